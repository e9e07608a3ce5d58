"""The rest of a phase: the tight arcs are copied out, and flow is pushed over them."""

import numpy as np

from flowbalance.flow.compiling import bare_kernel, inner
from flowbalance.flow.prefetch import look_ahead, prefetch
from flowbalance.flow.unit.state import FAR, Network, Scratch, Tight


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
            arc[np.uint32(count)] = a
            entry_of[np.uint32(count)] = u  # The tail, until the entry has a place.
            count += potential[head[a]] == level
        first[u + 2] = count - before
    for k in range(count):
        first[head[arc[k]] + 2] += 1
    for u in range(n_nodes):
        first[u + 2] += first[u + 1]
    for k in range(count):
        soon = first[head[arc[np.uint32(min(k + 16, count - 1))]] + 1]
        prefetch(entry, soon)
        prefetch(twin, soon)
        u, v, full = entry_of[k], head[arc[k]], flow[arc[k]]
        at_tail, at_head = first[u + 1], first[v + 1]
        first[u + 1], first[v + 1] = at_tail + 1, at_head + 1
        entry[at_tail], entry[at_head] = 2 * v + 1 - full, 2 * u + full
        twin[at_tail], twin[at_head] = at_head, at_tail
        entry_of[k] = at_tail


@bare_kernel
def push_on_tight(
    tight: Tight, flow: np.ndarray, excess: np.ndarray, scratch: Scratch, way: int
) -> int:
    """Send a maximum preflow by FIFO push-relabel, and return the excess that is left."""
    first, entry, twin = tight.first, tight.entry, tight.twin
    n_nodes = len(excess)
    height, order, current, active = scratch  # `active` is a ring, from `front` to `back`.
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
            while height[u] < FAR:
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
                lowest = FAR
                for e in range(first[u], end):
                    closed = (entry[e] & 1) ^ onward
                    lowest = min(lowest, height[np.uint32(entry[e] >> 1)] + closed * FAR)
                height[u] = min(lowest + 1, FAR)
                e = first[u]
                patience -= end - e + 4
                if patience < 0:
                    active[back] = u
                    back = back + 1 if back < n_nodes else 0
                    break
            excess[u], current[u] = way * amount, e
        if front == back:
            break
    for k in range(first[n_nodes] // 2):
        flow[tight.arc[k]] = ~entry[tight.entry_of[k]] & 1
    left = 0
    for u in range(n_nodes):
        left += max(excess[u], 0)
    return left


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
        height[u] = 0 if is_sink else FAR
        order[end] = u
        end += is_sink
    while done < end:
        u = order[done]
        look_ahead(first, entry, order, done, end)
        done += 1
        drop = FAR - height[u] - 1
        for e in range(first[u], first[u + 1]):
            v = np.uint32(entry[e] >> 1)
            is_new = ((entry[e] & 1) == backward) & (height[v] == FAR)
            height[v] -= is_new * drop
            order[np.uint32(end)] = v
            end += is_new
    return end
