"""Numbers of any range as Python's integers, whose sums and differences are exact."""

import math
from fractions import Fraction

import numpy as np

# Places under the last one of the smallest number given. A slack or a multiplier gets no smaller
# than that number times the square of the accuracy, which needs about 100.
_SPARE_BITS = 200


class FixedPoint:
    """Converts between floats and whole multiples of one small power of 2."""

    def __init__(self, sizes: np.ndarray) -> None:
        """Choose a power that lies far below all of `sizes` but the zeros."""
        least = np.abs(sizes[sizes != 0]).min(initial=1)
        self._bits = 53 + _SPARE_BITS - math.frexp(least)[1]
        self.faintest = math.ldexp(least, -_SPARE_BITS)  # The least that keeps a float's digits.

    def whole(self, values: np.ndarray) -> np.ndarray:
        """Return finite floats as multiples."""
        fraction, exponent = np.frexp(values)
        shift = exponent.astype(np.int64) + (self._bits - 53)
        digits = np.ldexp(fraction, 53 + shift.clip(-54, 0)).astype(np.int64)
        return digits.astype(object) << shift.clip(0).astype(object)

    def floats(self, multiples: np.ndarray) -> np.ndarray:
        """Return the nearest floats, or raise OverflowError."""
        return (multiples / (1 << self._bits)).astype(float)

    def fractions(self, multiples: np.ndarray) -> np.ndarray:
        """Return the values themselves."""
        return multiples * Fraction(1, 1 << self._bits)
