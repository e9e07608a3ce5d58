"""The quick way through a table whose rows are all alike.

Its kernels rely on integers that wrap round, and as plain Python they would be slower than the
general code. So callers use them only if `COMPILED`.

`pyarrow.csv` is no substitute: it takes about as long to parse a table as these kernels take to
parse it, number the nodes and merge the repeats, and importing it would slow every command.
"""

import os

import flowbalance.compiled  # noqa: F401
from flowbalance.io.bulk.kernels import COMPILED

__all__ = ["COMPILED", "new_salt", "sides_worth"]

_THREADED_ROWS = 200_000  # fewer are done in less time than it takes to load and start threads


def new_salt() -> int:
    """Return a random start for hashes. It changes no result, and no file can make them collide."""
    return int.from_bytes(os.urandom(8)) >> 1


def sides_worth(n_rows: int) -> int:
    """Return the `worth` with which `map_blocks` gives two long columns a thread each."""
    return 2 if n_rows >= _THREADED_ROWS else 4
