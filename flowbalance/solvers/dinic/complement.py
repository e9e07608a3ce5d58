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

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_i32,
    as_i64,
    as_u8,
    i32s,
    i64,
    i64s,
    new_i32,
    u8s,
)

from flowbalance.solvers.network import Report, as_int64
from flowbalance.solvers.search.adjacency import Adjacency, group_arcs, sorted_adjacency

NONE = cython.declare(i64, -1)
NEVER = cython.declare(i64, 1 << 62)


class Listed(NamedTuple):
    """Arcs of capacity 1, with the flow on them."""

    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    flow: np.ndarray


class State(NamedTuple):
    """The problem and, but for the taken pairs, its state."""

    barred: Adjacency
    pair_cost: int
    listed: Listed
    excess: np.ndarray
    potential: np.ndarray


def route_over_pairs(
    state: State, taken: np.ndarray, report: Report, max_rounds: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Move all excess, from a state that keeps the invariant and has these taken pairs.

    Returns the taken pairs, and the nodes that excess cannot leave: none if a flow exists, or
    if `max_rounds` ran out first.
    """
    dinic, n_rounds, is_stuck = _Dinic(state, taken), 0, False
    while dinic.left and n_rounds != max_rounds and not is_stuck:
        n_rounds += 1
        dinic.collect_admissible()
        with cython.nogil:
            found_deficit = dinic.search()
            is_stuck = not (found_deficit or dinic.raise_unreached())
        if found_deficit:
            dinic.send_blocking_flow()
        report(dinic.left)
    stuck = np.flatnonzero(dinic.depths != NONE) if is_stuck else np.empty(0, np.int64)
    return dinic.pairs[: dinic.n_taken], stuck


@cython.inline
@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _holds(first: i32s, node: i32s, u: i64, v: i64) -> cython.bint:
    """Look for v among the sorted neighbours of u."""
    low: i64 = first[u]
    high: i64 = first[u + 1]
    while low < high:
        middle = (low + high) >> 1
        if node[middle] < v:
            low = middle + 1
        else:
            high = middle
    return low < first[u + 1] and node[low] == v


@cython.final
@cython.cclass
class _Dinic:
    """The stored arcs are the listed ones, and after them the `taken` pairs.

    In a round, the admissible ones leave u for ``node[first[u]:first[u + 1]]``, and are ``arc``.

    `order` sorts the nodes by potential, and a `level` is named by its first place there. `above`
    it is the level of its admissible pairs. `slots` holds the nodes by level, and within a level
    by depth. A level has its first `unreached` slot, and the first of its `deepest` layer. The
    admissible pairs from u that go one layer deeper all end among ``slots[start[u]:stop[u]]``.
    """

    arrays: list
    of_round: list
    pairs: np.ndarray
    depths: np.ndarray
    n_nodes: i64
    n_listed: i64
    n_taken: i64
    n_queued: i64
    pair_cost: i64
    left: i64
    tail: i64s
    head: i64s
    cost: i64s
    potential: i64s
    taken: i64s
    flow: u8s
    excess: i32s
    barred_first: i32s
    barred_node: i32s
    taken_first: i32s
    taken_node: i32s
    first: i32s
    node: i32s
    arc: i32s
    order: i32s
    level: i32s
    level_end: i32s
    above: i32s
    unreached: i32s
    deepest: i32s
    slots: i32s
    slot_of: i32s
    depth: i32s
    queue: i32s
    start: i32s
    stop: i32s
    current: i32s
    alive: i32s

    def __init__(self, state: State, taken: np.ndarray) -> None:
        own = self.arrays = [as_int64(values) for values in state.listed[:3]]
        own += [np.argsort(state.potential, kind="stable").astype(np.int32), state]
        n = self.n_nodes = len(state.excess)
        self.n_listed, self.pair_cost = len(own[0]), state.pair_cost
        self.tail, self.head, self.cost = as_i64(own[0]), as_i64(own[1]), as_i64(own[2])
        self.order, self.flow = as_i32(own[3]), as_u8(state.listed.flow)
        self.excess, self.potential = as_i32(state.excess), as_i64(state.potential)
        self.barred_first, self.barred_node = as_i32(state.barred.first), as_i32(state.barred.node)
        self.left = np.maximum(state.excess, 0).sum()
        self.pairs, self.n_taken = taken, len(taken)
        self.make_room()
        self.depths = np.empty(n, np.int32)
        self.depth, self.queue = as_i32(self.depths), new_i32(own, n + 1)
        self.level, self.level_end, self.above = new_i32(own, n), new_i32(own, n), new_i32(own, n)
        self.unreached, self.deepest = new_i32(own, n), new_i32(own, n)
        self.slots, self.slot_of, self.current = new_i32(own, n), new_i32(own, n), new_i32(own, n)
        self.start, self.stop, self.alive = new_i32(own, n), new_i32(own, n), new_i32(own, n + 1)

    @cython.cfunc
    def make_room(self) -> cython.void:
        """Leave room for the pairs of at least one more path."""
        pairs = np.empty((2 * self.n_taken + self.n_nodes, 2), np.int64)
        pairs[: self.n_taken] = self.pairs[: self.n_taken]
        self.pairs, self.taken = pairs, as_i64(pairs)

    @cython.inline
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def end_of(self, arc: i64, is_head: cython.bint) -> i64:
        """Return an end of a stored arc, in the direction in which flow can move on it."""
        if arc >= self.n_listed:
            return self.taken[2 * (arc - self.n_listed) + 1 - is_head]
        return self.head[arc] if self.flow[arc] != is_head else self.tail[arc]

    @cython.inline
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reduced_cost(self, arc: i64) -> i64:
        rise = self.potential[self.end_of(arc, True)] - self.potential[self.end_of(arc, False)]
        if arc >= self.n_listed:
            return -self.pair_cost - rise
        return self.cost[arc] * (1 - 2 * self.flow[arc]) - rise

    @cython.inline
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_free(self, u: i64, v: i64) -> cython.bint:
        if _holds(self.barred_first, self.barred_node, u, v):
            return False
        return not _holds(self.taken_first, self.taken_node, u, v)

    @cython.cfunc
    def collect_admissible(self) -> cython.void:
        n_stored = self.n_listed + self.n_taken
        count: i64 = 0
        tails, arcs = np.empty((2, n_stored + 1), np.int64)
        tail, admissible = as_i64(tails), as_i64(arcs)
        with cython.nogil:
            for arc in range(n_stored):
                tail[count], admissible[count] = self.end_of(arc, False), arc
                count += self.reduced_cost(arc) == 0
        stored = group_arcs(self.n_nodes, tails[:count], arcs[:count])
        taken = sorted_adjacency(self.n_nodes, *self.pairs[: self.n_taken].T)
        self.of_round = [stored, taken]
        self.first, self.arc = as_i32(stored.first), as_i32(stored.node)
        self.taken_first, self.taken_node = as_i32(taken.first), as_i32(taken.node)
        self.node = new_i32(self.of_round, count)
        with cython.nogil:
            for k in range(count):
                self.node[k] = self.end_of(self.arc[k], True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_levels(self) -> cython.void:
        order, potential, n_nodes = self.order, self.potential, self.n_nodes
        own = other = 0
        for i in range(n_nodes):
            u = order[i]
            if i == 0 or potential[u] != potential[order[own]]:
                own, wanted = i, potential[u] + self.pair_cost
                while other < n_nodes and potential[order[other]] < wanted:
                    other += 1
                exists: i64 = other < n_nodes and potential[order[other]] == wanted
                self.above[own] = other if exists else NONE
                self.unreached[own] = self.deepest[own] = own
            self.level[u], self.level_end[own] = own, i + 1
            self.slots[i], self.slot_of[u], self.depth[u] = u, i, NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reach(self, v: i64, depth: i64) -> cython.void:
        slots, slot_of, level = self.slots, self.slot_of, self.level[v]
        slot = self.unreached[level]
        self.unreached[level] = slot + 1
        if self.depth[slots[self.deepest[level]]] != depth:
            self.deepest[level] = slot
        displaced = slots[slot]
        slots[slot_of[v]], slot_of[displaced] = displaced, slot_of[v]
        slots[slot], slot_of[v] = v, slot
        self.depth[v], self.queue[self.n_queued] = depth, v
        self.n_queued += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self) -> cython.bint:
        """Layer all that the excesses reach, and say whether that holds a deficit."""
        depth, slots = self.depth, self.slots
        self.find_levels()
        done = self.n_queued = 0
        for u in range(self.n_nodes):
            if self.excess[u] > 0:
                self.reach(u, 0)
        found_deficit: i64 = False
        while done < self.n_queued:
            u, done = self.queue[done], done + 1
            found_deficit = found_deficit or self.excess[u] < 0
            for k in range(self.first[u], self.first[u + 1]):
                if depth[self.node[k]] == NONE:
                    self.reach(self.node[k], depth[u] + 1)
            self.start[u] = self.stop[u] = 0
            target = self.above[self.level[u]]
            if target != NONE:
                for slot in range(self.unreached[target], self.level_end[target]):
                    if self.is_free(u, slots[slot]):
                        self.reach(slots[slot], depth[u] + 1)
                if depth[slots[self.deepest[target]]] == depth[u] + 1:
                    self.start[u], self.stop[u] = self.deepest[target], self.unreached[target]
        return found_deficit

    @cython.cfunc
    def send_blocking_flow(self) -> cython.void:
        """Send units along paths that go one layer deeper at each step, until none is left."""
        root = 0
        count: i64 = 0
        for u in range(self.n_nodes):
            # `alive` leads from a slot towards the next that is no dead end.
            self.current[u], self.alive[u + 1] = self.first[u], u + 1
        self.alive[0] = 0
        while root < self.n_nodes:
            if len(self.pairs) < self.n_taken + self.n_nodes:
                self.make_room()
            most = len(self.pairs) - self.n_nodes
            with cython.nogil:
                while root < self.n_nodes and self.n_taken <= most:
                    if self.excess[root] <= 0 or not self.send_unit(root):
                        root += 1
        taken = self.taken
        for k in range(self.n_taken):
            taken[2 * count], taken[2 * count + 1] = taken[2 * k], taken[2 * k + 1]
            count += taken[2 * k] != NONE
        self.n_taken = count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def send_unit(self, root: i64) -> cython.bint:
        path, length = self.queue, 0
        path[0] = root
        while length >= 0:
            u = path[length]
            if self.excess[u] < 0:
                for i in range(length):
                    self.push(path[i], path[i + 1])
                self.excess[root] -= 1
                self.excess[u] += 1
                self.left -= 1
                return True
            v = self.advance(u)
            if v != NONE:
                length += 1
                path[length] = v
            else:
                self.depth[u], self.alive[self.slot_of[u]] = NONE, self.slot_of[u] + 1
                length -= 1
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def advance(self, u: i64) -> i64:
        """Return the next node one layer below u, over a stored arc or else a free pair."""
        current, start, alive = self.current, self.start, self.alive
        while current[u] < self.first[u + 1]:
            if self.depth[self.node[current[u]]] == self.depth[u] + 1:
                return self.node[current[u]]
            current[u] += 1
        while start[u] < self.stop[u]:
            slot = start[u]
            if alive[slot] != slot:
                alive[slot] = start[u] = alive[alive[slot]]
            elif self.is_free(u, self.slots[slot]):
                return self.slots[slot]
            else:
                start[u] += 1
        return NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, u: i64, v: i64) -> cython.void:
        """Send a unit over the arc that `advance` last found. A freed pair is marked by NONE."""
        if self.current[u] == self.first[u + 1]:
            self.taken[2 * self.n_taken], self.taken[2 * self.n_taken + 1] = u, v
            self.n_taken += 1
            self.start[u] += 1
            return
        arc = self.arc[self.current[u]]
        self.current[u] += 1
        if arc < self.n_listed:
            self.flow[arc] ^= 1
        else:
            self.taken[2 * (arc - self.n_listed)] = NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def raise_unreached(self) -> cython.bint:
        """Raise the unreached nodes until an arc to them is admissible. False if there is none."""
        order, potential, depth = self.order, self.potential, self.depth
        n_inside: i64
        n_outside: i64
        inside, outside, n_inside, n_outside = self.queue, self.alive, 0, 0
        for i in range(self.n_nodes):
            inside[n_inside] = outside[n_outside] = u = order[i]
            n_inside += depth[u] != NONE
            n_outside += depth[u] == NONE

        least = NEVER
        for arc in range(self.n_listed + self.n_taken):
            if depth[self.end_of(arc, False)] != NONE and depth[self.end_of(arc, True)] == NONE:
                least = min(least, self.reduced_cost(arc))
        for i in range(n_inside):
            for j in range(n_outside - 1, -1, -1):
                if self.is_free(inside[i], outside[j]):
                    rise = potential[outside[j]] - potential[inside[i]]
                    least = min(least, self.pair_cost - rise)
                    break
        if least == NEVER:
            return False

        for j in range(n_outside):
            potential[outside[j]] += least
        i = j = 0
        while i + j < self.n_nodes:
            if j == n_outside or (i < n_inside and potential[inside[i]] <= potential[outside[j]]):
                order[i + j] = inside[i]
                i += 1
            else:
                order[i + j] = outside[j]
                j += 1
        return True
