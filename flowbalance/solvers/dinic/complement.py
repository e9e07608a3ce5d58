"""Min-cost flow over the absent pairs of a graph, which are never listed.

Every ordered pair of distinct nodes that is not *barred* is an arc of capacity 1, all at one cost.
Other arcs of capacity 1 may be listed, each at a cost of its own. Only the pairs that carry flow,
the *taken* ones, are stored.

The invariant is that an arc of positive reduced cost is empty and one of negative reduced cost is
full. A round searches the admissible arcs breadth first from the excesses. If it reaches a deficit
it sends a blocking flow, and otherwise it raises the potentials of all that it did not reach.

A *level* is the set of nodes of one potential. The admissible pairs from u all end in one level, so
the search scans the unreached nodes of that level. Each is either reached or passed over for a
barred or taken pair, so a round is linear in the nodes and the stored arcs, up to a binary search.
"""

from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import inner, kernel, step
from flowbalance.solvers import Report
from flowbalance.solvers.search.adjacency import Adjacency, group_arcs, sorted_adjacency

_UNREACHED = -1
_NEVER = 1 << 62
_ARCS_PER_CALL = 10_000_000


class Listed(NamedTuple):
    """Arcs of capacity 1, with the flow on them."""

    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    flow: np.ndarray


class State(NamedTuple):
    """The problem and, but for the taken pairs, its state. `order` sorts nodes by potential."""

    barred: Adjacency
    pair_cost: int
    listed: Listed
    excess: np.ndarray
    potential: np.ndarray
    order: np.ndarray


class Residual(NamedTuple):
    """One round's view. Admissible stored arcs leave u for ``node[first[u]:first[u + 1]]``.

    `arc` numbers the listed arcs first, and then the taken pairs.
    """

    first: np.ndarray
    node: np.ndarray
    arc: np.ndarray
    taken: Adjacency


class Layers(NamedTuple):
    """What a search found. `slots` holds the nodes by level, and within a level by depth.

    The admissible pairs from u that go one deeper all end among ``slots[start[u]:stop[u]]``.
    """

    depth: np.ndarray
    slots: np.ndarray
    start: np.ndarray
    stop: np.ndarray


def route_over_pairs(
    state: State, taken: np.ndarray, report: Report, max_rounds: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Move all excess, from a state that keeps the invariant and has these taken pairs.

    Returns the taken pairs, and the nodes that excess cannot leave: none if a flow exists, or
    if `max_rounds` ran out first.
    """
    budget = _NEVER if max_rounds is None else max_rounds
    while True:
        size = len(state.excess) + len(state.barred.node) + len(taken)
        n_rounds = min(1 + _ARCS_PER_CALL // size, budget)
        taken, left, stuck = _run_rounds(state, taken, n_rounds)
        budget -= n_rounds
        if left == 0 or len(stuck) or budget <= 0:
            return taken, stuck
        report(left)


@kernel
def _run_rounds(
    state: State, taken: np.ndarray, n_rounds: int
) -> tuple[np.ndarray, int, np.ndarray]:
    stuck = np.empty(len(state.excess), np.int64)
    left = n_stuck = 0
    for amount in state.excess:
        left += max(amount, 0)
    while left > 0 and n_rounds > 0 and n_stuck == 0:
        n_rounds -= 1
        residual = _admissible_residual(state, taken)
        layers, found_deficit = _search(state, residual)
        if found_deficit:
            taken, moved = _send_blocking_flow(state, residual, layers, taken)
            left -= moved
        elif not _raise_unreached(state, residual, layers.depth, taken):
            for u in range(len(stuck)):
                stuck[n_stuck] = u
                n_stuck += layers.depth[u] != _UNREACHED
    return taken, left, stuck[:n_stuck]


@inner
def _stored_arc(state: State, taken: np.ndarray, arc: int) -> tuple[int, int, int]:
    """Return the tail, head and reduced cost of a listed arc or taken pair, as flow can move."""
    tail, head, cost, flow = state.listed
    if arc >= len(tail):
        v, u, price = taken[arc - len(tail), 0], taken[arc - len(tail), 1], -state.pair_cost
    elif flow[arc]:
        v, u, price = tail[arc], head[arc], -cost[arc]
    else:
        u, v, price = tail[arc], head[arc], cost[arc]
    return u, v, price + state.potential[u] - state.potential[v]


@step
def _admissible_residual(state: State, taken: np.ndarray) -> Residual:
    n_nodes, n_stored = len(state.excess), len(state.listed.tail) + len(taken)
    tail, admissible = np.empty(n_stored + 1, np.int64), np.empty(n_stored + 1, np.int64)
    count = 0
    for arc in range(n_stored):
        tail[count], _, reduced_cost = _stored_arc(state, taken, arc)
        admissible[count] = arc
        count += reduced_cost == 0
    first, arcs = group_arcs(n_nodes, tail[:count], admissible[:count])
    node = np.empty(count, np.uint32)
    for k in range(count):
        node[k] = _stored_arc(state, taken, np.int64(arcs[k]))[1]
    tail, head = np.empty(len(taken), np.int64), np.empty(len(taken), np.int64)
    for k in range(len(taken)):
        tail[k], head[k] = taken[k, 0], taken[k, 1]
    return Residual(first, node, arcs, sorted_adjacency(n_nodes, tail, head))


@inner
def _holds(graph: Adjacency, u: int, v: int) -> bool:
    low, high = np.int64(graph.first[u]), np.int64(graph.first[u + 1])
    end = high
    while low < high:
        middle = (low + high) >> 1
        if graph.node[middle] < v:
            low = middle + 1
        else:
            high = middle
    return low < end and graph.node[low] == v


@inner
def _is_free(barred: Adjacency, taken: Adjacency, u: int, v: int) -> bool:
    return not (_holds(barred, u, v) or _holds(taken, u, v))


@step
def _find_levels(state: State) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Name each level by its first place in `order`.

    Returns each node's level, and for each level its end and the level of its admissible pairs,
    or -1.
    """
    order, potential = state.order, state.potential
    n_nodes = len(order)
    level = np.empty(n_nodes, np.int64)
    end, above = np.empty(n_nodes, np.int64), np.empty(n_nodes, np.int64)
    own = other = 0
    for i in range(n_nodes):
        if i == 0 or potential[order[i]] != potential[order[own]]:
            own, wanted = i, potential[order[i]] + state.pair_cost
            while other < n_nodes and potential[order[other]] < wanted:
                other += 1
            above[own] = other if other < n_nodes and potential[order[other]] == wanted else -1
        level[order[i]], end[own] = own, i + 1
    return level, end, above


@step
def _search(state: State, residual: Residual) -> tuple[Layers, bool]:
    """Layer all that the excesses reach, and say whether that holds a deficit."""
    excess, n_nodes = state.excess, len(state.excess)
    level, level_end, above = _find_levels(state)
    slots, slot_of = np.empty(n_nodes, np.int64), np.empty(n_nodes, np.int64)
    depth, queue = np.empty(n_nodes, np.int64), np.empty(n_nodes, np.int64)
    start, stop = np.empty(n_nodes, np.int64), np.empty(n_nodes, np.int64)
    unreached = np.arange(n_nodes)  # For each level, the first slot that is not yet reached,
    deepest = np.arange(n_nodes)  # and the first slot of its deepest layer.

    def reach(v: int, new_depth: int, n_queued: int) -> int:
        slot = unreached[level[v]]
        unreached[level[v]] = slot + 1
        if depth[slots[deepest[level[v]]]] != new_depth:
            deepest[level[v]] = slot
        displaced = slots[slot]
        slots[slot_of[v]], slot_of[displaced] = displaced, slot_of[v]
        slots[slot], slot_of[v] = v, slot
        depth[v], queue[n_queued] = new_depth, v
        return n_queued + 1

    for i in range(n_nodes):
        slots[i], slot_of[state.order[i]], depth[i] = state.order[i], i, _UNREACHED
    done = n_queued = 0
    for u in range(n_nodes):
        if excess[u] > 0:
            n_queued = reach(u, 0, n_queued)
    found_deficit = False
    while done < n_queued:
        u = queue[done]
        done += 1
        found_deficit |= excess[u] < 0
        for k in range(residual.first[u], residual.first[u + 1]):
            if depth[residual.node[k]] == _UNREACHED:
                n_queued = reach(np.int64(residual.node[k]), depth[u] + 1, n_queued)
        start[u] = stop[u] = 0
        target = above[level[u]]
        if target >= 0:
            for slot in range(unreached[target], level_end[target]):
                if _is_free(state.barred, residual.taken, u, slots[slot]):
                    n_queued = reach(slots[slot], depth[u] + 1, n_queued)
            if depth[slots[deepest[target]]] == depth[u] + 1:
                start[u], stop[u] = deepest[target], unreached[target]
    return Layers(depth, slots, start, stop), found_deficit


@step
def _send_blocking_flow(
    state: State, residual: Residual, layers: Layers, taken: np.ndarray
) -> tuple[np.ndarray, int]:
    """Send units along paths that go one layer deeper at each step, until none is left.

    Returns the taken pairs, and the number of units moved.
    """
    excess, n_nodes, depth, slots = state.excess, len(state.excess), layers.depth, layers.slots
    current = residual.first.copy()
    slot_of = np.empty(n_nodes, np.int64)
    for slot in range(n_nodes):
        slot_of[slots[slot]] = slot
    alive = np.arange(n_nodes + 1)  # Leads from a slot towards the next that is no dead end.
    path = np.empty(n_nodes + 1, np.int64)
    n_taken, moved = len(taken), 0
    taken = _grown(taken, n_taken, n_nodes)
    for root in range(n_nodes):
        length, path[0] = 0, root
        while excess[root] > 0 and length >= 0:
            u = path[length]
            if excess[u] < 0:
                if n_taken + length > len(taken):
                    taken = _grown(taken, n_taken, n_taken + n_nodes)
                n_taken = _augment(
                    state, residual, layers, current, path[: length + 1], taken, n_taken
                )
                excess[root] -= 1
                excess[u] += 1
                moved += 1
                length = 0
                continue
            v = _advance(state, residual, layers, current, alive, u)
            if v >= 0:
                length += 1
                path[length] = v
            else:
                depth[u], alive[slot_of[u]] = _UNREACHED, slot_of[u] + 1
                length -= 1
    count = 0
    for k in range(n_taken):
        taken[count, 0], taken[count, 1] = taken[k, 0], taken[k, 1]
        count += taken[k, 0] >= 0
    return taken[:count], moved


@inner
def _advance(
    state: State, residual: Residual, layers: Layers, current: np.ndarray, alive: np.ndarray, u: int
) -> int:
    """Return the next node one layer below u, over a stored arc or else a free pair, or -1."""
    depth, slots, start, stop = layers
    while current[u] < residual.first[u + 1]:
        if depth[residual.node[current[u]]] == depth[u] + 1:
            return np.int64(residual.node[current[u]])
        current[u] += 1
    while start[u] < stop[u]:
        slot = start[u]
        if alive[slot] != slot:
            alive[slot] = start[u] = alive[alive[slot]]
        elif _is_free(state.barred, residual.taken, u, slots[slot]):
            return slots[slot]
        else:
            start[u] += 1
    return -1


@inner
def _augment(
    state: State,
    residual: Residual,
    layers: Layers,
    current: np.ndarray,
    path: np.ndarray,
    taken: np.ndarray,
    n_taken: int,
) -> int:
    """Send a unit along a path, and return the new count of taken pairs. -1 marks a freed one."""
    flow = state.listed.flow
    for i in range(len(path) - 1):
        u = path[i]
        if current[u] == residual.first[u + 1]:
            taken[n_taken, 0], taken[n_taken, 1] = u, path[i + 1]
            n_taken += 1
            layers.start[u] += 1
            continue
        arc = np.int64(residual.arc[current[u]])
        current[u] += 1
        if arc < len(flow):
            flow[arc] ^= 1
        else:
            taken[arc - len(flow), 0] = -1
    return n_taken


@step
def _grown(pairs: np.ndarray, count: int, extra: int) -> np.ndarray:
    grown = np.empty((count + extra, 2), np.int64)
    for k in range(count):
        grown[k, 0], grown[k, 1] = pairs[k, 0], pairs[k, 1]
    return grown


@step
def _raise_unreached(
    state: State, residual: Residual, depth: np.ndarray, taken: np.ndarray
) -> bool:
    """Raise the unreached nodes until an arc to them is admissible; False if there is none."""
    order, potential = state.order, state.potential
    inside, outside = np.empty(len(order), np.int64), np.empty(len(order), np.int64)
    n_inside = n_outside = 0
    for u in order:
        inside[n_inside] = outside[n_outside] = u
        n_inside += depth[u] != _UNREACHED
        n_outside += depth[u] == _UNREACHED

    least = _NEVER
    for arc in range(len(state.listed.tail) + len(taken)):
        u, v, reduced_cost = _stored_arc(state, taken, arc)
        if depth[u] != _UNREACHED and depth[v] == _UNREACHED:
            least = min(least, reduced_cost)
    for u in inside[:n_inside]:
        for i in range(n_outside - 1, -1, -1):
            if _is_free(state.barred, residual.taken, u, outside[i]):
                least = min(least, state.pair_cost + potential[u] - potential[outside[i]])
                break
    if least == _NEVER:
        return False

    for u in outside[:n_outside]:
        potential[u] += least
    i = j = 0
    while i + j < len(order):
        if j == n_outside or (i < n_inside and potential[inside[i]] <= potential[outside[j]]):
            order[i + j] = inside[i]
            i += 1
        else:
            order[i + j] = outside[j]
            j += 1
    return True
