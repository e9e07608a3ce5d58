"""Finding the lowest set bit of a word, in one instruction."""

from typing import Any

from numba import config
from numba.cpython.unsafe import numbers


def _count_in_python(word: Any) -> int:
    bits = int(word)
    return (bits & -bits).bit_length() - 1 if bits else 64


trailing_zeros: Any = (
    _count_in_python if config.DISABLE_JIT else numbers.trailing_zeros  # type: ignore[attr-defined]
)
"""Count the zero bits below the lowest set bit of a 64-bit word."""
