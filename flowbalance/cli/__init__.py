"""The ``flowbalance`` command: arguments and reports around the library."""

from flowbalance.cli.dispatch import main

__all__ = ["main"]
