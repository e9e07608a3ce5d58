"""Min-cost flow when every arc has capacity 1 and cost 1: primal-dual phases with push-relabel.

The *slack* of an arc u -> v is ``1 + potential[u] - potential[v]``. The invariant is that an arc
with positive slack is empty and one with negative slack is full, so the flow is the cheapest for
what it has moved. Flow moves only on *tight* arcs, those of slack 0. Each phase

1. shifts the potentials by shortest distances, until tight paths join excesses to deficits,
2. copies the tight arcs into a compact residual graph, and
3. moves as much as it can there.

Phases take turns to start from the excesses (``way = 1``) and from the deficits (``way = -1``),
which on deep graphs needs a third as many as either alone. A *source* is a node where
``way * excess`` is positive, and a *sink* one where it is negative.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flowbalance.flow.adjacency import Adjacency
from flowbalance.flow.compiling import inner, kernel, step
from flowbalance.flow.prefetch import look_ahead, prefetch
from flowbalance.flow.warm import warm_start

_FAR = 1 << 29
_ARCS_PER_CALL = 4_000_000


class Network(NamedTuple):
    """The arcs, by tail and by head, with the flow on them in the order of `outgoing`."""

    outgoing: Adjacency
    incoming: Adjacency
    flow: np.ndarray
    excess: np.ndarray
    potential: np.ndarray


class Tight(NamedTuple):
    """The tight arcs, each entered at both of its ends.

    An entry is ``2 * neighbour + 1`` if flow can move to the neighbour, and ``2 * neighbour`` if it
    can move from there. `twin` is the entry at the other end. The k-th tight arc is ``arc[k]`` of
    the network, and has its entry at its tail in ``entry_of[k]``.
    """

    first: np.ndarray
    entry: np.ndarray
    twin: np.ndarray
    arc: np.ndarray
    entry_of: np.ndarray


class Buckets(NamedTuple):
    """Nodes waiting at each distance, as linked lists. Item 0 is none; ``after[0]`` counts."""

    top: np.ndarray
    after: np.ndarray
    node: np.ndarray


def move_excess(
    arcs: Adjacency, excess: np.ndarray, report: Callable[[int], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the cheapest flow, in the order of `arcs`, and its potentials. A flow must exist.

    `report` is called now and then with the units of flow that are still to move.
    """
    incoming, flow, potential = warm_start(arcs, excess)
    n_phases = 2 * (1 + _ARCS_PER_CALL // (1 + len(flow) + len(excess)))
    while left := _run_phases(Network(arcs, incoming, flow, excess, potential), n_phases):
        report(left)
    return flow, potential


@kernel
def _run_phases(network: Network, n_phases: int) -> int:
    """Run up to `n_phases` phases, and return the excess that is left."""
    n_nodes, n_arcs = len(network.excess), len(network.flow)
    tight = Tight(
        np.empty(n_nodes + 2, np.uint32),
        np.empty(2 * n_arcs, np.uint32),
        np.empty(2 * n_arcs, np.uint32),
        np.empty(n_arcs + 1, np.uint32),
        np.empty(n_arcs + 1, np.uint32),
    )
    buckets = Buckets(
        np.empty(n_nodes + 1, np.uint32),
        np.empty(n_arcs + n_nodes + 1, np.uint32),
        np.empty(n_arcs + n_nodes + 1, np.uint32),
    )
    _collect_tight(network, tight)
    left = _total_excess(network.excess)
    for phase in range(n_phases):
        if left == 0:
            break
        way = 1 - 2 * (phase & 1)
        _shift_potentials(network, tight, buckets, way, left)
        n_tight = _collect_tight(network, tight)
        _push_on_tight(tight, network.excess, way)
        for k in range(n_tight):
            network.flow[tight.arc[k]] = ~tight.entry[tight.entry_of[k]] & 1
        left = _total_excess(network.excess)
    return left


@inner
def _total_excess(excess: np.ndarray) -> int:
    total = 0
    for amount in excess:
        total += max(amount, 0)
    return total


@inner
def _collect_tight(network: Network, tight: Tight) -> int:
    """Fill `tight` for the present potentials, and return the number of tight arcs."""
    out_first, head = network.outgoing
    potential, flow = network.potential, network.flow
    first, entry, twin, arc, entry_of = tight
    n_nodes = len(potential)
    first[:] = 0
    count = 0
    for u in range(n_nodes):
        before, level = count, potential[u] + 1
        for a in range(out_first[u], out_first[u + 1]):
            arc[np.uint32(count)] = a
            entry_of[np.uint32(count)] = u  # The tail, until the entry has a place.
            count += potential[head[a]] == level
        first[u + 2] = count - before
    for k in range(count):
        first[head[arc[k]] + 2] += 1
    for u in range(n_nodes):
        first[u + 2] += first[u + 1]
    for k in range(count):
        u, v, full = entry_of[k], head[arc[k]], flow[arc[k]]
        at_tail, at_head = first[u + 1], first[v + 1]
        first[u + 1], first[v + 1] = at_tail + 1, at_head + 1
        entry[at_tail], entry[at_head] = 2 * v + 1 - full, 2 * u + full
        twin[at_tail], twin[at_head] = at_head, at_tail
        entry_of[k] = at_tail
    return count


@step
def _shift_potentials(
    network: Network, tight: Tight, buckets: Buckets, way: int, demand: int
) -> None:
    """Dijkstra's search from all sources, one distance at a time, until every sink is settled."""
    excess, potential = network.excess, network.potential
    n_nodes = len(excess)
    distance = np.empty(n_nodes, np.int32)
    queue = np.empty(n_nodes + 1, np.uint32)
    buckets.top[:] = 0
    buckets.after[0] = 0
    end = 0
    for u in range(n_nodes):
        is_source = way * excess[u] > 0
        distance[u] = 0 if is_source else n_nodes + 1
        queue[end] = u
        end += is_source
    start = radius = 0
    unsettled_arcs = 2 * len(network.flow)
    while True:
        end = _settle_tight(tight, distance, queue, start, end, way)
        fresh_arcs = 0
        for u in queue[start:end]:
            demand += min(way * excess[u], 0)
            fresh_arcs += _degree(network, u)
        unsettled_arcs -= fresh_arcs
        if demand == 0 or radius == n_nodes:
            break
        # Only arcs between the fresh nodes and the unsettled ones matter: scan the smaller side.
        if fresh_arcs < unsettled_arcs + n_nodes:
            for i in range(start, end):
                look_ahead(network.outgoing.first, network.outgoing.node, queue, i, end)
                look_ahead(network.incoming.first, network.incoming.node, queue, i, end)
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
                queue[end] = buckets.node[item]
                end += distance[buckets.node[item]] == radius
                item = buckets.after[item]
    for u in range(n_nodes):
        potential[u] += way * min(distance[u], radius)


@inner
def _degree(network: Network, u: int) -> int:
    out_first, in_first = network.outgoing.first, network.incoming.first
    return np.int64(out_first[u + 1] - out_first[u] + in_first[u + 1] - in_first[u])


@inner
def _settle_tight(
    tight: Tight, distance: np.ndarray, queue: np.ndarray, start: int, end: int, way: int
) -> int:
    """Extend ``queue[start:end]`` by all that tight arcs reach from it, at the same distance."""
    first, entry = tight.first, tight.entry
    onward = 1 if way > 0 else 0
    while start < end:
        u = queue[start]
        look_ahead(first, entry, queue, start, end)
        start += 1
        radius = distance[u]
        for e in range(first[u], first[u + 1]):
            v = np.uint32(entry[e] >> 1)
            known = distance[v]
            is_new = ((entry[e] & 1) == onward) & (known > radius)
            distance[v] = known - is_new * (known - radius)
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
    potential, shortest = network.potential, _FAR
    for (first, node), cost in ((network.outgoing, -1), (network.incoming, 1)):
        level = potential[v] - cost
        for a in range(first[v], first[v + 1]):
            u = node[a]
            length = way * (potential[u] - level)
            shortest = min(shortest, length if (length > 0) & (distance[u] == radius) else _FAR)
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


@step
def _push_on_tight(tight: Tight, excess: np.ndarray, way: int) -> None:
    """Send a maximum preflow to the sinks, by FIFO push-relabel with global relabelling."""
    first, entry, twin = tight.first, tight.entry, tight.twin
    n_nodes = len(excess)
    height = np.empty(n_nodes, np.int32)
    current = np.empty(n_nodes, np.uint32)
    order = np.empty(n_nodes + 1, np.uint32)
    active = np.empty(n_nodes + 1, np.uint32)  # A ring, from `front` to `back`.
    onward = 1 if way > 0 else 0
    while True:
        front = back = 0
        for i in range(_measure_heights(tight, excess, height, order, way) - 1, -1, -1):
            u = order[i]
            current[u] = first[u]
            active[back] = u
            back += way * excess[u] > 0
        patience = (first[n_nodes] + n_nodes) // 2
        while front != back and patience >= 0:
            u = active[front]
            if front + 8 < back:
                later, soon = active[front + 8], current[active[front + 4]]
                prefetch(current, later)
                prefetch(first, later)
                prefetch(entry, soon)
                prefetch(twin, soon)
            front = front + 1 if front < n_nodes else 0
            amount, e, end = way * excess[u], np.int64(current[u]), first[u + 1]
            while height[u] < _FAR:
                downhill = height[u] - 1
                while e < end:
                    v = np.uint32(entry[e] >> 1)
                    if height[v] * 2 + (entry[e] & 1) == downhill * 2 + onward:
                        entry[e] ^= 1
                        entry[twin[e]] ^= 1
                        excess[v] += way
                        active[back] = v
                        back += excess[v] == way
                        back = back if back <= n_nodes else 0
                        amount -= 1
                        if amount == 0:
                            break
                    e += 1
                if amount == 0:
                    break
                lowest = _FAR
                for e in range(first[u], end):
                    closed = (entry[e] & 1) ^ onward
                    lowest = min(lowest, height[np.uint32(entry[e] >> 1)] + closed * _FAR)
                height[u] = min(lowest + 1, _FAR)
                e = first[u]
                patience -= end - e + 4
                if patience < 0:
                    active[back] = u
                    back = back + 1 if back < n_nodes else 0
                    break
            excess[u], current[u] = way * amount, e
        if front == back:
            return


@inner
def _measure_heights(
    tight: Tight, excess: np.ndarray, height: np.ndarray, order: np.ndarray, way: int
) -> int:
    """Count tight arcs to the nearest sink. `order` lists the nodes reached; return how many."""
    first, entry = tight.first, tight.entry
    backward = 0 if way > 0 else 1
    done = end = 0
    for u in range(len(excess)):
        is_sink = way * excess[u] < 0
        height[u] = 0 if is_sink else _FAR
        order[end] = u
        end += is_sink
    while done < end:
        u = order[done]
        look_ahead(first, entry, order, done, end)
        done += 1
        drop = _FAR - height[u] - 1
        for e in range(first[u], first[u + 1]):
            v = np.uint32(entry[e] >> 1)
            is_new = ((entry[e] & 1) == backward) & (height[v] == _FAR)
            height[v] -= is_new * drop
            order[np.uint32(end)] = v
            end += is_new
    return end
