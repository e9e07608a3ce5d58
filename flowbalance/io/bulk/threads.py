"""Running compiled or NumPy steps over the blocks of a large table side by side."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

from flowbalance.errors import GraphError

Block = TypeVar("Block")
Result = TypeVar("Result")

COMPILED_ROWS = 200_000  # fewer are done in less time than it takes to import Numba

_MAX_THREADS = 4  # the steps are short, so more would only queue for the interpreter's lock
_FEWEST_BLOCKS = 8


def thread_count() -> int:
    """Return the number that FLOWBALANCE_THREADS sets, or else one for each core, up to a few."""
    if setting := os.environ.get("FLOWBALANCE_THREADS"):
        if not (setting.isdecimal() and int(setting)):
            raise GraphError(f"FLOWBALANCE_THREADS must be a whole number from 1, not {setting!r}")
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_THREADS)


def map_blocks(
    step: Callable[[Block], Result], blocks: Sequence[Block], worth: int = _FEWEST_BLOCKS
) -> list[Result]:
    """Return `step` of each block, in order, using threads for `worth` blocks or more."""
    n_threads = thread_count()
    if n_threads == 1 or len(blocks) < worth:
        return list(map(step, blocks))

    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(n_threads) as pool:
        return list(pool.map(step, blocks))
