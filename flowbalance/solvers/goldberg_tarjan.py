"""Min-cost flow by successive approximation (Goldberg and Tarjan, 1990; Goldberg, 1997).

A flow is *epsilon-optimal* if no residual arc has a reduced cost under minus epsilon. Each round
divides epsilon, fills the arcs of negative reduced cost, and pushes the excess that this makes
along such arcs. Costs are multiplied by more than the number of nodes, so 1-optimal is optimal.

Paths need not be the shortest here. That pays where they are long and nearly all differ in cost.
"""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_i64,
    i32s,
    i64,
    i64s,
    new_i32,
    new_i64,
    new_u8,
    raw_i32,
    raw_i64,
    u8s,
)

from flowbalance.exact import magnitude
from flowbalance.solvers import cost_scaling
from flowbalance.solvers.network import Flow, Network, Report

NONE = cython.declare(i64, -1)
FAR = cython.declare(i64, 1 << 62)
PATH = cython.declare(i64, 4)  # Arcs that flow crosses at once. Kovács (2015) found this best.

_BITS_PER_ROUND = 4
_MAX_POTENTIAL = 1 << 60
_WORK_PER_CALL = 20_000_000


def solve(network: Network, report: Report) -> Flow | None:
    """Return the cheapest flow, or None if there is none, or if potentials could overflow.

    The capacities add up to under 2**62.
    """
    supply, tail, head, cost, capacity = arrays = network.arrays()
    factor = len(supply) + 1
    largest = magnitude(cost) * factor
    if 8 * largest * factor >= _MAX_POTENTIAL:
        return None
    if cost_scaling.solve(Network(supply, tail, head, 0, capacity), report).shortfall:
        return None
    solver, bits = _Solver(*arrays), largest.bit_length()
    while True:
        bits = max(bits - _BITS_PER_ROUND, 0)
        solver.start_round(bits)
        while left := solver.discharge_some(_WORK_PER_CALL):
            report(left)
        if 1 << bits <= factor and solver.find_exact_potentials(bits == 0):
            return solver.flow()


@cython.final
@cython.cclass
class _Solver:
    """Each arc is entered at both ends, from ``first[u]``, and `twin` is its other entry.

    Epsilon is ``2**bits``. Nodes with an excess wait in the ring `queue`. A global update keeps the
    nodes of each `rank` in a doubly linked list from its `bucket`.
    """

    arrays: list
    exact_potentials: np.ndarray
    n_nodes: i64
    n_arcs: i64
    factor: i64
    bits: i64
    front: i64
    n_queued: i64
    n_relabels: i64
    work: i64
    first: i32s
    current: i32s
    node: i32s
    twin: i32s
    entry_of: i32s
    queue: i32s
    path: i32s
    rank: i32s
    bucket: i32s
    after: i32s
    before: i32s
    cost: i64s
    room: i64s
    excess: i64s
    potential: i64s
    exact: i64s
    is_queued: u8s

    def __init__(self, *arrays: np.ndarray) -> None:
        own = self.arrays = [arrays[0].copy()]
        n, m = self.n_nodes, self.n_arcs = len(arrays[0]), len(arrays[1])
        self.factor, self.front, self.n_queued = n + 1, 0, 0
        self.exact_potentials = np.empty(n, np.int64)
        self.excess, self.exact = as_i64(own[0]), as_i64(self.exact_potentials)
        self.first, self.current = new_i32(own, n + 2), new_i32(own, n)
        self.node, self.twin = raw_i32(own, 2 * m), raw_i32(own, 2 * m)
        self.cost, self.room = raw_i64(own, 2 * m), new_i64(own, 2 * m)
        self.entry_of, self.potential = raw_i32(own, m), new_i64(own, n)
        self.queue, self.is_queued, self.path = raw_i32(own, n), new_u8(own, n), raw_i32(own, PATH)
        self.rank, self.bucket = raw_i32(own, n), raw_i32(own, 4 * n)
        self.after, self.before = raw_i32(own, n), raw_i32(own, n)
        tail, head = as_i64(arrays[1]), as_i64(arrays[2])
        cost, capacity, first = as_i64(arrays[3]), as_i64(arrays[4]), self.first
        with cython.nogil:
            for a in range(self.n_arcs):
                first[tail[a] + 2] += 1
                first[head[a] + 2] += 1
            for u in range(self.n_nodes):
                first[u + 2] += first[u + 1]
            for a in range(self.n_arcs):
                e = self.entry_of[a] = first[tail[a] + 1]
                first[tail[a] + 1] += 1
                f = first[head[a] + 1]
                first[head[a] + 1] += 1
                self.node[e], self.twin[e], self.cost[e] = head[a], f, cost[a] * self.factor
                self.node[f], self.twin[f], self.cost[f] = tail[a], e, -cost[a] * self.factor
                self.room[e] = capacity[a]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enqueue(self, u: i64) -> cython.void:
        if not self.is_queued[u]:
            back = self.front + self.n_queued
            self.queue[back if back < self.n_nodes else back - self.n_nodes] = u
            self.is_queued[u], self.n_queued = True, self.n_queued + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def dequeue(self) -> i64:
        u = self.queue[self.front]
        self.front = self.front + 1 if self.front + 1 < self.n_nodes else 0
        self.is_queued[u], self.n_queued = False, self.n_queued - 1
        return u

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, u: i64, e: i64, amount: i64) -> cython.void:
        self.room[e] -= amount
        self.room[self.twin[e]] += amount
        self.excess[u] -= amount
        self.excess[self.node[e]] += amount

    @cython.cfunc
    def start_round(self, bits: i64) -> cython.void:
        self.bits, potential = bits, self.potential
        with cython.nogil:
            for u in range(self.n_nodes):
                for e in range(self.first[u], self.first[u + 1]):
                    if self.room[e] and self.cost[e] + potential[u] < potential[self.node[e]]:
                        self.push(u, e, self.room[e])
            for u in range(self.n_nodes):
                if self.excess[u] > 0:
                    self.enqueue(u)
            self.update_globally()

    @cython.cfunc
    def discharge_some(self, work: i64) -> i64:
        """Push for a while, and return the excess that is left."""
        left: i64 = 0
        self.work = 0
        with cython.nogil:
            while self.n_queued and self.work < work:
                u = self.dequeue()
                while self.excess[u] > 0:
                    self.augment(u, self.find_path(u))
                    if self.n_relabels > 2 * self.n_nodes:
                        self.update_globally()
            for u in range(self.n_nodes):
                left += max(self.excess[u], 0)
        return left

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_path(self, start: i64) -> i64:
        """Advance over arcs of negative reduced cost. Where there is none, relabel and retreat."""
        node, cost, room, potential, path = (
            self.node,
            self.cost,
            self.room,
            self.potential,
            self.path,
        )
        length, tip = 0, start
        while length < PATH and self.excess[tip] >= 0:
            e: i64 = self.current[tip]
            end, own, highest = self.first[tip + 1], potential[tip], -FAR
            while e < end:
                offer = potential[node[e]] - cost[e] if room[e] else -FAR
                if offer > own:
                    break
                highest, e = max(highest, offer), e + 1
            if e < end:
                self.current[tip], path[length] = e, e
                length, tip = length + 1, node[e]
                continue
            for e in range(self.first[tip], self.current[tip]):
                highest = max(highest, potential[node[e]] - cost[e] if room[e] else -FAR)
            behind = node[path[length - 2]] if length > 1 else start
            if length:  # The way back may have no room yet, but it bounds the drop all the same.
                highest = max(highest, potential[behind] + cost[path[length - 1]])
            potential[tip] = highest - (cython.cast(i64, 1) << self.bits)
            self.current[tip], self.work = self.first[tip], self.work + end - self.first[tip]
            self.n_relabels += 1
            length, tip = max(length - 1, 0), behind
        return length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def augment(self, u: i64, length: i64) -> cython.void:
        for i in range(length):
            e = self.path[i]
            self.push(u, e, min(self.room[e], self.excess[u]))
            if i and self.excess[u] > 0:
                self.enqueue(u)
            u = self.node[e]
        if self.excess[u] > 0:
            self.enqueue(u)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_globally(self) -> cython.void:
        """Lower each potential by as many epsilons as open a path from the node to a deficit."""
        rank, bucket, n_ranks = self.rank, self.bucket, 4 * self.n_nodes
        n_due: i64 = 0
        for level in range(n_ranks):
            bucket[level] = NONE
        for u in range(self.n_nodes):
            rank[u] = n_ranks
            n_due += self.excess[u] > 0
            if self.excess[u] < 0:
                self.set_rank(u, 0)
        level = 0
        while n_due and level < n_ranks:
            v = bucket[level]
            if v == NONE:
                level += 1
                continue
            bucket[level] = self.after[v]
            n_due -= self.excess[v] > 0
            self.rank_tails(v, level)
        for u in range(self.n_nodes):
            self.potential[u] -= cython.cast(i64, min(rank[u], level)) << self.bits
            self.current[u] = self.first[u]
        self.n_relabels, self.work = 0, self.work + self.n_arcs

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rank_tails(self, v: i64, level: i64) -> cython.void:
        rank, node, potential = self.rank, self.node, self.potential
        e: i64
        for e in range(self.first[v], self.first[v + 1]):
            u = node[e]
            offer = level + ((potential[u] - self.cost[e] - potential[v]) >> self.bits) + 1
            if (rank[u] > level) & (offer < rank[u]) and self.room[self.twin[e]]:
                self.set_rank(u, max(offer, level))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def set_rank(self, u: i64, level: i64) -> cython.void:
        after, before, bucket, old = self.after, self.before, self.bucket, self.rank[u]
        if old < 4 * self.n_nodes:
            if bucket[old] == u:
                bucket[old] = after[u]
            else:
                after[before[u]] = after[u]
                if after[u] != NONE:
                    before[after[u]] = before[u]
        after[u] = bucket[level]
        if after[u] != NONE:
            before[after[u]] = u
        self.rank[u], bucket[level] = level, u

    @cython.cfunc
    def find_exact_potentials(self, is_optimal: cython.bint) -> cython.bint:
        """Correct the rounded potentials by Bellman and Ford's method, or soon give up.

        If the flow is 1-optimal, none falls by more than 2. It often is optimal rounds earlier.
        """
        exact, budget = self.exact, 4 * self.n_nodes
        with cython.nogil:
            for u in range(self.n_nodes):
                exact[u] = -(-self.potential[u] // self.factor) * self.factor
                self.enqueue(u)
            while self.n_queued:
                u, budget = self.dequeue(), budget - 1
                if budget < 0 and not is_optimal:
                    continue
                for e in range(self.first[u], self.first[u + 1]):
                    if self.room[e] and exact[u] + self.cost[e] < exact[self.node[e]]:
                        exact[self.node[e]] = exact[u] + self.cost[e]
                        self.enqueue(self.node[e])
        return is_optimal or budget >= 0

    @cython.cfunc
    def flow(self) -> object:
        amounts = np.empty(self.n_arcs, np.int64)
        amount = as_i64(amounts)
        for a in range(self.n_arcs):
            amount[a] = self.room[self.twin[self.entry_of[a]]]
        return Flow(amounts, self.exact_potentials // self.factor)
