"""Shortest distances in the residual graph, by which a phase shifts the potentials."""

import numpy as np

from flowbalance.compiled.decorators import inner, kernel
from flowbalance.compiled.prefetch import prefetch
from flowbalance.solvers.cost_scaling.residual import Residual

FAR = 1 << 62
_N_BUCKETS = 64 << 8


@kernel
def distances(
    residual: Residual, excess: np.ndarray, potential: np.ndarray, max_change: int, sign: int
) -> np.ndarray:
    """Return the distances from the sources, cut off at `max_change` and at the farthest sink.

    If no sink is reached, they are 0 for the nodes that are and 1 for the rest. Nodes wait in
    buckets on a logarithmic scale, so one may be scanned again when its distance improves.
    """
    first, node, reduced_cost, capacity = (
        residual.first,
        residual.node,
        residual.reduced_cost,
        residual.capacity,
    )
    n_nodes, onward = len(excess), 0 if sign > 0 else 1
    distance, is_due = np.empty(n_nodes, np.int64), np.empty(n_nodes, np.uint8)
    rings = np.empty((n_nodes + _N_BUCKETS, 2), np.uint32)  # The one before, and the one after.
    for item in range(len(rings)):
        rings[item, 0] = rings[item, 1] = item
    n_due = 0
    for u in range(n_nodes):
        distance[u] = (
            0
            if sign * excess[u] > 0
            else FAR
            if max_change == FAR
            else max_change - sign * potential[u]
        )
        if distance[u] < FAR:
            _requeue(rings, np.uint32(u), distance[u])
        is_due[u] = sign * excess[u] < 0
        n_due += is_due[u]
    for bucket in range(n_nodes, len(rings)):
        while rings[bucket, 1] != bucket:
            u = rings[bucket, 1]
            rings[bucket, 1], rings[rings[u, 1], 0] = rings[u, 1], bucket
            rings[u, 0] = rings[u, 1] = u
            n_due -= is_due[u]
            following = rings[bucket, 1]
            if following < n_nodes:
                prefetch(first, rings[following, 1])
                prefetch(node, first[following])
                prefetch(reduced_cost, first[following])
                prefetch(capacity, 2 * first[following])
            is_due[u], here = 0, distance[u]
            for e in range(first[u], first[u + 1]):
                offer = here + sign * reduced_cost[e]
                if (capacity[e, onward] > 0) & (offer < distance[node[e]]):
                    distance[node[e]] = offer
                    _requeue(rings, node[e], offer)
        if n_due == 0:
            break
    radius = -1
    for u in range(n_nodes):
        if sign * excess[u] < 0 and distance[u] < FAR:
            radius = max(radius, distance[u])
    for u in range(n_nodes):
        distance[u] = min(distance[u], radius) if radius >= 0 else np.int64(distance[u] == FAR)
    return distance


@inner
def _requeue(rings: np.ndarray, u: int, distance: int) -> None:
    """Move u to the end of the bucket that the leading bits of its distance, as a float, name."""
    scale = (np.float32(distance + 1).view(np.int32) >> 15) - (127 << 8)
    bucket = np.uint32(len(rings) - _N_BUCKETS + scale)
    before, after = rings[u, 0], rings[u, 1]
    rings[before, 1], rings[after, 0] = after, before
    last = rings[bucket, 0]
    rings[u, 0], rings[u, 1] = last, bucket
    rings[last, 1] = rings[bucket, 0] = u
