"""Running compiled or NumPy steps side by side, over the blocks of large arrays.

How work is cut into blocks never depends on the number of threads, and so no result does.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from flowbalance.errors import GraphError

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

Block = TypeVar("Block")
Result = TypeVar("Result")

_MAX_THREADS = 4  # the steps are short, so more would only queue for the interpreter's lock
_FEWEST_BLOCKS = 8

_helpers: ContextVar[Callable[[], "ThreadPoolExecutor"] | None] = ContextVar(
    "helpers", default=None
)


def thread_count() -> int:
    """Return the number that FLOWBALANCE_THREADS sets, or else one for each core, up to a few."""
    if setting := os.environ.get("FLOWBALANCE_THREADS"):
        if not (setting.isdecimal() and int(setting)):
            raise GraphError(f"FLOWBALANCE_THREADS must be a whole number from 1, not {setting!r}")
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_THREADS)


@contextmanager
def team() -> Iterator[None]:
    """Let all work inside the block share its threads, which start when they are first needed."""
    if _helpers.get() is not None:
        yield
        return
    with ExitStack() as stack:
        stack.callback(_helpers.reset, _helpers.set(cache(lambda: stack.enter_context(_pool()))))
        yield


def _pool() -> "ThreadPoolExecutor":
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(thread_count() - 1)


def map_blocks(
    step: Callable[[Block], Result], blocks: Sequence[Block], worth: int = _FEWEST_BLOCKS
) -> list[Result]:
    """Return `step` of each block, in order, using threads for `worth` blocks or more."""
    if len(blocks) < worth or thread_count() == 1:
        return list(map(step, blocks))
    if (helpers := _helpers.get()) is None:
        with team():
            return map_blocks(step, blocks, worth)
    from concurrent.futures import Future

    outcomes: list[Future[Result]] = [Future() for _ in blocks]
    waiting = deque(zip(blocks, outcomes, strict=True))

    def work() -> None:
        with suppress(IndexError):  # None is waiting.
            while True:
                block, outcome = waiting.popleft()
                try:
                    outcome.set_result(step(block))
                except BaseException as error:
                    waiting.clear()
                    outcome.set_exception(error)

    try:
        with suppress(RuntimeError):  # No thread starts once the main one has ended.
            for _ in range(min(thread_count(), len(blocks)) - 1):
                helpers().submit(work)
        work()
        return [outcome.result() for outcome in outcomes]
    finally:
        waiting.clear()
