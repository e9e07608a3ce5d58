"""The proof that a flow is nearest to the measurements, checked in plain NumPy.

Give each node a potential p, the same for all of the boundary, and let g be its drop along a link.
By Lagrangian duality, no flow costs less than the flow x does by more than

    sum over links of the most that ``term(x) - term(t) + 2 g (t - x)`` can be, for t in its bounds
    - 2 * sum over nodes of p * (the supply that x leaves unsent)

A link without a meter has no term, so it must be level, or at the bound to which g pushes it.
"""

import math

import numpy as np

from flowbalance.errors import VerificationError
from flowbalance.graph.access import describe_link
from flowbalance.graph.components import weak_components
from flowbalance.graph.labels import show
from flowbalance.reconciliation.problem import Flags, Floats, Problem

TOLERANCE = 1e-8  # Of the cost.
_BALANCE = 1e-9  # Of the amounts at a node.
_ROUNDING = 1e-13  # Of an amount: what sums of floats can leave.


def cost_of(problem: Problem, flow: Floats) -> float:
    """Return the sum of the squared changes, each in standard deviations."""
    links = problem.is_metered
    return float(np.sum(((flow - problem.measured)[links] / problem.sigma[links]) ** 2))


def savings(problem: Problem, flow: Floats, potential: Floats) -> Floats:
    """Return each link's part of the gap between the cost and the bound."""
    drop, found = potential[problem.tail] - potential[problem.head], np.zeros(len(flow))
    pushed = ~problem.is_metered & (drop != 0)
    room = np.where(drop > 0, problem.upper, problem.lower) - flow
    found[pushed] = 2 * drop[pushed] * room[pushed]
    links = problem.is_metered
    sigma = problem.sigma[links]
    wanted = (problem.measured - flow)[links] / sigma + sigma * drop[links]
    move = wanted.clip((problem.lower - flow)[links] / sigma, (problem.upper - flow)[links] / sigma)
    found[links] = move * (2 * wanted - move)
    return found


def dual_bound(problem: Problem, flow: Floats, potential: Floats) -> float:
    """Return the cost under which no flow can be."""
    level = potential[problem.boundary[0]] if len(problem.boundary) else 0.0
    drop = potential[problem.tail] - potential[problem.head]
    at_nodes = math.fsum(np.append((potential - level) * problem.supply, -drop * flow).tolist())
    gap = float(savings(problem, flow, potential).sum()) - 2 * at_nodes
    return max(cost_of(problem, flow) - gap, 0.0)


def allowed_gap(problem: Problem, flow: Floats) -> float:
    """Return the tolerance, plus what rounding the flows alone can do to the cost."""
    size, links = problem.sizes(flow), problem.is_metered
    size[problem.boundary] = 0
    noise = _ROUNDING * np.maximum(size[problem.tail], size[problem.head])[links]
    noise, change = noise / problem.sigma[links], np.abs(flow - problem.measured)[links]
    rounding = np.sum(noise * (2 * change / problem.sigma[links] + noise))
    return TOLERANCE * cost_of(problem, flow) + float(rounding)


def check_flow(problem: Problem, flow: Floats) -> None:
    """Raise VerificationError unless a flow keeps its bounds and meets the supplies."""
    graph = problem.graph
    is_legal = np.isfinite(flow) & (flow >= problem.lower) & (flow <= problem.upper)
    for link in np.flatnonzero(~is_legal)[:1]:
        raise VerificationError(
            f"{describe_link(graph, link)} carries {flow[link]}, but must be from "
            f"{problem.lower[link]} to {problem.upper[link]}"
        )
    unsent, size = problem.unsent(flow), problem.sizes(flow)
    unsent[problem.boundary] = 0
    allowed = _BALANCE * size + _ROUNDING * size.max(initial=0)
    for node in np.flatnonzero(np.abs(unsent) > allowed)[:1]:
        raise VerificationError(
            f"node {show(graph.labels[node])} is unbalanced by {abs(unsent[node]):.12g}"
        )


def check_determined(problem: Problem, is_free: Flags, is_shown: Flags) -> None:
    """Raise VerificationError if a value is shown for a link on a cycle of free links.

    With the other free links contracted, those that are shown must form a forest.
    """
    n_with, n_without = (
        weak_components(problem.n_nodes, problem.tail[links], problem.head[links])[0]
        for links in (is_free, is_free & ~is_shown)
    )
    if n_without - n_with != np.count_nonzero(is_free & is_shown):
        raise VerificationError("weights has a number for a link that the meters do not determine")
