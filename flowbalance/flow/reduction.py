"""From a stated problem to a network with finite capacities and no lower bounds, and back."""

import math

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import InfeasibleError, LimitError, UnboundedError
from flowbalance.exact import UNLIMITED, exact_sum, net_outflow, span
from flowbalance.flow.certificate import Potentials, allowed_gap, reduced_costs, savings
from flowbalance.flow.problem import Problem
from flowbalance.flow.whole import MAX_AMOUNT, Whole, rounded_costs, too_much
from flowbalance.graph.access import labels_of
from flowbalance.graph.labels import listed, show
from flowbalance.phrases import counted
from flowbalance.solvers import Network, Report, min_cost_flow
from flowbalance.solvers.search.breadth_first import breadth_first
from flowbalance.units import typical

Integers = NDArray[np.int64]

_SHOWN = 5
_RELAXATIONS = 4  # Enough for a few layers. Transport with profits takes under half as long.
_PASSES = 40  # Each gains 20 bits or more on all but the largest graphs. One or two are usual.
_NEGLIGIBLE = 1e-7  # of a typical cost that is paid
_NOISE = 1e-14  # of the costs round a cycle: what floats can make of a sum of 0


class ShortfallError(Exception):
    """So many whole units cannot leave the `stuck` nodes. `no_flow` words it for the caller."""

    def __init__(self, stuck: Integers, shortfall: int) -> None:
        self.stuck, self.shortfall = stuck, shortfall


class CycleError(Exception):
    """These unlimited `links` form a cycle that pays. `no_bound` words it for the caller."""

    def __init__(self, links: Integers) -> None:
        self.links = links


def cheapest(whole: Whole, report: Report) -> tuple[Integers, Potentials]:
    """Solve, and where rounded costs were too coarse, again on the reduced costs.

    A link whose reduced cost is n times the worst violation stays at its bound in every cheapest
    flow (Tardos, 1985). So a larger one can be cut down to that, and need not set the unit.
    """
    problem, (_, _, lower, capacity) = whole.problem, whole.terms
    amount, potential, cycle = _solve(whole, report)
    if cycle is not None:
        raise CycleError(cycle)
    potentials, n_nodes = [(potential, whole.cost_unit)], problem.graph.n_nodes
    for _ in range(0 if whole.cost_unit.is_exact else _PASSES):
        reduced, flow = reduced_costs(whole, potentials), whole.shown(amount)
        can_gain = np.where(reduced > 0, amount > lower, amount < capacity)
        worst = float(np.abs(reduced[can_gain]).max(initial=0))
        if not worst or (
            worst <= _NEGLIGIBLE * (typical(problem.given.cost[amount != 0]) or math.inf)
            and savings(problem, flow, reduced).sum() <= allowed_gap(whole, flow)
        ):
            break
        reduced = reduced.clip(-(n_nodes + 1) * worst, (n_nodes + 1) * worst)
        try:
            cost, unit = rounded_costs(reduced, capacity != UNLIMITED, n_nodes)
            found, potential, cycle = _solve(
                whole._replace(terms=whole.terms._replace(cost=cost)), report
            )
        except LimitError:  # The answer stands, with the gap that it has.
            break
        if cycle is not None:
            costs = problem.given.cost[cycle]
            if math.fsum(costs.tolist()) < -_NOISE * np.abs(costs).sum():
                raise CycleError(cycle)
            break
        amount = found
        potentials.append((potential, unit))
    return amount, potentials


def _solve(whole: Whole, report: Report) -> tuple[Integers, Integers, Integers | None]:
    """Return the amounts and the potentials, or else with them a cycle that pays without limit."""
    graph, (supply, cost, lower, capacity) = whole.problem.graph, whole.terms
    n_nodes, tail, head = graph.n_nodes, graph.source, graph.target
    if has_lower := span(lower) != (0, 0):
        supply = supply - net_outflow(n_nodes, tail, head, lower)
        capacity = np.minimum(capacity, UNLIMITED + lower.clip(max=0)) - lower
    offset, cycle, paid = np.zeros(n_nodes, np.int64), None, 0
    if span(cost)[0] < 0:
        offset, cycle = _potentials_for_unlimited(whole, report)
        # Whether there is a flow at all comes first, and needs no costs.
        cost = cost + offset[tail] - offset[head] if cycle is None else 0 * cost
        paid = exact_sum(capacity[cost < 0])
    # Some cheapest flow has less than this on every link.
    if (ample := exact_sum(np.maximum(supply, 0)) + paid + 1) > MAX_AMOUNT:
        raise too_much(ample)
    if span(capacity)[1] > ample:
        capacity = np.minimum(capacity, ample)
    network = Network(supply, tail, head, cost, capacity)
    flow = min_cost_flow.solve(network, report)
    if flow.shortfall > whole.slack:
        raise ShortfallError(flow.stuck, flow.shortfall)
    if flow.shortfall:  # Only the rounding of the supplies is in the way.
        met = net_outflow(n_nodes, tail, head, flow.amount)
        flow = min_cost_flow.solve(network._replace(supply=met), report)
    return flow.amount + lower if has_lower else flow.amount, flow.potential + offset, cycle


def _potentials_for_unlimited(whole: Whole, report: Report) -> tuple[Integers, Integers | None]:
    """Return potentials that leave no unlimited link a negative reduced cost, or else a cycle."""
    graph, (supply, cost, _, capacity) = whole.problem.graph, whole.terms
    potential = np.zeros(graph.n_nodes, np.int64)
    # With luck, no link at all is left with one. A circulation would then have nothing to gain.
    for _ in range(_RELAXATIONS if supply.any() else 0):
        before = potential.copy()
        np.minimum.at(potential, graph.target, before[graph.source] + cost)
        if np.array_equal(before, potential):
            return potential, None
    links, potential = np.flatnonzero(capacity == UNLIMITED), 0 * potential
    tail, head, cost = graph.source[links], graph.target[links], cost[links]
    if cost.min(initial=0) >= 0:
        return potential, None
    amount, potential, *_ = min_cost_flow.solve(Network(potential, tail, head, cost, 1), report)
    if not (pays := cost + potential[tail] - potential[head] < 0).any():
        return potential, None
    # No link of this circulation has a positive reduced cost, so any cycle through `first` will do.
    first, used = int(pays.argmax()), np.flatnonzero(amount)
    onward = used[_path(graph.n_nodes, tail[used], head[used], head[first], tail[first])]
    return potential, links[np.append(first, onward)]


def _path(n_nodes: int, tail: Integers, head: Integers, start: int, end: int) -> Integers:
    """Return the arcs of a path that is known to exist."""
    parent = breadth_first(n_nodes, tail, head, np.array([start]))[1]
    arc_to = np.zeros(n_nodes, np.int64)
    in_tree = np.flatnonzero(parent[head] == tail)
    arc_to[head[in_tree]] = in_tree
    arcs = []
    while end != start:
        arcs.append(arc_to[end])
        end = parent[end]
    return np.array(arcs[::-1], np.int64)


def no_flow(whole: Whole, stuck: Integers, shortfall: int, advice: str) -> InfeasibleError:
    """Make the error for supplies that cannot be met."""
    graph, amount = whole.problem.graph, whole.amount_unit.shown(shortfall)
    if 2 * len(stuck) <= graph.n_nodes:
        named, need = stuck, "send out {} more than the links can take away"
    else:
        named = np.setdiff1d(np.arange(graph.n_nodes), stuck)
        need = "receive {} more than the links can bring"
    return InfeasibleError(
        f"there is no flow: {describe_nodes(labels_of(graph, named))} must "
        + need.format(describe_amount(amount))
        + advice,
        labels_of(graph, stuck).tolist(),
        amount,
    )


def describe_amount(amount: float) -> str:
    """Write an amount for a message."""
    return f"{amount:,}" if isinstance(amount, int) else f"{amount:,.12g}"


def describe_nodes(labels: NDArray[np.generic]) -> str:
    """Name a set of nodes for a message."""
    names = listed(map(show, labels), _SHOWN)
    return f"node {names}" if len(labels) == 1 else f"the {len(labels):,} nodes {{{names}}}"


def no_bound(problem: Problem, cycle: Integers) -> UnboundedError:
    """Make the error for a cycle that pays without limit."""
    graph = problem.graph
    ends = labels_of(graph, np.column_stack([graph.source[cycle], graph.target[cycle]])).tolist()
    names = [show(u) for u, _ in [*ends, ends[0]][: _SHOWN + 1]] + ["..."] * (len(ends) > _SHOWN)
    return UnboundedError(
        f"the cost has no lower limit: a cycle of {counted(len(cycle), 'link')}, "
        f"{' -> '.join(names)}, costs {problem.given.cost[cycle].sum():,.12g} per unit. "
        "Give one of its links a capacity.",
        list(map(tuple, ends)),
    )
