"""The residual graph of one scale, which holds only the arcs of small reduced cost."""

from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import kernel


class Residual(NamedTuple):
    """Each arc, entered at both ends. Node u has the entries from ``first[u]``.

    Its admissible entries come first, and end at ``stop[u]``. The residual capacity towards
    ``node[e]`` is ``capacity[e, 0]``, and from there ``capacity[e, 1]``. `twin` is the entry at the
    other end, and `arc` is -1 at the head of an arc.
    """

    first: np.ndarray
    stop: np.ndarray
    node: np.ndarray
    reduced_cost: np.ndarray
    capacity: np.ndarray
    twin: np.ndarray
    arc: np.ndarray


class Arcs(NamedTuple):
    """The arcs of a network, with the flow on them."""

    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    capacity: np.ndarray
    flow: np.ndarray


@kernel
def rounded_residual(
    arcs: Arcs, excess: np.ndarray, potential: np.ndarray, shift: int, max_change: int
) -> Residual:
    """Round the reduced costs to multiples of ``2**shift``, and enter the arcs that can matter.

    To restore the invariant, arcs are filled or emptied, which changes `excess`.
    """
    tail, head, cost, capacity, flow = arcs
    first = np.zeros(len(excess) + 2, np.uint32)
    near, near_cost = np.empty(len(tail), np.uint32), np.empty(len(tail), np.int64)
    count = 0
    for a in range(len(tail)):
        u, v = tail[a], head[a]
        reduced_cost = (cost[a] + potential[u] - potential[v] + ((1 << shift) >> 1)) >> shift
        change = (reduced_cost < 0) * capacity[a] - (reduced_cost != 0) * flow[a]
        if change != 0:
            flow[a] += change
            excess[u] -= change
            excess[v] += change
        near[count], near_cost[count] = a, reduced_cost
        count += abs(reduced_cost) >> 1 <= max_change
    for a in near[:count]:
        first[tail[a] + 2] += 1
        first[head[a] + 2] += 1
    for u in range(len(excess)):
        first[u + 2] += first[u + 1]
    node, twin = np.empty(2 * count, np.uint32), np.empty(2 * count, np.uint32)
    reduced_costs, arc = np.empty(2 * count, np.int64), np.empty(2 * count, np.int32)
    residual_capacity = np.empty((2 * count, 2), np.int64)
    for k in range(count):
        a = near[k]
        u, v = tail[a], head[a]
        e, f = first[u + 1], first[v + 1]
        first[u + 1], first[v + 1] = e + 1, f + 1
        node[e], twin[e], reduced_costs[e], arc[e] = v, f, near_cost[k], a
        node[f], twin[f], reduced_costs[f], arc[f] = u, e, -near_cost[k], -1
        residual_capacity[e, 0] = residual_capacity[f, 1] = capacity[a] - flow[a]
        residual_capacity[e, 1] = residual_capacity[f, 0] = flow[a]
    return Residual(
        first[:-1],
        np.empty(len(excess), np.uint32),
        node,
        reduced_costs,
        residual_capacity,
        twin,
        arc,
    )


@kernel
def store_flow(residual: Residual, flow: np.ndarray) -> None:
    """Write the flow of the entered arcs back."""
    for e in range(len(residual.arc)):
        if residual.arc[e] >= 0:
            flow[residual.arc[e]] = residual.capacity[e, 1]
