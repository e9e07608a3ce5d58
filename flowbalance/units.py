"""The whole units in which the caller's numbers are solved."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import LimitError
from flowbalance.exact import Numbers, exact_dot

Answer = TypeVar("Answer")

TOLERANCE = 1e-9
"""Where numbers are rounded: the relative gap within which a bound meets a cost."""

_EXACT = 2**50  # Up to here, a decimal and its whole number of units determine each other.
_ROOM = 2**58  # for the price of a path
_DIGITS = 12, 15  # of the largest cost of an edit or a repeat: at first, and if that is too few


class Unit(NamedTuple):
    """The step ``base**-digits``. `is_exact` unless some numbers are no multiples of it."""

    digits: int = 0
    is_exact: bool = True
    base: int = 10

    @property
    def size(self) -> Fraction:
        return Fraction(self.base) ** -self.digits

    @property
    def resolution(self) -> float:
        return 0.0 if self.is_exact else float(self.size)

    def shown(self, whole: Any) -> Any:
        """Return whole units as the caller's numbers, which are integers only if those were."""
        if self.is_exact and not self.digits:
            return whole
        power = float(self.base) ** abs(self.digits)
        if self.digits <= 0:
            return whole * power
        if self.base == 2 or self.digits > 18 or np.all(np.abs(whole) < 2**53):
            return whole / power
        # Turning a large count of units into a float would be a second rounding.
        integer, rest = divmod(whole, 10**self.digits)
        return np.where(np.abs(whole) < 2**53, whole / power, integer + rest / power)[()]

    def whole(self, values: Numbers, rounding: Any = np.rint) -> NDArray[np.int64]:
        """Return numbers in whole units, by `rounding` unless the unit is exact."""
        if self.digits == 0 and values.dtype.kind == "i":
            return values
        rounding, power = np.rint if self.is_exact else rounding, float(self.base) ** self.digits
        if self.base == 2 or not 0 < self.digits <= 18:
            return rounding(values * power).astype(np.int64)
        # The product of a large number would lose its last digits in a float.
        integer = values.astype(np.int64)
        return integer * 10**self.digits + rounding((values - integer) * power).astype(np.int64)


WHOLE = Unit()


def exact_unit(parts: Sequence[Numbers], reach: float, limit: float) -> Unit | None:
    """Return the coarsest power of ten that makes numbers whole, with `reach` under `limit`."""
    left = [part[part != np.rint(part)] for part in parts if part.dtype.kind == "f"]
    if not any(map(len, left)):
        return WHOLE if reach < limit else None
    fractions = np.concatenate(left)
    room = min(limit / reach, _EXACT / float(np.abs(fractions).max()))
    for digits in range(1, 23):
        if (power := 10.0**digits) >= room:
            break
        if all(np.array_equal(np.rint(x * power) / power, x) for x in (fractions[:50], fractions)):
            return Unit(digits)
    return None


def rounding_unit(reach: float, limit: float, base: int = 10) -> Unit:
    """Return the finest unit in which `reach` is under `limit`.

    In base 2, what rounding takes off a float is a float, so that a second solve can restore it.
    """
    if not 1e-280 < reach < 1e280:
        raise LimitError(f"numbers reach {reach:g}, at which sums would overflow or vanish")
    return Unit(math.floor(math.log(limit / reach, base) - 1e-12), False, base)


def typical(values: Numbers) -> float:
    """Return the lower quartile of the sizes other than 0, which a few huge ones do not sway."""
    sizes = np.abs(values[values != 0], dtype=float)
    return float(np.partition(sizes, len(sizes) // 4)[len(sizes) // 4]) if len(sizes) else 0.0


def as_written(values: Numbers, precision: float) -> Numbers:
    """Take floats that came in a short type for their shortest decimals, as a double is taken."""
    if precision <= sys.float_info.epsilon:
        return values
    return values.astype(np.float32 if precision < 1e-6 else np.float16).astype(str).astype(float)


class Scale(NamedTuple):
    """For the costs of edits and repeats: what a unit of price is worth, and the step or 0."""

    unit: int | float = 1
    resolution: float = 0.0

    def shown(self, potentials: NDArray[np.int64]) -> NDArray[Any]:
        """Return potentials in the units of the caller's costs."""
        return potentials if self.unit == 1 else potentials * self.unit

    def whole(self, shown: Any, found: NDArray[np.int64]) -> Any:
        """Undo `shown` for potentials that the caller may have changed since they were `found`."""
        if self.unit == 1:
            return shown
        if np.array_equal(shown, self.shown(found)):
            return found
        with np.errstate(all="ignore"):
            return np.rint(np.asarray(shown, float) / self.unit).astype(np.int64)

    def total(self, costs: Numbers, counts: Any = 1) -> int | float:
        """Add up costs, each `counts` times, exactly if they are whole numbers."""
        if self.resolution or (costs % 1).any() or costs.max(initial=0) >= 2**62:
            return math.fsum((costs * np.asarray(counts, float)).tolist())
        return exact_dot(costs.astype(np.int64), np.broadcast_to(counts, len(costs)))

    def bound(
        self, price: int, parts: Sequence[tuple[Numbers, Numbers]], uses: int = 1
    ) -> int | float:
        """Return the least that an answer can cost in the caller's numbers.

        `price` is the optimum in whole units. Each part is some costs and their whole prices. An
        item with a cost of its own is used at most `uses` times.
        """
        share = share_of_common = 1.0
        excess = 0.0
        for costs, prices in parts:
            rounded = np.broadcast_to(prices * self.unit, costs.shape)
            if not (raised := rounded > costs).any():
                continue
            share = min(share, least := float((costs[raised] / rounded[raised]).min()))
            if costs.ndim:
                excess += uses * float((rounded - costs)[raised].sum())
            else:
                share_of_common = min(share_of_common, least)
        if share == 1:
            return price * self.unit
        return max(share * price * self.unit, share_of_common * (price * self.unit - excess))

    def meets(self, bound: float, cost: float) -> bool:
        """Tell whether a bound proves a cost the least."""
        return cost - bound <= (TOLERANCE * cost if self.resolution else 0)


def in_whole_units(
    costs: Mapping[str, Numbers], headroom: int, ceiling: float | None = None
) -> tuple[list[Numbers], Scale]:
    """Turn named costs into small integers that can be multiplied by `headroom` without overflow.

    Whole costs stay exact. Others are rounded to a power of ten, but a positive one never to 0. If
    all are 0, so is the unit, and each counts as 1. A cost above the `ceiling` counts as that.
    """
    if ceiling is not None:
        costs = {name: np.asarray(np.minimum(part, ceiling)) for name, part in costs.items()}
    what = max(costs, key=lambda name: costs[name].max(initial=0))
    largest, limit = costs[what].max(initial=0).item(), max(_ROOM // max(headroom, 1), 1)
    if largest == 0:
        return [np.ones(part.shape, np.int64) for part in costs.values()], Scale(0)
    resolution = 0.0
    if largest <= limit and all(np.array_equal(part, np.rint(part)) for part in costs.values()):
        whole = [part.astype(np.int64) for part in costs.values()]
    elif all(part.dtype.kind == "i" for part in costs.values()):
        raise LimitError(
            f"{what} reaches {largest:,}, which would overflow: on this graph whole costs may be "
            f"at most {limit:,}. Give smaller ones, or floats, which are rounded to fit."
        )
    else:
        if not 1e-290 < largest < 1e290:
            raise LimitError(f"{what} reaches {largest:g}, at which sums would overflow or vanish")
        steps = min(limit, 10 ** _DIGITS[ceiling is not None])
        resolution = float(f"1e{math.ceil(math.log10(largest / steps))}")
        whole = [
            np.asarray(np.maximum(np.rint(part / resolution), part > 0), np.int64)
            for part in costs.values()
        ]
    divisor = math.gcd(*(int(np.gcd.reduce(part, axis=None)) for part in whole))
    scale = Scale(divisor * resolution if resolution else divisor, resolution)
    return [np.asarray(part // divisor) for part in whole], scale


def solve_finely(
    state: Callable[[float | None], Any],
    solve: Callable[[Any], Answer],
    allowed: Callable[[Answer], float] = lambda _: 0,
) -> Answer:
    """Solve a problem whose costs are not negative, and again while rounding leaves a gap.

    `state` gives the problem under a ceiling on the costs. No cheapest answer uses an item that
    costs more than some whole answer does, so such an item need not set the unit. `allowed`
    gives a wider gap that an answer may have.
    """
    problem = state(None)
    while True:
        result: Any = solve(problem)
        step, gap = problem.scale.resolution, result.cost - result.lower_bound
        if not step or gap <= max(allowed(result), TOLERANCE * result.cost):
            return result
        problem = state(float(math.ceil(2 * result.cost)) if result.cost > 1 else 2 * result.cost)
        if problem.scale.resolution >= step:
            return result
