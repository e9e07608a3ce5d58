"""Whether any flow agrees with the exact meters, the bounds and the supplies."""

import math

import numpy as np

from flowbalance.errors import InfeasibleError
from flowbalance.flow.reduction import describe_nodes
from flowbalance.graph.access import describe_link, labels_of
from flowbalance.graph.components import weak_components
from flowbalance.graph.labels import listed
from flowbalance.reconciliation.problem import Flags, Problem
from flowbalance.solvers import Network, min_cost_flow

_ROUNDING = 1e-13  # Of the amounts across a cut: a difference that sums of floats can cause.
_SHOWN = 4


def require_feasible(problem: Problem) -> None:
    """Raise InfeasibleError with a set of nodes that cannot balance, if there is one."""
    start = np.clip(0.0, problem.lower, problem.upper)
    unsent = problem.unsent(start)
    unsent[problem.boundary] = 0
    if not unsent.any():
        return
    moves = problem.lower < problem.upper
    part = weak_components(problem.n_nodes, problem.tail[moves], problem.head[moves])[1]
    excess = np.bincount(part, unsent)
    excess[part[problem.boundary]] = 0
    noise = _ROUNDING * np.bincount(part, np.abs(unsent))
    for closed in np.flatnonzero(np.abs(excess) > noise):
        _refuse_unless_rounding(problem, part == closed)

    scale = 2.0 ** (58 - math.frexp(np.abs(unsent).sum())[1])
    supply = np.rint(unsent * scale).astype(np.int64)
    supply[np.append(problem.boundary, np.abs(supply).argmax())[0]] -= supply.sum()
    room = np.append(problem.upper - start, start - problem.lower)
    tail, head = np.append(problem.tail, problem.head), np.append(problem.head, problem.tail)
    arcs = (room > 0) & (tail != head)
    whole = np.rint(np.minimum(room[arcs], 2.0**58 / scale) * scale).astype(np.int64)
    flow = min_cost_flow.solve(Network(supply, tail[arcs], head[arcs], 0, whole), lambda _: None)
    if flow.shortfall:
        inside = np.isin(problem.merged, flow.stuck)
        if inside[problem.boundary].any():
            inside = ~inside
        elif not len(problem.boundary) and 2 * inside.sum() > len(inside):
            _refuse_unless_rounding(problem, ~inside)
        _refuse_unless_rounding(problem, inside)


def _refuse_unless_rounding(problem: Problem, inside: Flags) -> None:
    """Compare what must reach some inner nodes with what can leave them, and the reverse."""
    starts, ends = inside[problem.tail], inside[problem.head]
    leaving, entering, supply = starts & ~ends, ends & ~starts, problem.supply[inside]
    for forced, open_, own, need in (
        (entering, leaving, supply, "take in {:,.12g} more than can leave"),
        (leaving, entering, -supply, "send out {:,.12g} more than can arrive"),
    ):
        terms = np.concatenate([own, problem.lower[forced], -problem.upper[open_]])
        if (shortfall := math.fsum(terms.tolist())) > _ROUNDING * np.abs(terms).sum():
            nodes = labels_of(problem.graph, np.flatnonzero(inside))
            raise InfeasibleError(
                f"no flow fits: {describe_nodes(nodes)} must {need.format(shortfall)}. "
                + _advice(problem, leaving | entering),
                nodes.tolist(),
                shortfall,
            )


def _advice(problem: Problem, is_crossing: Flags) -> str:
    if not len(exact := np.flatnonzero(is_crossing & (problem.sigma == 0))):
        return "Check the supplies and the bounds there, or name the open ends as the boundary."
    named = (
        f"{describe_link(problem.graph, link)} ({problem.measured[link]:,.12g})"
        for link in exact.tolist()
    )
    return f"Give a positive sigma to one of the exact meters there: {listed(named, _SHOWN)}."
