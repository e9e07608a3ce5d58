"""The rest of a phase: the tight arcs are copied out, and flow is pushed over them."""

import numpy as np

from flowbalance.flow.compiling import bare_kernel, inner
from flowbalance.flow.prefetch import look_ahead, prefetch, prefetch_at
from flowbalance.flow.unit.state import FAR, IN_CACHE, Network, Scratch, Tight


@bare_kernel
def collect_tight(network: Network, tight: Tight) -> None:
    """Fill `tight` for the present potentials."""
    out_first, head = network.outgoing
    potential, flow = network.potential, network.flow
    first, entry, twin, arc, entry_of = tight
    n_nodes = len(potential)
    first[0] = first[1] = count = 0
    for u in range(n_nodes):
        before, level = count, potential[u] + 1
        for a in range(out_first[u], out_first[u + 1]):
            prefetch_at(potential, head, a + 32)
            arc[np.uint32(count)] = a
            entry_of[np.uint32(count)] = u  # The tail, until the entry has a place.
            count += potential[head[a]] == level
        first[u + 2] = count - before
    for k in range(count):
        prefetch_at(first, head, arc[np.uint32(min(k + 32, count - 1))])
        first[head[arc[k]] + 2] += 1
    for u in range(n_nodes):
        first[u + 2] += first[u + 1]
    for k in range(count):
        prefetch_at(first, head, arc[np.uint32(min(k + 32, count - 1))])
        soon = first[head[arc[np.uint32(min(k + 16, count - 1))]] + 1]
        prefetch(entry, soon)
        prefetch(twin, soon)
        u, v, full = entry_of[k], head[arc[k]], flow[arc[k]]
        at_tail, at_head = first[u + 1], first[v + 1]
        first[u + 1], first[v + 1] = at_tail + 1, at_head + 1
        entry[at_tail], entry[at_head] = 2 * v + 1 - full, 2 * u + full
        twin[at_tail], twin[at_head] = at_head, at_tail
        entry_of[k] = at_tail


def push_on_tight(tight: Tight, excess: np.ndarray, scratch: Scratch, way: int, left: int) -> int:
    """Move most of what can move, by FIFO push-relabel. Return the excess that is then left.

    The last few units that are not proved stuck mostly are, and the next phase sees to the others.
    """
    before = left
    while True:
        arrived, undecided = _discharge(tight, excess, scratch, way)
        left -= arrived
        if undecided == 0 or (8 * undecided <= left < before):
            return left


@bare_kernel
def _discharge(tight: Tight, excess: np.ndarray, scratch: Scratch, way: int) -> tuple[int, int]:
    """Measure heights and push downhill, farthest first, until fresh heights would pay.

    A node that climbs above all measured heights waits for those, since its units are likely
    trapped and would only bounce. Returns the units that arrived, and those that still might.
    """
    first, entry, twin = tight.first, tight.entry, tight.twin
    height, order, current, active, _ = scratch  # `active` is a ring, from `front` to `back`.
    n_nodes, n_entries, onward = len(excess), first[len(excess)], 1 if way > 0 else 0
    n_reached = _measure_heights(tight, excess, scratch, way)
    front = back = arrived = undecided = 0
    for u in range(n_nodes):
        current[u] = first[u]
    for i in range(n_reached - 1, -1, -1):
        prefetch_at(excess, order, max(i - 32, 0))
        active[back] = u = order[i]
        back += way * excess[u] > 0
    ceiling, patience = height[order[n_reached - 1]] + 1, (n_entries + n_nodes) // 4
    while front != back:
        u = active[front]
        if front + 8 < (back if back > front else n_nodes):
            later, soon = active[front + 8], current[active[front + 4]]
            prefetch(current, later)
            prefetch(first, later)
            prefetch(excess, later)
            prefetch(height, later)
            prefetch(entry, soon)
            prefetch(twin, soon)
            soon = current[active[front + 2]]
            for e in range(soon, min(soon + 6, n_entries)):
                prefetch(height, entry[e] >> 1)
                prefetch(excess, entry[e] >> 1)
        front = front + 1 if front < n_nodes else 0
        amount, e, end = way * excess[u], np.int64(current[u]), first[u + 1]
        while height[u] <= ceiling and patience >= 0:
            wanted = 2 * (height[u] - 1) + onward
            while e < end:
                v = np.uint32(entry[e] >> 1)
                if 2 * height[v] + (entry[e] & 1) == wanted:
                    entry[e] ^= 1
                    entry[twin[e]] = 2 * u + onward
                    excess[v] += way
                    arrived += way * excess[v] <= 0
                    active[back] = v
                    back += excess[v] == way
                    back = back if back <= n_nodes else 0
                    amount -= 1
                    if amount == 0:
                        break
                e += 1
            if amount == 0:
                break
            lowest = FAR
            for e in range(first[u], end):
                closed = (entry[e] & 1) ^ onward
                lowest = min(lowest, height[np.uint32(entry[e] >> 1)] + closed * FAR)
            height[u], e = min(lowest + 1, FAR), first[u]
            patience -= end - e + 4
        undecided += amount * (height[u] < FAR)
        excess[u], current[u] = way * amount, e
    return arrived, undecided


@bare_kernel
def store_flow(tight: Tight, flow: np.ndarray) -> None:
    """Write the flow on the tight arcs back."""
    for k in range(tight.first[len(tight.first) - 2] // 2):
        flow[tight.arc[k]] = ~tight.entry[tight.entry_of[k]] & 1


@inner
def _measure_heights(tight: Tight, excess: np.ndarray, scratch: Scratch, way: int) -> int:
    """Count tight arcs to the nearest sink. Queue the nodes reached, and return how many."""
    first, entry = tight.first, tight.entry
    height, order, unseen = scratch.distance, scratch.queue, scratch.unseen
    onward = 1 if way > 0 else 0
    done = end = 0
    for u in range(len(excess)):
        is_sink = way * excess[u] < 0
        height[u], unseen[u] = FAR, not is_sink
        order[end] = u
        end += is_sink
    depth, layer_end, is_small = 0, end, first[len(excess)] < IN_CACHE
    while done < end:
        if done == layer_end:
            depth, layer_end = depth + 1, end
        u = order[done]
        look_ahead(first, entry, order, done, end)
        done += 1
        height[u] = depth
        for e in range(first[u], first[u + 1]):
            v = np.uint32(entry[e] >> 1)
            is_new = (entry[e] ^ onward) & unseen[v]
            if is_new | is_small:
                unseen[v] ^= is_new
                order[np.uint32(end)] = v
                end += is_new
    return end
