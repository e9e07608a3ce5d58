"""Asking the processor for memory before it is needed.

A search spends most of its time waiting for the next node's arcs, since the end of each short loop
is mispredicted and nothing runs ahead of it. Hints change no result.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic

from flowbalance.compiled.decorators import inner


def _hint(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], shape)
        address = builder.bitcast(builder.gep(data, [offset]), pointer)
        builder.call(hint, [address, word(0), word(3), word(1)])  # Read, keep close, data.

    return types.void(array, index), emit


def _no_hint(array: np.ndarray, index: int) -> None:
    pass


prefetch: Any = (
    _no_hint if config.DISABLE_JIT else intrinsic(_hint)  # type: ignore[attr-defined]
)
"""Start to load ``array[index]``, which need not exist."""


@inner
def prefetch_at(values: np.ndarray, index: np.ndarray, at: int) -> None:
    """Start to load ``values[index[at]]``, where `at` may lie past the end of `index`."""
    prefetch(values, index[np.uint32(min(at, len(index) - 1))])


@inner
def look_ahead(first: np.ndarray, arcs: np.ndarray, queue: np.ndarray, at: int, end: int) -> None:
    """Prefetch the arcs of a node that comes soon in ``queue[at:end]``, and a later one's start."""
    prefetch(first, queue[np.uint32(min(at + 12, end - 1))])
    prefetch(arcs, first[queue[np.uint32(min(at + 5, end - 1))]])
