"""The caller's numbers, and the whole numbers in which they are solved."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, LimitError
from flowbalance.graph.numbers import real_numbers

Numbers = NDArray[Any]
"""64-bit integers if the caller gave integers, and otherwise floats."""

UNLIMITED = 2**63 - 1
"""The integer that stands for an infinite capacity."""

_EXACT = 2**50  # Up to here, a decimal and its whole number of units determine each other.
_NOISE = 1e-2  # Of a unit: a number this near a whole one is taken to be it.


class Unit(NamedTuple):
    """A power of ten, ``10**-digits``. `is_exact` unless some numbers are no multiples of it."""

    digits: int = 0
    is_exact: bool = True

    @property
    def size(self) -> Fraction:
        return Fraction(10) ** -self.digits

    @property
    def resolution(self) -> float:
        return 0.0 if self.is_exact else float(self.size)

    def shown(self, whole: Any) -> Any:
        """Return whole units as the caller's numbers, which are integers only if those were."""
        if self == Unit():
            return whole
        return whole / 10.0**self.digits if self.digits > 0 else whole * 10.0**-self.digits

    def whole(self, values: Numbers, rounding: Any = np.rint) -> NDArray[np.int64]:
        """Return the nearest whole units, or those that `rounding` gives for a clear fraction."""
        if self.digits == 0 and values.dtype.kind == "i":
            return values
        scaled = values * 10.0**self.digits
        nearest = np.rint(scaled)
        if not self.is_exact:
            nearest = np.where(np.abs(scaled - nearest) <= _NOISE, nearest, rounding(scaled))
        return nearest.astype(np.int64)


def unit_for(parts: Sequence[Numbers], reach: float, limit: float, precision: float) -> Unit:
    """Return the coarsest unit that makes finite numbers whole, with `reach` under `limit` units.

    If there is none, return the finest in which `reach` is under `precision` units.
    """
    left = [part[part != np.rint(part)] for part in parts if part.dtype.kind == "f"]
    if not any(map(len, left)) and reach < limit:
        return Unit()
    if not 1e-280 < reach < 1e280:
        raise LimitError(f"numbers reach {reach:g}, at which sums would overflow or vanish")
    fractions, digits = np.concatenate([np.empty(0), *left]), 1
    while digits <= 22 and reach * 10**digits < min(limit, _EXACT):
        power = 10.0**digits
        if all(np.array_equal(np.rint(x * power) / power, x) for x in (fractions[:50], fractions)):
            return Unit(digits)
        digits += 1
    return Unit(math.floor(math.log10(min(limit, precision) / reach)), is_exact=False)


def as_numbers(given: Any, what: str, missing: float) -> Numbers:
    """Return integers as such, so that those above 2**53 stay exact. None becomes `missing`.

    Among integers, an infinite number becomes `UNLIMITED` if `missing` is infinite too.
    """
    if isinstance(given, Mapping | Set):
        raise GraphError(f"{what} must be a number or a sequence, not a {type(given).__name__}")
    if isinstance(given, Iterable) and not hasattr(given, "__getitem__"):
        given = list(given)
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise GraphError(f"{what} must hold real numbers ({error})") from None
    if array.dtype.kind in "ib" or (array.dtype.kind == "u" and array.max(initial=0) <= UNLIMITED):
        return array.astype(np.int64)
    is_typed = array.dtype.kind == "f" and (hasattr(given, "dtype") or array.ndim != 1)
    if is_typed or array.dtype.kind not in "fOu" or array.ndim > 1:
        return _as_written(array) if is_typed else real_numbers(array, what)
    items = [missing if item is None else item for item in np.array(given, object).ravel().tolist()]
    whole = [UNLIMITED if item == missing == math.inf else item for item in items]
    if not all(issubclass(kind, Integral) for kind in set(map(type, whole))):
        return real_numbers(items, what).reshape(array.shape)
    if (largest := max(map(abs, map(int, whole)), default=0)) > UNLIMITED:
        raise LimitError(f"{what} reaches {largest:,}, but whole numbers must be under 2**63")
    return np.array(whole, np.int64).reshape(array.shape)


def _as_written(array: NDArray[Any]) -> Numbers:
    """A short float stands for its shortest decimal, as a double does."""
    return array.astype(str).astype(float) if array.itemsize < 8 else array.astype(float)
