"""The command as a process of its own: ``flowbalance``, or ``python -m flowbalance``."""

import gc
import sys


def run() -> int:
    """Run the command, and return its exit status."""
    # Imports make many objects and next to no garbage. Looking for it took a tenth of their time.
    gc.disable()
    from flowbalance.cli import main

    gc.freeze()
    gc.enable()
    status = main()
    gc.freeze()  # Every file is closed, so the exit need not search all objects once more.
    return status


if __name__ == "__main__":
    sys.exit(run())
