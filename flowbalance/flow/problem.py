"""The min-cost flow problem in the caller's own numbers."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from flowbalance.errors import GraphError, warn
from flowbalance.exact import UNLIMITED, Numbers, repeated
from flowbalance.graph import Digraph, GraphLike, Origin, adopt, per_link, per_node
from flowbalance.graph.access import describe_link, reading_notes
from flowbalance.graph.adapters.unused import amounts_in, named_like, warn_of_unused
from flowbalance.graph.labels import show
from flowbalance.graph.tables.names import find_name
from flowbalance.phrases import advise
from flowbalance.units import as_written

_STRAY = 1e-12  # Of all that is sent: the error in sums of doubles that is forgiven.
_SHORT_STRAY = 8  # The same for shorter floats, in their roundings.


class _Default(str):
    """Tells a default from the same name passed on purpose."""

    __slots__ = ()


WEIGHT = _Default("weight")
TRY_PARTIAL = advise(". Pass {partial} to move as much as possible", partial=True)


class Terms(NamedTuple):
    """A supply per node, and the rest per link."""

    supply: Numbers
    cost: Numbers
    lower: Numbers
    capacity: Numbers


class Problem(NamedTuple):
    """The terms as `given`. Amounts that are not whole may be off by `stray` of their total.

    If it is `partial`, each node may send anything between 0 and its supply.
    """

    origin: Origin
    given: Terms
    stray: float = _STRAY
    partial: bool = False

    @property
    def graph(self) -> Digraph:
        return self.origin.digraph


def state_problem(
    graph: GraphLike, supply: Any, cost: Any, capacity: Any, lower: Any, partial: bool
) -> Problem:
    """Read and check the arguments of `min_cost_flow`."""
    if not isinstance(partial, bool | np.bool_):
        raise GraphError(f"partial must be True or False, not {partial!r}")
    origin = adopt(graph, weight=None)
    names, notes = origin.link_names(), reading_notes(origin.digraph)
    if isinstance(capacity, str) and capacity == "capacity" and not find_name(names, capacity):
        capacity = None
        warn_of_unused(
            named_like("capacity", _unused(origin, cost)), "no link has a limit", "capacity"
        )
    if names and np.isscalar(lower) and lower == 0:
        floors = named_like("lower", _unused(origin, cost, capacity))
        floors = [name for name in floors if np.any(origin.link_column(name))]
        warn_of_unused(floors, "no link has a lower bound", "lower")
    if "repeats" in notes and any(isinstance(term, str) for term in (cost, capacity, lower)):
        raise GraphError(
            "this graph's parallel links were merged when it was read, which added up their "
            "costs and kept the bounds of the first: "
            + advise("read it with {repeats}", repeats="keep")
        )
    if isinstance(cost, str) and cost == "weight":
        cost = default_cost(origin, capacity, lower, is_chosen=not isinstance(cost, _Default))

    def read(given: Any, what: str, default: float | None, may_be_infinite: bool) -> Numbers:
        count = len(origin.readings)
        values = per_link(origin, given, what, default, may_be_infinite=may_be_infinite)
        if values.dtype.kind == "f" and len(origin.readings) > count:
            values = as_written(values, origin.readings[-1].precision)
        return values if values.ndim else repeated(values, origin.digraph.n_links)

    # A graph's edge without the attribute costs 1, but a gap in a table or a mapping is an error.
    has_default = (
        isinstance(cost, str) and names and origin.digraph.n_links and origin.row(0) is None
    )
    costs = read(1 if cost is None else cost, "cost", 1 if has_default else None, True)
    n_costs = len(origin.readings)
    least = read(None if type(lower) is int and not lower else lower, "lower", 0, False)
    bounds = least, read(capacity, "capacity", math.inf, True)
    terms = Terms(_supplies(origin, supply), costs, *bounds)
    precision = max((reading.precision for reading in origin.readings[n_costs:]), default=0)
    if origin.is_matrix and isinstance(cost, str):
        _warn_of_free_links(origin, capacity, terms.capacity)
    return checked(Problem(origin, terms, max(_STRAY, _SHORT_STRAY * precision), bool(partial)))


def default_cost(
    origin: Origin, *bounds: Any, is_chosen: bool = False, option: str = "cost"
) -> str | None:
    """Name the attribute that holds the costs: the weights, or else "cost". None means 1 each.

    Weights that were read from a bound's column are no costs, unless that `is_chosen`.
    """
    names = origin.link_names()
    weight, cost = find_name(names, "weight"), find_name(names, "cost")
    if weight is not None and is_chosen:
        return weight
    read_from = origin.weights_from()
    unused = _unused(origin, "weight", *bounds)
    if read_from is not None and read_from != cost:
        is_bound = named_like("capacity", [read_from]) or named_like("lower", [read_from])
        if is_bound or read_from not in unused:
            weight = None
    if weight is None and cost is None:
        others = [name for name in unused if not named_like("lower", [name])]
        warn_of_unused(amounts_in(origin, others), "every link costs 1", option)
        return None
    chosen = cost if weight is None or (cost is not None and read_from == cost) else weight
    rivals = [name for name in named_like("cost", unused) if name not in (chosen, read_from)]
    if chosen == cost:  # Only a second column of the same name puts that one in doubt.
        rivals = [name for name in rivals if str(name).lower().startswith("cost (")]
    warn_of_unused(rivals, f"the costs are {show(chosen)}", option)
    return chosen


def _unused(origin: Origin, *terms: Any) -> list[Any]:
    """Return the link attributes that no term names."""
    if not (names := origin.link_names()):
        return names
    used = [find_name(names, term) for term in terms if isinstance(term, str)]
    return [name for name in names if name not in used]


def _supplies(origin: Origin, supply: Any) -> Numbers:
    sign, what = 1, "supply"
    if supply is None:
        if reading_notes(origin.digraph).get("problem") == "p max":
            raise GraphError(
                "this graph is a DIMACS 'p max' problem, which asks for the largest flow, and has "
                "no supplies or costs. Give supply to send a chosen amount"
            )
        names = origin.node_names()
        what = find_name(names, "demand") or find_name(names, "supply")
        others = [
            name for name in named_like("supply", [*names, *origin.link_names()]) if name != what
        ]
        if others:
            instead = "no node has a supply" if what is None else f"the supplies come from {what!r}"
            warn(f"{instead}, and {show(others[0])} is not used. Give supply to choose")
        if what is None:
            return np.zeros(origin.digraph.n_nodes, np.int64)
        supply, sign = origin.node_column(what), -1 if what.strip().lower() == "demand" else 1
    values = as_written(per_node(origin, supply, what, 0), origin.readings[-1].precision)
    return values if sign > 0 else 0 - values


def _warn_of_free_links(origin: Origin, capacity: Any, read: Numbers) -> None:
    """In a matrix of costs, a link that costs 0 cannot be told from none."""
    if np.ndim(capacity) == 2:
        marks = (capacity if hasattr(capacity, "tocsr") else np.asarray(capacity)) != 0
        n_marked, n_nodes = marks.sum() - marks.diagonal().sum(), origin.digraph.n_nodes
        n_read = np.count_nonzero(read[origin.digraph.source != origin.digraph.target])
        if n_read < n_marked < n_nodes * (n_nodes - 1):
            warn(
                f"capacity has {n_marked - n_read:,} entries where the graph has 0, which is no "
                "link. If those links are free, pass the capacities as the graph, and give cost"
            )


def checked(problem: Problem) -> Problem:
    """Refuse numbers that state no problem, and close the links that an infinite cost forbids."""
    graph, (supply, cost, lower, capacity) = problem.graph, problem.given

    def link(index: int) -> str:
        return f"the link {describe_link(graph, index)}"

    if np.count_nonzero(fits := lower <= capacity) < len(fits):
        at = int(fits.argmin())
        _check_finite(lower, "lower bound", link)
        if np.isnan(capacity[at]):
            raise GraphError(f"the capacity of {link(at)} is nan: give inf for no limit")
        raise GraphError(
            f"{link(at)} has the capacity {capacity[at]}, which is under its lower bound "
            f"{lower[at]}"
        )
    if np.count_nonzero(forbidden := is_infinite(cost)):
        for at in np.flatnonzero(forbidden & ((lower > 0) | (capacity < 0)))[:1]:
            raise GraphError(f"{link(at)} costs inf, which forbids it, but its bounds rule out 0")
        cost, lower, capacity = (np.where(forbidden, 0, term) for term in (cost, lower, capacity))
        problem = problem._replace(given=Terms(supply, cost, lower, capacity))
    _check_finite(supply, "supply", lambda node: f"node {show(graph.labels[node])}")
    _check_finite(cost, "cost", link)
    _check_finite(lower, "lower bound", link)
    return problem


def is_infinite(values: Numbers) -> Numbers:
    """Mark the numbers that are, or stand for, plus infinity."""
    return values == (UNLIMITED if values.dtype.kind == "i" else math.inf)


def _check_finite(values: Numbers, what: str, describe: Callable[[int], str]) -> None:
    if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        at = int(finite.argmin())
        raise GraphError(f"the {what} of {describe(at)} is {values[at]}, but must be finite")
