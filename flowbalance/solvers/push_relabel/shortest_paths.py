"""The first step of a phase: shortest distances, by which the potentials shift."""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner
from flowbalance.compiled.prefetch import look_ahead, prefetch_at
from flowbalance.solvers.push_relabel.layers import visit
from flowbalance.solvers.push_relabel.state import (
    FAR,
    Admissible,
    Buckets,
    Scratch,
    State,
)


@bare_kernel
def shift_potentials(
    state: State, admissible: Admissible, buckets: Buckets, scratch: Scratch, sign: int, demand: int
) -> int:
    """Search from all sources, a distance at a time, up to the last sink; return its distance."""
    outgoing, incoming, flow, excess, potential = state
    n_nodes, distance, queue, unseen = len(excess), scratch.distance, scratch.queue, scratch.unseen
    buckets.top[n_nodes] = buckets.after[0] = 0
    start = end = radius = np.int64(0)  # For a literal 0, `visit` would be compiled again.
    for u in range(n_nodes):
        is_source = sign * excess[u] > 0
        distance[u], unseen[u] = n_nodes + 1, not is_source
        queue[end], buckets.top[u] = u, 0
        end += is_source
    unsettled_arcs = 2 * len(flow)
    while True:
        done = start
        while done < end:  # All that admissible arcs reach is at the same distance.
            done, end = end, visit(admissible, scratch, done, end, radius, int(sign < 0))
        fresh_arcs = 0
        for i in range(start, end):
            u = queue[i]
            demand += min(sign * excess[u], 0)
            fresh_arcs += outgoing.first[u + 1] - outgoing.first[u]
            fresh_arcs += incoming.first[u + 1] - incoming.first[u]
        unsettled_arcs -= fresh_arcs
        if demand == 0 or radius == n_nodes:
            break
        # Only arcs between the fresh nodes and the unsettled ones matter: scan the smaller side.
        if fresh_arcs < unsettled_arcs + n_nodes:
            for i in range(start, end):
                look_ahead(outgoing.first, outgoing.node, queue, i, end)
                look_ahead(incoming.first, incoming.node, queue, i, end)
                _offer_distances(state, buckets, distance, queue[i], sign)
        else:
            for v in range(n_nodes):
                if distance[v] > radius:
                    _fetch_distance(state, buckets, distance, v, radius, sign)
        start = end
        while start == end and radius < n_nodes:
            radius += 1
            item = buckets.top[radius]
            while item != 0:
                queue[end] = v = buckets.node[item]
                end += unseen[v]
                unseen[v] = 0
                item = buckets.after[item]
    for u in range(n_nodes):
        potential[u] += sign * min(distance[u], radius)
    return radius


@inner
def _offer_distances(
    state: State, buckets: Buckets, distance: np.ndarray, u: int, sign: int
) -> None:
    """Relax the inadmissible arcs at u, whose reduced cost tells in which direction."""
    potential, radius = state.potential, distance[u]
    for (first, node), cost in ((state.outgoing, 1), (state.incoming, -1)):
        level = potential[u] + cost
        for a in range(first[u], first[u + 1]):
            v = node[a]
            length = sign * (level - potential[v])
            if np.uint64(length - 1) < np.uint64(max(distance[v] - radius - 1, 0)):
                distance[v] = radius + length
                _enqueue(buckets, v, radius + length)


@inner
def _fetch_distance(
    state: State, buckets: Buckets, distance: np.ndarray, v: int, radius: int, sign: int
) -> None:
    """Relax the inadmissible arcs that reach v from nodes settled at `radius`."""
    potential, shortest = state.potential, FAR
    for (first, node), cost in ((state.outgoing, -1), (state.incoming, 1)):
        level = potential[v] - cost
        for a in range(first[v], first[v + 1]):
            prefetch_at(potential, node, a + 16)
            prefetch_at(distance, node, a + 16)
            u = node[a]
            length = sign * (potential[u] - level)
            shortest = min(shortest, length if (length > 0) & (distance[u] == radius) else FAR)
    if radius + shortest < distance[v]:
        distance[v] = radius + shortest
        _enqueue(buckets, v, radius + shortest)


@inner
def _enqueue(buckets: Buckets, node: int, distance: int) -> None:
    item = buckets.after[0] + 1
    buckets.after[0] = item
    buckets.node[item] = node
    buckets.after[item] = buckets.top[distance]
    buckets.top[distance] = item
