"""The proof that no more can be cancelled, in the caller's numbers and with no code of the solvers.

Give the nodes any ranks. Round a cycle the ranks return to their start, so the terms
``ranks[u] - ranks[v] + 1`` of its links add up to their number. No more can therefore be cancelled
than the *agony*, the sum of ``weight * max(0, ranks[u] - ranks[v] + 1)``.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.cancellation.problem import Problem
from flowbalance.exact import Numbers, exact_dot, exact_sum, net_outflow
from flowbalance.graph import Digraph
from flowbalance.graph.access import describe_link
from flowbalance.graph.labels import show
from flowbalance.units import TOLERANCE, WHOLE, typical

_ROUNDING = 1e-15  # Relative: a few roundings of a double.


def reduced_gains(graph: Digraph, ranks: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return each link's reduced cost, negated. A loop is never cancelled, so it gets -1."""
    terms = ranks[graph.source] - ranks[graph.target] + 1
    terms[graph.source == graph.target] = -1
    return terms


def sums(
    problem: Problem, cancelled: Numbers, remaining: Numbers, ranks: NDArray[np.int64]
) -> tuple[int | float, ...]:
    """Return what is cancelled, what remains, and the least that can remain by the ranks.

    The two parts are in whole units if those are exact.
    """
    origin, given, whole, unit = problem
    agony = np.maximum(reduced_gains(origin.digraph, ranks), 0)
    if not unit.is_exact:
        return tuple(math.fsum(x.tolist()) for x in (cancelled, remaining, given * (1 - agony)))
    found = exact_sum(cancelled), exact_sum(remaining), exact_dot(whole, 1 - agony)
    return found if unit == WHOLE else tuple(float(part * unit.size) for part in found)


def is_proved(problem: Problem, total: float, cost: float, bound: float) -> bool:
    """Tell whether the bound meets what remains."""
    allowed = 0 if problem.unit.is_exact else TOLERANCE * cost + _ROUNDING * total
    return bool(abs(cost - bound) <= allowed)


def fault(problem: Problem, cancelled: Numbers, remaining: Numbers) -> str | None:
    """Describe a link that the two parts do not add up to, or a node whose position changes."""
    origin, given, _, unit = problem
    graph = origin.digraph
    n_nodes, ends = graph.n_nodes, (graph.source, graph.target)
    shown = unit.shown if unit.is_exact else lambda amount: amount
    both = shown(cancelled + remaining)
    is_split = both == given if unit == WHOLE else np.isclose(both, given, _ROUNDING, 0)
    is_split &= (cancelled >= 0) & (remaining >= 0) & ((cancelled == 0) | (ends[0] != ends[1]))
    for link in np.flatnonzero(~is_split)[:1]:
        return (
            f"{describe_link(graph, link)} cannot be split into {shown(cancelled[link])} "
            f"cancelled and {shown(remaining[link])} remaining"
        )
    allowed: Any
    if unit.is_exact:
        net, allowed = net_outflow(n_nodes, *ends, cancelled), 0
    else:
        net = np.subtract(*(np.bincount(end, cancelled, n_nodes) for end in ends))
        through = sum(np.bincount(end, cancelled, n_nodes) for end in ends)
        allowed = TOLERANCE * (through + typical(given))
    for node in np.flatnonzero(np.abs(net) > allowed)[:1]:
        return f"the net position of node {show(graph.labels[node])} changes by {shown(net[node])}"
    return None
