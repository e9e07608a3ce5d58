"""The largest circulation on arcs of capacity 1, for graphs that are nearly balanced, as roads are.

As in `push_relabel`, a dropped arc carries one unit at a cost of 1. Here each unit takes a shortest
path of its own, and the search for it sees only the nodes nearby. Short searches go first, from
either end, since a long one leaves a plateau of reduced cost 0 that later ones must cross.
"""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_i32,
    as_i64,
    as_u8,
    i32s,
    i64,
    new_i32,
    raw_i32,
    u8s,
)

from flowbalance.solvers.network import Flow, Network, as_int64
from flowbalance.solvers.search.adjacency import count_excess

FAR = cython.declare(i64, 1 << 30)
_FIRST_REACH = 16  # In nodes of a search. Each round has four times the reach of the last.

_NODES_A_UNIT, _ARCS_A_UNIT = 4, 8  # With more units than this, the paths get in each other's way.
_WORK_AN_ARC, _LEAST_WORK = 6, 20_000  # In arcs looked at. More would cost as much as the phases.
# Each shift of the potentials raises the dual, which the number of arcs bounds, so 32 bits suffice.
_MAX_ARCS = 1 << 28
_FEWEST_ARCS = 200  # On fewer, the phases are over as soon as the units are counted.


def solve(network: Network) -> Flow | None:
    """Solve a network as `push_relabel` does.

    Return None, after at most linear work, if there are many units or their paths are long.
    """
    n_nodes, n_arcs = len(network.supply), len(network.tail)
    if n_arcs < _FEWEST_ARCS:
        return None
    excess = count_excess(n_nodes, network.head, network.tail)  # Out less in.
    units = int(np.maximum(excess, 0).sum())
    if units > min(n_nodes // _NODES_A_UNIT, n_arcs // _ARCS_A_UNIT) or n_arcs >= _MAX_ARCS:
        return None
    dropped, potential = np.zeros(n_arcs + 1, np.uint8), np.zeros(n_nodes, np.int32)
    if units and not _Paths(network, excess, dropped, potential).route(np.flatnonzero(excess != 0)):
        return None
    return Flow(dropped[1:] ^ 1, potential.min(initial=FAR) - potential.astype(np.int64))


@cython.final
@cython.cclass
class _Paths:
    """Arc a has the half ``2 * a + 2`` at its tail, and the next one at its head.

    A node's halves are a linked list from its `top`. For each, `halves` holds the next one, or 0,
    and the node at the other end. `dropped` has an entry for each two halves.

    In a search, a `distance` is negated once it is `settled`. Other nodes that were seen are
    `waiting`.
    """

    arrays: list
    budget: i64
    n_settled: i64
    n_waiting: i64
    radius: i64
    top: i32s
    halves: i32s
    excess: i32s
    potential: i32s
    distance: i32s
    via: i32s
    settled: i32s
    waiting: i32s
    dropped: u8s

    def __init__(
        self, network: Network, excess: np.ndarray, dropped: np.ndarray, potential: np.ndarray
    ) -> None:
        n_nodes, n_arcs = len(excess), len(network.tail)
        own = self.arrays = [as_int64(network.tail), as_int64(network.head), excess, dropped]
        own += [potential, np.full(n_nodes, FAR, np.int32)]
        tail, head, self.distance = as_i64(own[0]), as_i64(own[1]), as_i32(own[5])
        self.excess, self.potential = as_i32(excess), as_i32(potential)
        self.dropped, self.budget = as_u8(dropped), _WORK_AN_ARC * n_arcs + _LEAST_WORK
        top = self.top = new_i32(own, n_nodes)
        halves = self.halves = raw_i32(own, 4 * n_arcs + 4)
        self.via, self.settled = new_i32(own, n_nodes), new_i32(own, n_nodes)
        self.waiting = new_i32(own, n_nodes)
        with cython.nogil:
            for arc in range(n_arcs):
                u, v, half = tail[arc], head[arc], 2 * arc + 2
                halves[2 * half], halves[2 * half + 1], top[u] = top[u], v, half
                halves[2 * half + 2], halves[2 * half + 3], top[v] = top[v], u, half + 1

    def route(self, nodes: np.ndarray) -> bool:
        """Balance the nodes in rounds of ever wider searches. Say whether the budget sufficed."""
        unbalanced, n_left = as_i64(nodes), len(nodes)
        reach: i64 = _FIRST_REACH
        with cython.nogil:
            while n_left and self.budget >= 0:
                n_kept = 0
                for i in range(n_left):
                    start, has_moved = unbalanced[i], True
                    while self.excess[start] and has_moved:
                        has_moved = self.move_unit(start, reach)
                    unbalanced[n_kept] = start
                    n_kept += not has_moved
                n_left, reach = n_kept, 4 * reach
        return n_left == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_unit(self, start: i64, reach: i64) -> cython.bint:
        """Search from an excess, or backwards from a deficit. Say if it met one of the other kind.

        The potentials shift by the distances even if not.
        """
        distance, settled, via = self.distance, self.settled, self.via
        sign = 1 if self.excess[start] > 0 else -1
        found = self.search(start, sign, reach)
        for i in range(self.n_settled):
            self.potential[settled[i]] -= sign * (self.radius + distance[settled[i]])
            distance[settled[i]] = FAR
        for i in range(self.n_waiting):
            distance[self.waiting[i]] = FAR
        self.excess[start] -= sign
        self.excess[found] += sign
        v = found
        while v != start:
            self.dropped[via[v] >> 1] ^= 1
            v = self.halves[2 * (via[v] ^ 1) + 1]
        return found != start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, start: i64, sign: i64, reach: i64) -> i64:
        """Return the nearest node of the other kind, or `start` if none is within reach."""
        halves, excess, potential = self.halves, self.excess, self.potential
        distance, settled, dropped = self.distance, self.settled, self.dropped
        settled[0], distance[start], self.n_waiting, self.radius = start, 0, 0, 0
        found, done, end, radius, budget = start, 0, 1, self.radius, self.budget
        while found == start and end <= reach and budget >= 0:
            if done == end:
                budget -= self.n_waiting
                end, radius = self.settle_nearest(end), self.radius
                for i in range(done, end):
                    found = settled[i] if sign * excess[settled[i]] < 0 else found
                continue
            u, done = settled[done], done + 1
            half = self.top[u]
            while half and found == start:
                undoes: i64
                v, undoes = halves[2 * half + 1], (half & 1) ^ (sign < 0)
                far = radius + 1 - 2 * undoes + sign * (potential[u] - potential[v])
                if (dropped[half >> 1] == undoes) & (far < distance[v]):
                    if far == radius:
                        settled[end], end = v, end + 1
                        found = v if sign * excess[v] < 0 else start
                    elif distance[v] == FAR:
                        self.waiting[self.n_waiting] = v
                        self.n_waiting += 1
                    self.via[v], distance[v] = half, -far if far == radius else far
                half, budget = halves[2 * half], budget - 1
        self.n_settled, self.budget = end, budget
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle_nearest(self, end: i64) -> i64:
        """Settle the nearest of the waiting nodes, at a new radius. Count all settled ones."""
        distance, waiting, radius, n_kept = self.distance, self.waiting, FAR, 0
        for i in range(self.n_waiting):
            if distance[waiting[i]] > 0:
                radius = min(radius, distance[waiting[i]])
        for i in range(self.n_waiting):
            v = waiting[i]
            if distance[v] == radius:
                distance[v], self.settled[end], end = -radius, v, end + 1
            elif distance[v] > 0:
                waiting[n_kept], n_kept = v, n_kept + 1
        self.n_waiting, self.radius = n_kept, radius
        return end
