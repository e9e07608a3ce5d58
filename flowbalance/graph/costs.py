"""Costs as the caller gives them, and as the whole numbers in which they are solved."""

import math
from collections.abc import Callable, Mapping, Sequence, Set
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, LimitError, warn
from flowbalance.graph import Origin
from flowbalance.graph.access import describe_link
from flowbalance.graph.numbers import real_numbers

Costs = NDArray[Any]
"""One cost for all (0-D) or one for each (1-D), as integers or floats."""

_ROOM = 2**58
_DIGITS = 12


class Scale(NamedTuple):
    """What a whole unit of the solver is worth, and the step to which costs were rounded, or 0."""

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

    def total(self, parts: Sequence[Costs]) -> int | float:
        """Add costs up, exactly if they are whole numbers."""
        if self.resolution:
            return math.fsum(math.fsum(part.tolist()) for part in parts)
        return sum(sum(part.astype(np.int64).tolist()) for part in parts)

    def bound(self, price: int, parts: Sequence[tuple[Costs, Costs]], uses: int = 1) -> float:
        """Return the least that an answer can cost, if rounding is undone.

        `price` is the optimum in whole units. Each part is some costs and their whole prices. An
        item with a cost of its own is used at most `uses` times.
        """
        share = share_of_common = 1.0
        excess = 0.0
        for costs, prices in parts:
            rounded = np.broadcast_to(prices * self.unit, costs.shape)
            raised = rounded > costs
            least = float((costs[raised] / rounded[raised]).min(initial=1))
            share = min(share, least)
            if costs.ndim:
                excess += uses * float((rounded - costs)[raised].sum())
            else:
                share_of_common = min(share_of_common, least)
        return max(share * price * self.unit, share_of_common * (price * self.unit - excess))


def link_costs(origin: Origin, cost: Any, what: str) -> Costs:
    """Check the argument `what`: None, a number, an attribute name, or one value a link."""
    if isinstance(cost, str):
        cost = origin.link_values(cost)
    graph = origin.digraph
    return checked_costs(cost, what, graph.n_links, "link", partial(describe_link, graph))


def checked_costs(
    cost: Any, what: str, count: int, item: str, describe: Callable[[int], str]
) -> Costs:
    """Check the argument `what`: None for 1, a number, or a value for each of `count` items."""
    if isinstance(cost, str | Mapping | Set):
        raise GraphError(
            f"{what} must be a number or one value a {item}, in order, not a {type(cost).__name__}"
        )
    if hasattr(cost, "__iter__") and not hasattr(cost, "__getitem__"):
        cost = list(cost)
    costs = real_numbers(1 if cost is None else cost, what)
    if costs.shape not in ((), (count,)):
        found = f"{len(costs):,} values" if costs.ndim == 1 else f"shape {costs.shape}"
        raise GraphError(f"{what} has {found}, but needs one for each of {count:,} {item}s")
    if not (valid := np.isfinite(costs) & (costs >= 0)).all():
        index = int(valid.argmin())
        where = f" of the {item} {describe(index)}" if costs.ndim else ""
        raise GraphError(
            f"{what}{where} is {costs.flat[index]:g}, but a cost must be finite and at least 0"
        )
    given = np.array(cost)
    if given.dtype.kind in "iu" or all(isinstance(value, int) for value in given.flat):
        if costs.max(initial=0) >= _ROOM:
            raise _too_large(what, int(given.max()), _ROOM - 1)
        return given.astype(np.int64)
    return costs


def in_whole_units(costs: Mapping[str, Costs], headroom: int) -> tuple[list[Costs], Scale]:
    """Turn named costs into small integers that can be multiplied by `headroom` without overflow.

    Whole costs stay exact. Others are rounded to a power of ten, about twelve digits below the
    largest, but a positive one never to 0. If all are 0, so is the unit, and each counts as 1.
    """
    what = max(costs, key=lambda name: costs[name].max(initial=0))
    largest, limit = costs[what].max(initial=0).item(), max(_ROOM // max(headroom, 1), 1)
    if largest == 0:
        return [np.ones(part.shape, np.int64) for part in costs.values()], Scale(0)
    resolution = 0.0
    if largest <= limit and all(np.array_equal(part, np.rint(part)) for part in costs.values()):
        whole = [part.astype(np.int64) for part in costs.values()]
    elif all(part.dtype.kind == "i" for part in costs.values()):
        raise _too_large(what, largest, limit)
    else:
        if not 1e-290 < largest < 1e290:
            raise LimitError(f"{what} reaches {largest:g}, at which sums would overflow or vanish")
        exponent = math.ceil(math.log10(largest / min(limit, 10**_DIGITS)))
        resolution = float(f"1e{exponent}")
        _check_visible(largest, np.concatenate(list(costs.values()), axis=None), resolution)
        whole = [
            np.asarray(np.maximum(np.rint(part / resolution), part > 0), np.int64)
            for part in costs.values()
        ]
    divisor = math.gcd(*(int(np.gcd.reduce(part, axis=None)) for part in whole))
    scale = Scale(divisor * resolution if resolution else divisor, resolution)
    return [np.asarray(part // divisor) for part in whole], scale


def _check_visible(largest: float, costs: Costs, resolution: float) -> None:
    """Object if the rounding that the largest cost forces would wipe out the small ones."""
    n_lost, n_positive = ((costs > 0) & (costs < resolution)).sum(), (costs > 0).sum()
    cause = (
        f"costs reach {largest:g}, so to avoid overflow they are rounded to {resolution:g}, "
        f"and {n_lost:,} of {n_positive:,} are smaller than that"
    )
    if 2 * n_lost >= n_positive:
        raise LimitError(f"{cause}. Narrow their range.")
    if n_lost:
        warn(f"{cause}: they count as {resolution:g}")


def _too_large(what: str, largest: int, limit: int) -> LimitError:
    return LimitError(
        f"{what} reaches {largest:,}, which would overflow: on this graph whole costs may be at "
        f"most {limit:,}. Give smaller ones, or floats, which are rounded to fit."
    )
