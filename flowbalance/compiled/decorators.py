"""How kernels are compiled and cached, and how a caller learns that it is happening."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_waiting: list[Callable[[], None]] = []


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache the machine code where possible."""
    return _cached(function)


def bare_kernel(function: Function) -> Function:
    """Compile a kernel that neither makes nor returns an array.

    It compiles sooner, and its caller allocates with NumPy, which asks for huge pages. On large
    graphs those save most page faults and many address translations.
    """
    return _cached(function, _nrt=False)


def vector_kernel(function: Function) -> Function:
    """Compile a bare kernel whose sums may be reordered, so as to add several terms at once."""
    return _cached(function, _nrt=False, fastmath={"reassoc", "nsz"})


def _cached(function: Function, **options: Any) -> Function:
    import numba

    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # Machine integers wrap round in silence, and hashes rely on it.
        return np.errstate(all="ignore")(function)
    from flowbalance.compiled.cache import KernelCache

    _listen_for_compiles()
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.jit(**options)(function)
    with suppress(RuntimeError, OSError):  # With no folder to write to, each process compiles.
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def step(function: Function) -> Function:
    """Let kernels call a function, which stays plain Python for other callers."""
    from numba.extending import register_jitable

    return cast(Function, register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function))


def inner(function: Function) -> Function:
    """Compile a step that neither makes nor returns an array, and so needs no reference counts.

    Counting references to each array of a tuple costs far more than a short step does.
    """
    from numba.extending import register_jitable

    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": True, "_nrt": False}
    return cast(Function, register_jitable(**options)(function))


@contextmanager
def announce_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """Call `callback` once if a kernel has to be compiled inside the block."""
    _waiting.append(callback)
    try:
        yield
    finally:
        if callback in _waiting:
            _waiting.remove(callback)


@cache
def _listen_for_compiles() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, _: event.Event) -> None:
            while _waiting:
                _waiting.pop()()

        def on_end(self, _: event.Event) -> None:
            pass

    event.register("numba:compile", Announcer())
