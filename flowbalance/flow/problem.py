"""The min-cost flow problem as checked arrays."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, LimitError, warn
from flowbalance.exact import exact_sum
from flowbalance.flow.units import UNLIMITED, Numbers, Unit, as_numbers, unit_for
from flowbalance.graph import Digraph, GraphLike, Origin, adopt
from flowbalance.graph.access import describe_link, numbers_of, reading_notes
from flowbalance.graph.foreign import is_instance
from flowbalance.graph.labels import show

MAX_AMOUNT = 2**62
_MAX_PATH_COST = 2**58
_COST_PRECISION, _AMOUNT_PRECISION = 1e12, 1e13  # Rounded numbers keep so many steps.
_STRAY_SUPPLY = 1e-12  # Of all that is sent: the error in the sum of floats that is forgiven.


class Terms(NamedTuple):
    """A supply per node, and the rest per link."""

    supply: Numbers
    cost: Numbers
    lower: Numbers
    capacity: Numbers


class Problem(NamedTuple):
    """The terms as `given`, and in `whole` units."""

    origin: Origin
    given: Terms
    whole: Terms
    amount_unit: Unit
    cost_unit: Unit

    @property
    def graph(self) -> Digraph:
        return self.origin.digraph


def state_problem(graph: GraphLike, supply: Any, cost: Any, capacity: Any, lower: Any) -> Problem:
    """Check the arguments of `min_cost_flow`."""
    origin = adopt(graph, weight=None)
    if "repeats" in reading_notes(origin.digraph) and isinstance(cost, str):
        raise GraphError(
            "this graph's parallel links were merged when it was read, which added up their costs: "
            "read it with repeats='keep'"
        )
    if np.isscalar(lower) and lower == 0 and np.any(origin.link_column("lower")):
        warn("the links have the attribute 'lower', which counts only with lower='lower'")
    terms = Terms(
        _supplies(origin, supply),
        _per_link(origin, cost, "cost", "weight", 1),
        _per_link(origin, lower, "lower", None, 0),
        _per_link(origin, capacity, "capacity", "capacity", math.inf),
    )
    return in_whole_units(origin, terms)


def in_whole_units(origin: Origin, given: Terms) -> Problem:
    """Check the numbers, and choose their units."""
    graph, link = origin.digraph, partial(_link, origin.digraph)
    _check_finite(given.supply, "supply", lambda node: f"node {show(graph.labels[node])}")
    _check_finite(given.cost, "cost", link)
    _check_finite(given.lower, "lower bound", link)
    if not (fits := given.lower <= given.capacity).all():
        at = int(fits.argmin())
        if np.isnan(given.capacity[at]):
            raise GraphError(f"the capacity of {link(at)} is nan: give inf for no limit")
        raise GraphError(
            f"{link(at)} has the capacity {given.capacity[at]}, which is under its lower bound "
            f"{given.lower[at]}"
        )
    cost_unit = _cost_unit(given.cost, graph.n_nodes, link)
    unit, supply, lower, capacity = _whole_amounts(given)
    whole = Terms(supply, cost_unit.whole(given.cost), lower, capacity)
    return Problem(origin, given, whole, unit, cost_unit)


def too_much(total: float) -> LimitError:
    """Make the error for amounts that could overflow."""
    return LimitError(
        f"the supplies, the lower bounds and the capacities of the links that pay add up to "
        f"{total:.3g} units, but the limit is 2**62"
    )


def _link(graph: Digraph, index: int) -> str:
    return f"the link {describe_link(graph, index)}"


def _per_link(
    origin: Origin, value: Any, what: str, optional: str | None, default: float
) -> Numbers:
    """Return one number per link. Only the attribute `optional` may be absent."""
    count = origin.digraph.n_links
    if isinstance(value, str):
        name, value = value, origin.link_column(value)
        if value is None and name != optional:
            origin.per_link(name, what)  # Raises, and lists the attributes that there are.
        if what == "cost" and value is not None and value.dtype == object and None in value:
            origin.link_values(name)  # Warns that 1 stands in.
    numbers = as_numbers(value, what, default)
    if numbers.shape not in ((), (count,)):
        found = f"{len(numbers):,} values" if numbers.ndim == 1 else f"shape {numbers.shape}"
        raise GraphError(f"{what} has {found}, but needs one for each of {count:,} links")
    return numbers if numbers.ndim else np.broadcast_to(numbers, count)


def _supplies(origin: Origin, supply: Any) -> Numbers:
    graph = origin.digraph
    if supply is None:
        demand = origin.node_column("demand")
        return (
            np.zeros(graph.n_nodes, np.int64)
            if demand is None
            else 0 - as_numbers(demand, "demand", 0)
        )
    if isinstance(supply, Mapping) or is_instance(supply, "pandas", "Series"):
        labels, values = list(supply.keys()), [value for _, value in supply.items()]
        numbers = as_numbers(values, "supply", math.nan)
        if numbers.ndim != 1:
            raise GraphError("supply must have a single number for each node")
        nodes, supplies = (
            numbers_of(graph, labels, "supply"),
            np.zeros(graph.n_nodes, numbers.dtype),
        )
        np.add.at(supplies, nodes, numbers)
        return supplies
    if isinstance(supply, str) or (numbers := as_numbers(supply, "supply", math.nan)).shape != (
        graph.n_nodes,
    ):
        raise GraphError(
            f"supply must be a mapping from label to amount, or have one value for each of the "
            f"{graph.n_nodes:,} nodes"
        )
    return numbers


def _check_finite(values: Numbers, what: str, describe: Callable[[int], str]) -> None:
    if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        at = int(finite.argmin())
        raise GraphError(f"the {what} of {describe(at)} is {values[at]}, but must be finite")


def _cost_unit(cost: Numbers, n_nodes: int, describe: Callable[[int], str]) -> Unit:
    limit = _MAX_PATH_COST // (n_nodes + 1)
    largest = max(cost.max(initial=0).item(), -cost.min(initial=0).item())
    if cost.dtype.kind == "i" and largest >= limit:
        at = int(np.abs(cost.astype(float)).argmax())
        raise LimitError(
            f"the cost of {describe(at)} is {cost[at]:,}, which would overflow: on this graph "
            f"whole costs must be under {limit:,}. Give smaller ones, or floats, which are rounded."
        )
    unit = unit_for([cost], largest, limit, _COST_PRECISION)
    if not unit.is_exact and (lost := (cost != 0) & (np.abs(cost) < unit.resolution)).any():
        warn(
            f"costs reach {largest:g}, so to avoid overflow they are rounded to "
            f"{unit.resolution:g}, and {lost.sum():,} of {len(cost):,} are smaller than that"
        )
    return unit


def _whole_amounts(given: Terms) -> tuple[Unit, Numbers, Numbers, Numbers]:
    """Return the unit, the supplies, the lower bounds and the capacities. Bounds round outwards."""
    supply, cost, lower, capacity = given
    is_whole = all(part.dtype.kind == "i" for part in (supply, lower, capacity))
    reach = np.abs(supply, dtype=float).sum() / 2 + np.abs(lower, dtype=float).sum()
    if is_whole:
        unit = Unit()
    else:
        # A capacity that no cheapest flow can fill has no say in the unit.
        limited = capacity != UNLIMITED if capacity.dtype.kind == "i" else np.isfinite(capacity)
        pays = cost < 0
        reach += (
            capacity[limited & pays if limited[pays].all() else limited].clip(0).sum(dtype=float)
        )
        limited &= capacity <= 2 * reach
        capacity = np.where(limited, capacity, 0)
        parts = supply, lower, capacity
        # Whole numbers stay whole, or get the error below.
        limit = math.inf if supply.dtype.kind == "i" and reach >= MAX_AMOUNT else MAX_AMOUNT
        unit = unit_for(parts, reach, limit, _AMOUNT_PRECISION)
    if reach * 10.0**unit.digits >= MAX_AMOUNT:
        raise too_much(reach)
    if not is_whole:
        capacity = np.where(limited, unit.whole(capacity, np.ceil), UNLIMITED)
    return unit, _whole_supplies(supply, unit), unit.whole(lower, np.floor), capacity


def _whole_supplies(supply: Numbers, unit: Unit) -> NDArray[np.int64]:
    """Round so that the sum is 0, if it is so but for the rounding of floats."""
    whole = unit.whole(supply)
    left = exact_sum(whole)
    sent = supply.clip(0).sum(dtype=float)
    total = unit.shown(left) if unit.is_exact else math.fsum(supply.tolist())
    if abs(total) > (0 if unit == Unit() else _STRAY_SUPPLY * sent):
        raise GraphError(
            f"the supplies must add up to 0, but add up to {total:,}: nodes send "
            f"{sent:,.15g} and receive {sent - total:,.15g}"
        )
    if left:
        nodes = np.argsort(-np.abs(whole))[: np.count_nonzero(supply)]
        whole[nodes] -= left // len(nodes) + (np.arange(len(nodes)) < left % len(nodes))
    return whole
