"""Totals as a problem of balance.

A node with a total is split into a sender, which has its links out, and a receiver, which has its
links in. A locked link from a hub brings the sender its total, and another takes the receiver's to
the hub. The hub need not balance, and nor need a side that has no total.
"""

import math
from dataclasses import dataclass, replace
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from flowbalance.errors import GraphError, InfeasibleError, warn
from flowbalance.flow.reduction import describe_nodes
from flowbalance.graph import Digraph, GraphLike, Origin, adopt, checked_weights, per_link, per_node
from flowbalance.graph.access import describe_link, labels_of, trusted_digraph
from flowbalance.graph.adapters.unused import warn_if_unweighted
from flowbalance.graph.labels import show
from flowbalance.links.problem import locked_links
from flowbalance.phrases import advise, counted, option
from flowbalance.progress import Advance
from flowbalance.weights.arguments import DEFAULT_FLOOR, Options, boundary_of, state_problem
from flowbalance.weights.feasibility import on_cycles
from flowbalance.weights.linear.bounds import within_bounds
from flowbalance.weights.objectives import BY_PAIRS, Floats
from flowbalance.weights.problem import Indices, Problem
from flowbalance.weights.routing import find_components

NAMES = "out_total", "in_total"

_ROUNDING = 1e-12  # Of all totals: what floats can make of two sums that are equal.


class Totals(NamedTuple):
    """The `wanted` sums out and in, as two rows with NaN for none, and the `split` problem."""

    origin: Origin
    wanted: Floats
    split: Problem


@dataclass(eq=False, repr=False, slots=True)
class _Side:
    """The label of a node of the split graph. Messages show it as the node that it came from."""

    graph: Digraph
    node: int
    is_receiver: bool

    def __repr__(self) -> str:
        return "the totals" if self.node < 0 else show(self.graph.labels[self.node])


def state_totals(graph: GraphLike, weight: Any, options: Options, *given: Any) -> Totals:
    """Check the arguments. The first links of the split graph are the caller's."""
    if options.min_rate is not None or options.add_links:
        name = "add_links" if options.min_rate is None else "min_rate"
        raise GraphError(
            option(name) + " cannot be used with totals, under which nodes need not balance"
        )
    origin = adopt(graph, weight=weight)
    warn_if_unweighted(origin)
    wanted = np.array([_read(origin, *each, options) for each in zip(given, NAMES, strict=True)])
    split, open_sides = _split(origin.digraph, wanted)
    floor, ceiling, cost = _terms(origin, split, wanted, options)
    inner = Options(options.objective, floor, ceiling, cost, integer=options.integer)
    # Which links lie on no cycle is settled later, where the totals can be named.
    problem = state_problem(split, "weight", inner, lambda n_nodes, *_: np.zeros(n_nodes, np.int64))
    free = boundary_of(origin.digraph, options)
    free = free[np.isnan(wanted[:, free]).all(axis=0)]
    return Totals(origin, wanted, replace(problem, boundary=np.union1d(free, open_sides)))


def _read(origin: Origin, given: Any, name: str, options: Options) -> Floats:
    graph = origin.digraph
    if given is None or isinstance(given, Number):
        given = [given] * graph.n_nodes
    totals = per_node(origin, given, name, math.nan).astype(float)
    for faulty, rule in (
        ((totals < 0) | np.isinf(totals), "finite and not negative"),
        ((totals % 1 > 0) if options.integer and np.isfinite(totals).any() else False, "whole"),
    ):
        for node in np.flatnonzero(faulty)[:1]:
            raise GraphError(
                option(name)
                + f" must be {rule}, but is {totals[node]:g} for node "
                + show(graph.labels[node])
            )
    return totals


def _split(graph: Digraph, wanted: Floats) -> tuple[Digraph, Indices]:
    """Return the split graph, in which a sender keeps its number, and what need not balance."""
    is_given, n_nodes = ~np.isnan(wanted), graph.n_nodes
    parted = np.flatnonzero(is_given.any(axis=0))
    receiver, hub = np.arange(n_nodes), n_nodes + len(parted)
    receiver[parted] = np.arange(n_nodes, hub)
    sending, taking = (np.flatnonzero(totals > 0) for totals in wanted)
    source = np.concatenate([graph.source, np.full(len(sending), hub), receiver[taking]])
    target = np.concatenate([receiver[graph.target], sending, np.full(len(taking), hub)])
    weights = np.concatenate([checked_weights(graph), wanted[0, sending], wanted[1, taking]])
    nodes = [*range(n_nodes), *parted.tolist(), -1]
    labels = np.array([_Side(graph, node, i >= n_nodes) for i, node in enumerate(nodes)], object)
    open_sides = parted[~is_given[0, parted]], receiver[parted[~is_given[1, parted]]], [hub]
    return trusted_digraph(source, target, weights, hub + 1, labels), np.concatenate(open_sides)


def _terms(origin: Origin, split: Digraph, wanted: Floats, options: Options) -> list[Any]:
    """Return the floors, the ceilings and the change costs of the split graph's links."""
    graph, weights = origin.digraph, checked_weights(split)
    old, totals = np.split(weights, [graph.n_links])
    moves = (old > 0) & (split.source != split.target)[: graph.n_links]
    ceiling = per_link(origin, options.max_weight, "max_weight", math.inf) + 0.0 * old
    if options.min_weight is None:
        floor = np.minimum(_default_floor(graph, old, moves, wanted, options), np.abs(ceiling))
    else:
        floor = per_link(origin, options.min_weight, "min_weight", 0)
        floor = floor if floor.ndim else np.where(moves, floor, 0)
    if options.locked is not None and (locked := locked_links(graph, options.locked)) is not None:
        floor, ceiling = np.where(locked, old, floor), np.where(locked, old, ceiling)
    for name, row, ends in zip(NAMES, wanted, (graph.source, graph.target), strict=True):
        is_shut = moves & (row[ends] == 0)
        for link in np.flatnonzero(is_shut & (floor > 0))[:1]:
            node = labels_of(graph, [ends[link]]).tolist()
            missing = float(floor[is_shut & (ends == ends[link])].sum())
            raise InfeasibleError(
                f"the totals cannot be met: the {name} of node {show(node[0])} is 0, but its "
                f"links must carry at least {missing:,.12g}. "
                + advise("Loosen {min_weight} or a lock there."),
                node,
                missing,
            )
        ceiling = np.where(is_shut, np.minimum(ceiling, 0), ceiling)
    cost = (
        None
        if options.change_cost is None
        else per_link(origin, options.change_cost, "change_cost", 1)
    )
    if cost is not None and cost.ndim:  # The links of the hub are locked, so any cost will do.
        cost = np.append(cost, np.full(len(totals), cost[moves].min() if moves.any() else 1))
    return [np.append(floor, totals), np.append(ceiling, totals), cost]


def _default_floor(
    graph: Digraph, old: Floats, moves: np.ndarray, wanted: Floats, options: Options
) -> Floats:
    """Return the usual floor, or a lower one where that would use up half of a total."""
    if not (moves.any() and isinstance(options.objective, str) and options.objective in BY_PAIRS):
        return 0.0 * old
    floor = usual = DEFAULT_FLOOR * old[moves].min() * moves
    for totals, ends in zip(wanted, (graph.source, graph.target), strict=True):
        share = totals[ends] / np.bincount(ends[moves], minlength=graph.n_nodes).clip(1)[ends]
        floor = np.where(2 * usual > share, np.minimum(floor, DEFAULT_FLOOR * share), floor)
    return floor


def pinned(totals: Totals, advance: Advance) -> Problem:
    """Return the split problem with the links pinned that the totals leave no choice."""
    _check_sums(totals)
    problem, graph = totals.split, totals.origin.digraph
    try:
        is_bounded = problem.has_ceilings and problem.floor.any()
        problem = (
            within_bounds(problem, advance) if is_bounded else on_cycles(problem, find_components)
        )
    except InfeasibleError as error:
        sides = [side for side in error.witness if isinstance(side, _Side) and side.node >= 0]
        raise _unmet(totals, sides, error.shortfall) from None
    if len(cut := problem.links[((problem.upper == 0) & (problem.ceiling > 0))[problem.pair_of]]):
        warn(
            f"the totals leave nothing for {counted(len(cut), 'link')}, such as "
            f"{describe_link(graph, cut[0])}. Such links get weight 0."
        )
    return problem


def _check_sums(totals: Totals) -> None:
    """If the hub alone need not balance, all that is sent must be received."""
    sent, taken = (math.fsum(np.nan_to_num(row).tolist()) for row in totals.wanted)
    if len(totals.split.boundary) == 1 and abs(sent - taken) > _ROUNDING * sent:
        nodes = np.flatnonzero(~np.isnan(totals.wanted[0]))
        raise InfeasibleError(
            "the totals cannot be met: "
            + option("out_total")
            + f" adds up to {sent:,.15g} and "
            + option("in_total")
            + f" to {taken:,.15g}, a difference of {abs(sent - taken):,.12g}. Scale one to the "
            "other.",
            labels_of(totals.origin.digraph, nodes).tolist(),
            abs(sent - taken),
        )


def _unmet(totals: Totals, sides: list[_Side], missing: Any) -> InfeasibleError:
    graph, parts = totals.origin.digraph, []
    for is_receiver, verb in enumerate(("send", "receive")):
        nodes = np.array([s.node for s in sides if s.is_receiver == is_receiver], np.int64)
        if len(nodes := nodes[~np.isnan(totals.wanted[is_receiver, nodes])]):
            amount = math.fsum(totals.wanted[is_receiver, nodes].tolist())
            parts.append(f"{describe_nodes(labels_of(graph, nodes))} must {verb} {amount:,.12g}")
    named = labels_of(graph, np.unique([side.node for side in sides]))
    cause = " and ".join(parts) or f"{describe_nodes(named)} must balance"
    return InfeasibleError(
        f"the totals cannot be met: {cause}, which the links and their bounds miss by "
        f"{missing:,.12g}. Change a total there, add a link, or loosen a bound.",
        named.tolist(),
        missing,
    )
