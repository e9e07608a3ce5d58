"""``python -m flowbalance`` runs the command."""

import sys

from flowbalance.cli import main

if __name__ == "__main__":
    sys.exit(main())
