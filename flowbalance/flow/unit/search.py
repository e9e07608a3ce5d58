"""The first step of a phase: shortest distances, by which the potentials shift."""

import numpy as np

from flowbalance.flow.compiling import bare_kernel, inner
from flowbalance.flow.prefetch import look_ahead, prefetch_at
from flowbalance.flow.unit.state import FAR, IN_CACHE, Buckets, Network, Scratch, Tight


@bare_kernel
def shift_potentials(
    network: Network, tight: Tight, buckets: Buckets, scratch: Scratch, way: int, demand: int
) -> int:
    """Search from all sources, a distance at a time, up to the last sink; return its distance."""
    outgoing, incoming, flow, excess, potential = network
    n_nodes, distance, queue, unseen = len(excess), scratch.distance, scratch.queue, scratch.unseen
    buckets.top[n_nodes] = buckets.after[0] = end = 0
    for u in range(n_nodes):
        is_source = way * excess[u] > 0
        distance[u], unseen[u] = n_nodes + 1, not is_source
        queue[end], buckets.top[u] = u, 0
        end += is_source
    start = radius = 0
    unsettled_arcs = 2 * len(flow)
    while True:
        end = _settle_tight(tight, scratch, start, end, radius, way)
        fresh_arcs = 0
        for i in range(start, end):
            u = queue[i]
            demand += min(way * excess[u], 0)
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
                _offer_distances(network, buckets, distance, queue[i], way)
        else:
            for v in range(n_nodes):
                if distance[v] > radius:
                    _fetch_distance(network, buckets, distance, v, radius, way)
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
        potential[u] += way * min(distance[u], radius)
    return radius


@inner
def _settle_tight(
    tight: Tight, scratch: Scratch, start: int, end: int, radius: int, way: int
) -> int:
    """Extend ``queue[start:end]`` by all that tight arcs reach from it, at the same distance."""
    first, entry, queue, unseen = tight.first, tight.entry, scratch.queue, scratch.unseen
    backward, is_small = 0 if way > 0 else 1, first[len(unseen)] < IN_CACHE
    while start < end:
        u = queue[start]
        look_ahead(first, entry, queue, start, end)
        start += 1
        scratch.distance[u] = radius
        for e in range(first[u], first[u + 1]):
            v = np.uint32(entry[e] >> 1)
            is_new = (entry[e] ^ backward) & unseen[v]
            if is_new | is_small:
                unseen[v] ^= is_new
                queue[np.uint32(end)] = v
                end += is_new
    return end


@inner
def _offer_distances(
    network: Network, buckets: Buckets, distance: np.ndarray, u: int, way: int
) -> None:
    """Relax the slack arcs at u. The sign of the slack tells which way such an arc is residual."""
    potential, radius = network.potential, distance[u]
    for (first, node), cost in ((network.outgoing, 1), (network.incoming, -1)):
        level = potential[u] + cost
        for a in range(first[u], first[u + 1]):
            v = node[a]
            length = way * (level - potential[v])
            if np.uint64(length - 1) < np.uint64(max(distance[v] - radius - 1, 0)):
                distance[v] = radius + length
                _enqueue(buckets, v, radius + length)


@inner
def _fetch_distance(
    network: Network, buckets: Buckets, distance: np.ndarray, v: int, radius: int, way: int
) -> None:
    """Relax the slack arcs that reach v from nodes settled at `radius`."""
    potential, shortest = network.potential, FAR
    for (first, node), cost in ((network.outgoing, -1), (network.incoming, 1)):
        level = potential[v] - cost
        for a in range(first[v], first[v + 1]):
            prefetch_at(potential, node, a + 16)
            prefetch_at(distance, node, a + 16)
            u = node[a]
            length = way * (potential[u] - level)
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
