"""Min-cost flow with whole costs and capacities: primal-dual phases with push-relabel.

The *slack* of an arc u -> v is ``cost + potential[u] - potential[v]``. The invariant is that flow
can move only where the slack is not negative, so it is the cheapest for what it has moved. A phase
shifts the potentials by shortest distances, and then pushes flow over the *tight* arcs, those of
slack 0. Phases take turns to start from the excesses (``way = 1``) and from the deficits
(``way = -1``). A *source* is a node where ``way * excess`` is positive, a *sink* where negative.

Potentials stay within a *box* around 0. An arc whose slack is above twice the box can then never
become tight, and the caller may leave it out.
"""

from typing import NamedTuple

import numpy as np

from flowbalance.flow.compiling import inner, kernel, step
from flowbalance.flow.prefetch import look_ahead, prefetch

FAR = 1 << 62
_HIGH = 1 << 30
_N_BUCKETS = 64 << 8
_RELABELLINGS = 3


class Residual(NamedTuple):
    """Each arc, entered at both ends. Node u has the entries from ``first[u]``, tight ones first.

    Its tight entries end at ``stop[u]``. ``room[e, 0]`` can move to ``node[e]`` and ``room[e, 1]``
    from there. `twin` is the entry at the other end, and `arc` is -1 at the head of an arc.
    """

    first: np.ndarray
    stop: np.ndarray
    node: np.ndarray
    slack: np.ndarray
    room: np.ndarray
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
    arcs: Arcs, excess: np.ndarray, potential: np.ndarray, shift: int, box: int
) -> Residual:
    """Round each slack to a multiple of ``2**shift``, and enter the arcs that matter in this box.

    To restore the invariant, arcs are filled or emptied, which changes `excess`.
    """
    tail, head, cost, capacity, flow = arcs
    first = np.zeros(len(excess) + 2, np.uint32)
    near, near_slack = np.empty(len(tail), np.uint32), np.empty(len(tail), np.int64)
    count = 0
    for a in range(len(tail)):
        u, v = tail[a], head[a]
        slack = (cost[a] + potential[u] - potential[v] + ((1 << shift) >> 1)) >> shift
        change = (slack < 0) * capacity[a] - (slack != 0) * flow[a]
        if change != 0:
            flow[a] += change
            excess[u] -= change
            excess[v] += change
        near[count], near_slack[count] = a, slack
        count += abs(slack) >> 1 <= box
    for a in near[:count]:
        first[tail[a] + 2] += 1
        first[head[a] + 2] += 1
    for u in range(len(excess)):
        first[u + 2] += first[u + 1]
    node, twin = np.empty(2 * count, np.uint32), np.empty(2 * count, np.uint32)
    slacks, arc = np.empty(2 * count, np.int64), np.empty(2 * count, np.int32)
    room = np.empty((2 * count, 2), np.int32)
    for k in range(count):
        a = near[k]
        u, v = tail[a], head[a]
        e, f = first[u + 1], first[v + 1]
        first[u + 1], first[v + 1] = e + 1, f + 1
        node[e], twin[e], slacks[e], arc[e] = v, f, near_slack[k], a
        node[f], twin[f], slacks[f], arc[f] = u, e, -near_slack[k], -1
        room[e, 0] = room[f, 1] = capacity[a] - flow[a]
        room[e, 1] = room[f, 0] = flow[a]
    return Residual(first[:-1], np.empty(len(excess), np.uint32), node, slacks, room, twin, arc)


@kernel
def run_phases(
    residual: Residual, excess: np.ndarray, potential: np.ndarray, box: int, n_phases: int
) -> tuple[int, bool]:
    """Run some phases. Return the excess that is left, and whether more phases could move any."""
    left = _total_excess(excess)
    for phase in range(n_phases):
        if left == 0:
            break
        way, before = 1 - 2 * (phase & 1), left
        _shift_potentials(
            residual, potential, distances(residual, excess, potential, box, way), way
        )
        left = _push_on_tight(residual, excess, way, left)
        if left == before and way < 0:
            return left, False
    return left, left > 0


@inner
def _total_excess(excess: np.ndarray) -> int:
    total = 0
    for amount in excess:
        total += max(amount, 0)
    return total


@kernel
def distances(
    residual: Residual, excess: np.ndarray, potential: np.ndarray, box: int, way: int
) -> np.ndarray:
    """Return the distances from the sources, cut off at the box and at the farthest sink reached.

    If no sink is reached, they are 0 for the nodes that are and 1 for the rest. Nodes wait in
    buckets on a logarithmic scale, so one may be scanned again when its distance improves.
    """
    first, node, slack, room = residual.first, residual.node, residual.slack, residual.room
    n_nodes, onward = len(excess), 0 if way > 0 else 1
    distance, is_due = np.empty(n_nodes, np.int64), np.empty(n_nodes, np.uint8)
    rings = np.empty((n_nodes + _N_BUCKETS, 2), np.uint32)  # The one before, and the one after.
    for item in range(len(rings)):
        rings[item, 0] = rings[item, 1] = item
    n_due = 0
    for u in range(n_nodes):
        distance[u] = 0 if way * excess[u] > 0 else FAR if box == FAR else box - way * potential[u]
        if distance[u] < FAR:
            _requeue(rings, np.uint32(u), distance[u])
        is_due[u] = way * excess[u] < 0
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
                prefetch(slack, first[following])
                prefetch(room, 2 * first[following])
            is_due[u], here = 0, distance[u]
            for e in range(first[u], first[u + 1]):
                offer = here + way * slack[e]
                if (room[e, onward] > 0) & (offer < distance[node[e]]):
                    distance[node[e]] = offer
                    _requeue(rings, node[e], offer)
        if n_due == 0:
            break
    radius = -1
    for u in range(n_nodes):
        if way * excess[u] < 0 and distance[u] < FAR:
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


@inner
def _shift_potentials(
    residual: Residual, potential: np.ndarray, distance: np.ndarray, way: int
) -> None:
    """Add the distances to the potentials, and bring each node's tight entries to the front."""
    first, stop, node, slack, room, twin, arc = residual
    for u in range(len(stop)):
        here, k = distance[u], first[u]
        potential[u] += way * here
        for e in range(first[u], first[u + 1]):
            slack[e] += way * (here - distance[node[e]])
            if slack[e] == 0:
                if k != e:
                    node[k], node[e] = node[e], node[k]
                    slack[k], slack[e] = 0, slack[k]
                    room[k, 0], room[e, 0] = room[e, 0], room[k, 0]
                    room[k, 1], room[e, 1] = room[e, 1], room[k, 1]
                    twin[k], twin[e] = twin[e], twin[k]
                    arc[k], arc[e] = arc[e], arc[k]
                    twin[twin[k]], twin[twin[e]] = k, e
                k += np.uint32(1)
        stop[u] = k


@step
def _push_on_tight(residual: Residual, excess: np.ndarray, way: int, left: int) -> int:
    """Push towards the sinks by FIFO push-relabel, and return the excess that is left.

    Once some has arrived, a new phase does more than further relabelling would.
    """
    first, stop, node, _, room, twin, _ = residual
    n_nodes, onward = len(excess), 0 if way > 0 else 1
    height, current = np.empty(n_nodes, np.int32), np.empty(n_nodes, np.uint32)
    order = np.empty(n_nodes + 1, np.uint32)
    active = np.empty(n_nodes + 1, np.uint32)  # A ring, from `front` to `back`.
    n_relabellings = 0
    while True:
        front = back = patience = 0
        for i in range(_measure_heights(residual, excess, height, order, way) - 1, -1, -1):
            u = order[i]
            current[u], active[back] = first[u], u
            back += way * excess[u] > 0
            patience += np.int64(stop[u] - first[u]) + 1
        while front != back and patience >= 0:
            u = active[front]
            front = front + 1 if front < n_nodes else 0
            amount, e, end = way * excess[u], np.int64(current[u]), stop[u]
            while amount > 0 and height[u] < _HIGH:
                if e == end:
                    lowest = _HIGH
                    for e in range(first[u], end):
                        lowest = min(lowest, height[node[e]] if room[e, onward] > 0 else _HIGH)
                    height[u], e = min(lowest + 1, _HIGH), np.int64(first[u])
                    patience -= 2 * (end - e + 4)
                    if patience < 0:
                        active[back] = u
                        back = back + 1 if back < n_nodes else 0
                        break
                elif (height[node[e]] == height[u] - 1) & (room[e, onward] > 0):
                    v, moved = node[e], min(amount, room[e, onward])
                    room[twin[e], 1 - onward] = room[e, onward] = room[e, onward] - moved
                    room[twin[e], onward] = room[e, 1 - onward] = room[e, 1 - onward] + moved
                    excess[v] += way * moved
                    active[back] = v
                    back += 0 < way * excess[v] <= moved
                    back = back if back <= n_nodes else 0
                    amount -= moved
                else:
                    e += 1
            excess[u], current[u] = way * amount, e
        n_relabellings += 1
        now_left = _total_excess(excess)
        if front == back or (n_relabellings >= _RELABELLINGS and now_left < left):
            return now_left


@inner
def _measure_heights(
    residual: Residual, excess: np.ndarray, height: np.ndarray, order: np.ndarray, way: int
) -> int:
    """Count tight arcs to the nearest sink. `order` lists the nodes reached; return how many."""
    node, room, backward = residual.node, residual.room, 1 if way > 0 else 0
    done = end = 0
    for u in range(len(excess)):
        is_sink = way * excess[u] < 0
        height[u], order[end] = 0 if is_sink else _HIGH, u
        end += is_sink
    while done < end:
        u = order[done]
        look_ahead(residual.first, node, order, done, end)
        prefetch(room, 2 * residual.first[order[min(done + 5, end - 1)]])
        prefetch(residual.stop, order[min(done + 5, end - 1)])
        done += 1
        drop = _HIGH - height[u] - 1
        for e in range(residual.first[u], residual.stop[u]):
            is_new = (room[e, backward] > 0) & (height[node[e]] == _HIGH)
            height[node[e]] -= is_new * drop
            order[np.uint32(end)] = node[e]
            end += is_new
    return end


@kernel
def store_flow(residual: Residual, flow: np.ndarray) -> None:
    """Write the flow of the entered arcs back."""
    for e in range(len(residual.arc)):
        if residual.arc[e] >= 0:
            flow[residual.arc[e]] = residual.room[e, 1]
