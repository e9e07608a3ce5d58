"""The rest of a phase: the admissible arcs are copied out, and flow is pushed over them."""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner
from flowbalance.compiled.prefetch import prefetch, prefetch_at
from flowbalance.solvers.push_relabel.layers import visit
from flowbalance.solvers.push_relabel.state import FAR, Admissible, Scratch, State


@bare_kernel
def collect_admissible(state: State, admissible: Admissible) -> None:
    """Fill `admissible` for the present potentials."""
    out_first, head = state.outgoing
    potential, flow = state.potential, state.flow
    first, entry, twin, arc, entry_of = admissible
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


def push_on_admissible(
    admissible: Admissible, excess: np.ndarray, scratch: Scratch, sign: int, left: int
) -> int:
    """Move most of what can move, by FIFO push-relabel. Return the excess that is then left.

    The last few units that are not proved stuck mostly are, and the next phase sees to the others.
    """
    before = left
    while True:
        arrived, undecided = _discharge(admissible, excess, scratch, sign)
        left -= arrived
        if undecided == 0 or (8 * undecided <= left < before):
            return left


@bare_kernel
def _discharge(
    admissible: Admissible, excess: np.ndarray, scratch: Scratch, sign: int
) -> tuple[int, int]:
    """Measure heights and push downhill, farthest first, until fresh heights would pay.

    A node that climbs above all measured heights waits for those, since its units are likely
    trapped and would only bounce. Returns the units that arrived, and those that still might.
    """
    first, n_nodes = admissible.first, len(excess)
    height, order, current, active = scratch[:4]  # `active` is a ring, from `front` to `back`.
    n_reached = _measure_heights(admissible, excess, scratch, sign)
    front = back = arrived = undecided = 0
    for u in range(n_nodes):
        current[u] = first[u]
    for i in range(n_reached - 1, -1, -1):
        prefetch_at(excess, order, max(i - 32, 0))
        active[back] = u = order[i]
        back += sign * excess[u] > 0
    ceiling, budget = height[order[n_reached - 1]] + 1, (np.int64(first[n_nodes]) + n_nodes) // 4
    while front != back:
        u = active[front]
        if front + 8 < (back if back > front else n_nodes):
            _prefetch_active(admissible, excess, scratch, front)
        front = front + 1 if front < n_nodes else 0
        while height[u] <= ceiling and budget >= 0:
            back, landed = _push(admissible, excess, scratch, u, sign, back)
            arrived += landed
            if excess[u] == 0:
                break
            budget -= _relabel(admissible, scratch, u, sign)
        undecided += sign * excess[u] * (height[u] < FAR)
    return arrived, undecided


@inner
def _push(
    admissible: Admissible, excess: np.ndarray, scratch: Scratch, u: int, sign: int, back: int
) -> tuple[int, int]:
    """Push from u to neighbours one lower. Return `back`, and the units that reached a sink."""
    entry, height, onward = admissible.entry, scratch.distance, 1 if sign > 0 else 0
    amount, e, end = sign * excess[u], np.int64(scratch.current[u]), admissible.first[u + 1]
    wanted, arrived = 2 * (height[u] - 1) + onward, 0
    while e < end:
        v = np.uint32(entry[e] >> 1)
        if 2 * height[v] + (entry[e] & 1) == wanted:
            entry[e] ^= 1
            entry[admissible.twin[e]] = 2 * u + onward
            excess[v] += sign
            arrived += sign * excess[v] <= 0
            scratch.active[back] = v
            back += excess[v] == sign
            back = back if back <= len(excess) else 0
            amount -= 1
            if amount == 0:
                break
        e += 1
    excess[u], scratch.current[u] = sign * amount, e
    return back, arrived


@inner
def _relabel(admissible: Admissible, scratch: Scratch, u: int, sign: int) -> int:
    """Raise u to one above its lowest residual neighbour, and return the work that this took."""
    first, entry, height = admissible.first, admissible.entry, scratch.distance
    lowest, onward = FAR, 1 if sign > 0 else 0
    for e in range(first[u], first[u + 1]):
        closed = (entry[e] & 1) ^ onward
        lowest = min(lowest, height[np.uint32(entry[e] >> 1)] + closed * FAR)
    height[u], scratch.current[u] = min(lowest + 1, FAR), first[u]
    return np.int64(first[u + 1] - first[u]) + 4


@inner
def _prefetch_active(
    admissible: Admissible, excess: np.ndarray, scratch: Scratch, front: int
) -> None:
    """Prefetch for the nodes that wait 8, 4 and 2 places behind the front of the queue."""
    height, _, current, active = scratch[:4]
    later, soon = active[front + 8], current[active[front + 4]]
    prefetch(current, later)
    prefetch(admissible.first, later)
    prefetch(excess, later)
    prefetch(height, later)
    prefetch(admissible.entry, soon)
    prefetch(admissible.twin, soon)
    soon = current[active[front + 2]]
    for e in range(soon, min(soon + 6, admissible.first[len(excess)])):
        prefetch(height, admissible.entry[e] >> 1)
        prefetch(excess, admissible.entry[e] >> 1)


@bare_kernel
def store_flow(admissible: Admissible, flow: np.ndarray) -> None:
    """Write the flow on the admissible arcs back."""
    for k in range(admissible.first[len(admissible.first) - 2] // 2):
        flow[admissible.arc[k]] = ~admissible.entry[admissible.entry_of[k]] & 1


@inner
def _measure_heights(
    admissible: Admissible, excess: np.ndarray, scratch: Scratch, sign: int
) -> int:
    """Count admissible arcs to the nearest sink. Queue the nodes reached, and return how many."""
    height, order, unseen = scratch.distance, scratch.queue, scratch.unseen
    done = end = depth = np.int64(0)  # For a literal 0, `visit` would be compiled again.
    for u in range(len(excess)):
        is_sink = sign * excess[u] < 0
        height[u], unseen[u] = FAR, not is_sink
        order[end] = u
        end += is_sink
    while done < end:
        done, end = end, visit(admissible, scratch, done, end, depth, int(sign > 0))
        depth += 1
    return end
