"""The command as a process of its own: ``flowbalance``, or ``python -m flowbalance``."""

import gc
import os
import sys

_WITHOUT_MATRICES = ("links", "flow", "cancel", "eulerize")


def run() -> int:
    """Run the command, and return its exit status."""
    if sys.argv[1:] and sys.argv[1] in _WITHOUT_MATRICES:
        # Idle threads of NumPy's BLAS spin as they start, for as long as a small job takes.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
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
