"""The parts of routes that are no plain flow: parity, and the joining of pieces."""
