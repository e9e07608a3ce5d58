"""Adding to a short run of an array without a branch.

A loop over a few entries ends with a mispredicted branch or two, which cost more than the entries.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic

LANES = 8


def _masked_add(_: Any, array: Any, start: Any, count: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.IntType(64), LANES)
        zeros, lanes = vector([0] * LANES), vector(list(range(LANES)))
        first_lane = ir.VectorType(ir.IntType(32), LANES)([0] * LANES)
        counts, values = (
            builder.shuffle_vector(
                builder.insert_element(zeros, x, ir.IntType(32)(0)), zeros, first_lane
            )
            for x in arguments[2:]
        )
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
        masked = builder.select(builder.icmp_signed("<", lanes, counts), values, zeros)
        builder.store(builder.add(builder.load(address, align=8), masked), address, align=8)

    return types.void(array, types.int64, types.int64, types.int64), emit


def _add_in_python(array: np.ndarray, start: int, count: int, value: int) -> None:
    array[start : start + min(count, LANES)] += value


add_to_lanes: Any = (
    _add_in_python if config.DISABLE_JIT else intrinsic(_masked_add)  # type: ignore[attr-defined]
)
"""Add `value` to up to `LANES` of `count` int64 entries from `start`. All `LANES` must exist."""
