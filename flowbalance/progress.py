"""Long work: showing how far it is, and letting Ctrl-C end it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from typing import Any, Protocol, TypeVar

Value = TypeVar("Value")

_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


class Advance(Protocol):
    """Count `n` more units as done. Work that was abandoned ends here."""

    def __call__(self, n: float = 1, status: str = "") -> None: ...


def progress_bar(
    enabled: bool, description: str, total: float | None = None, unit: str = "it"
) -> AbstractContextManager[Advance]:
    """Show a bar on standard error while the block runs, if enabled."""
    return _shown_bar(description, total, unit) if enabled else nullcontext(_stop_if_abandoned)


@contextmanager
def _shown_bar(description: str, total: float | None, unit: str) -> Iterator[Advance]:
    from tqdm.auto import tqdm

    with tqdm(desc=description, total=total, unit=f" {unit}", leave=False) as bar:

        def advance(n: float = 1, status: str = "") -> None:
            _stop_if_abandoned()
            bar.set_postfix_str(status, refresh=False)
            bar.update(n)

        yield advance


def _stop_if_abandoned(n: float = 1, status: str = "") -> None:
    if (abandoned := _abandoned.get()) is not None and abandoned.is_set():
        raise KeyboardInterrupt


def interruptible(function: Callable[[], Value], *, large: bool) -> Value:
    """Call `function`, in a thread if its input is `large`, so that Ctrl-C is answered at once.

    Python looks for signals only between calls into compiled code, and on a large graph one call
    can take many seconds. After Ctrl-C the thread ends by itself, at its next report of progress.
    """
    if not large or threading.current_thread() is not threading.main_thread():
        return function()
    abandoned, outcome = threading.Event(), list[tuple[bool, Any]]()

    def work() -> None:
        _abandoned.set(abandoned)
        try:
            outcome.append((True, function()))
        except BaseException as error:
            outcome.append((False, error))

    worker = threading.Thread(target=copy_context().run, args=(work,), daemon=True)
    try:
        worker.start()
        while worker.is_alive():
            worker.join(0.1)  # On Windows, a wait without a time-out cannot be interrupted.
    finally:
        abandoned.set()
        worker.join(0.2)  # It may have a process of its own to end.
    succeeded, value = outcome.pop()
    if not succeeded:
        raise value
    return value
