"""The types and instructions of kernels, as plain Python. The compiler reads `machine.pxd` instead.

An ``i32s`` is a pointer to 32-bit integers, and so on. ``as_i32(array)`` points into a contiguous
array of that type, which the caller must keep alive. ``new_i32(owner, n)`` points to `n` zeros,
which the list `owner` keeps alive. Compiled, no index is checked and integers wrap round. Here they
do not wrap, so a kernel masks wherever it relies on that.
"""

import struct
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy import fabs, sqrt  # noqa: F401

i64 = u64 = int
f64 = float
i8s = u8s = i32s = i64s = u64s = f64s = Any
sole_f64s = Any  # An argument that no other pointer overlaps, so that loops over it vectorise.


@cache
def _warn_once() -> None:
    warnings.warn(
        "flowbalance was installed without its compiled solvers. The answers are the same, but "
        "large graphs take about 100 times as long. For the speed, install a C compiler (gcc, "
        "Xcode's command line tools or Microsoft's Build Tools), and install flowbalance again "
        "with pip's --force-reinstall --no-cache-dir.",
        RuntimeWarning,
        stacklevel=2,
    )


def _pointers(dtype: type, kinds: str) -> tuple[Callable[[Any], Any], Callable[[list, int], Any]]:
    def point(array: Any) -> Any:
        _warn_once()
        array = np.asarray(memoryview(array))
        size_fits = array.itemsize == np.dtype(dtype).itemsize
        if not (size_fits and array.dtype.kind in kinds and array.flags.c_contiguous):
            raise TypeError("a kernel was given an array of the wrong type")
        flat = array.reshape(-1).view(dtype)
        # A view gives Python's own integers, which cannot overflow. NumPy's floats divide by zero.
        return flat if kinds == "f" else flat.data

    return point, lambda owner, n: point(np.zeros(n, dtype))


as_i8, new_i8 = _pointers(np.int8, "i")
as_u8, new_u8 = _pointers(np.uint8, "ub")
as_i32, new_i32 = _pointers(np.int32, "iu")
as_i64, new_i64 = _pointers(np.int64, "i")
raw_i32, raw_i64 = new_i32, new_i64  # Compiled, these are not set to zero.
as_u64, new_u64 = _pointers(np.uint64, "u")
as_f64, new_f64 = _pointers(np.float64, "f")


def prefetch_dicts(records: list, at: int) -> None:
    """Start to load the dictionaries that follow ``records[at]``, and their first values."""


def prefetch(array: Any, index: int) -> None:
    """Start to load ``array[index]``, which need not exist. No result depends on it.

    A search spends most of its time waiting for the next node's arcs, since the end of each short
    loop is mispredicted and nothing runs ahead of it.
    """


def trailing_zeros(word: int) -> int:
    """Count the zero bits below the lowest set bit of a word that is not 0."""
    return (word & -word).bit_length() - 1


def float_bits(value: int) -> int:
    """Return the bits of the nearest 32-bit float, which grow as the logarithm does."""
    return struct.unpack("i", np.float32(np.int64(value)).tobytes())[0]


def double_bits(value: float) -> int:
    """Return the bits of a 64-bit float. Those of positive floats are in the floats' order."""
    return struct.unpack("q", struct.pack("d", value))[0]


def load_word(text: Any, at: int) -> int:
    """Return the eight bytes from ``text[at]`` on, with the first in the lowest bits."""
    return int.from_bytes(text[at : at + 8], "little")
