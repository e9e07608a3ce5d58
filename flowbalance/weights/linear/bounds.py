"""Whether any balanced weights lie within the bounds, and which pairs those leave no choice.

Newton's method needs room on both sides of the optimum, so such pairs are pinned beforehand.
"""

import math
from dataclasses import replace

import numpy as np

from flowbalance.errors import InfeasibleError
from flowbalance.exact import net_outflow
from flowbalance.flow.reduction import describe_nodes
from flowbalance.graph import strong_components
from flowbalance.graph.access import labels_of
from flowbalance.progress import Advance
from flowbalance.solvers import Network, min_cost_flow
from flowbalance.weights.problem import Indices, Problem

_ROUNDING = 1e-14  # Of the weight at a node or across a cut: a difference that floats can cause.


def within_bounds(problem: Problem, advance: Advance) -> Problem:
    """Return the problem with those pairs pinned, or raise InfeasibleError."""
    if not (problem.has_ceilings and problem.floor.any()):
        return problem
    n_nodes, (tail, head) = problem.n_nodes, problem.merged_ends
    total = float(problem.floor.sum())
    scale = 1.0 if problem.integer else 2.0 ** (59 - math.frexp(total)[1])
    least = np.rint(problem.floor * scale).astype(np.int64)
    room = np.rint(np.minimum(problem.ceiling, 4 * total) * scale).astype(np.int64) - least
    supply = -net_outflow(n_nodes, tail, head, least)
    room = np.minimum(room, 2 * supply.clip(0).sum() + least.max() + 1)
    flow = min_cost_flow.solve(Network(supply, tail, head, 0, room), lambda _: advance())
    if flow.shortfall:
        _refuse_unless_rounding(problem, flow.stuck)

    # A pair can move exactly if it lies on a cycle of pairs that have room.
    through = np.bincount(tail, least + flow.amount, n_nodes) * _ROUNDING * (not problem.integer)
    noise = np.maximum(through[tail], through[head])
    is_free = problem.floor < problem.ceiling
    rises = is_free & ((room - flow.amount > noise) | (2 * flow.amount <= room))
    falls = is_free & ((flow.amount > noise) | ~rises)
    ends = np.append(tail[rises], head[falls]), np.append(head[rises], tail[falls])
    component = strong_components(n_nodes, *ends)[1][problem.merged(np.arange(n_nodes))]
    crossing = component[tail] != component[head]
    bound = np.where(falls, problem.ceiling, problem.floor)
    lower, upper = (np.where(crossing, bound, x) for x in (problem.floor, problem.ceiling))
    return replace(problem, lower=lower, upper=upper, component=component)


def _refuse_unless_rounding(problem: Problem, stuck: Indices) -> None:
    inside = np.isin(problem.merged(np.arange(problem.n_nodes)), stuck)
    starts, ends = inside[problem.tail], inside[problem.head]
    entering = math.fsum(problem.floor[ends & ~starts].tolist())
    leaving = math.fsum(problem.ceiling[starts & ~ends].tolist())
    if entering - leaving <= 100 * _ROUNDING * entering and not problem.integer:
        return
    need = f"must take in at least {entering:,.12g}, and can send out at most {leaving:,.12g}"
    if inside[problem.boundary].any() or (
        not len(problem.boundary) and 2 * len(stuck) > len(inside)
    ):
        inside = ~inside
        need = f"must send out at least {entering:,.12g}, and can take in at most {leaving:,.12g}"
    nodes = labels_of(problem.graph, np.flatnonzero(inside))
    raise InfeasibleError(
        f"no weights within the bounds can balance this graph: {describe_nodes(nodes)} {need}, "
        f"which is {entering - leaving:,.12g} too little. Loosen a bound or a lock there.",
        nodes.tolist(),
        entering - leaving,
    )
