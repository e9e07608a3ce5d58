"""Min-cost flow by the primal network simplex (Dantzig, 1951; Cunningham, 1976).

A flow in which only the arcs of a spanning tree are neither empty nor full has potentials that make
those arcs admissible. A pivot brings in an arc of negative reduced cost, sends flow round the cycle
that it closes, and drops an arc that this fills or empties. An artificial root, whose arcs cost
more than any path, takes up whatever supply is not yet delivered.
"""

from __future__ import annotations

import math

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

from flowbalance.exact import span
from flowbalance.solvers.network import Arrays, Flow, Overrun, Report, is_dense

NONE = cython.declare(i64, -1)
ROOT = cython.declare(i64, 0)
UNLIMITED = cython.declare(i64, (1 << 63) - 1)
SLOTS = cython.declare(i64, 4)  # Arcs that a node gains in one sifting.
SWEEPS = cython.declare(i64, 4)  # Over the tree, in one pass over the sorted arcs.
KEY = cython.declare(i64, 1 << 54)  # A larger reduced cost leaves no room for a tie-break.

_LARGEST_PENALTY = 1 << 60  # Callers keep the cost of every path under this.
_BLOCK = 1.5  # In square roots of the number of arcs, as tuned on benchmarks/flows.py.
_DEEP = 25  # The mean depth of the first tree from which a sweep beats a random search.


def solve(
    network: Arrays, report: Report, budget: float = math.inf, guess: np.ndarray | None = None
) -> Flow:
    """Return the cheapest flow, or raise `Overrun` after a `budget` of work.

    A `guess` at the potentials must leave no arc a negative reduced cost.
    """
    simplex = _Simplex(network, guess)
    if simplex.tree.total_depth() > _DEEP * simplex.n_nodes:
        simplex.sort_along_the_tree()
    while simplex.improve(max(int(_BLOCK * math.sqrt(simplex.n_arcs)), 10)):
        if simplex.work > budget:
            raise Overrun
        report(simplex.tree.artificial_flow())
    return simplex.flow()


@cython.final
@cython.cclass
class _Tree:
    """A spanning tree. Node 0 is a root that the network itself lacks.

    `arc` joins a node to its `parent`, and is NONE for the artificial arcs at the root. `up` and
    `down` are its residual capacities towards the parent and from it.

    The `thread` links the nodes in preorder, so a subtree is one stretch of it, with `size` nodes
    up to `last`. Now and then the nodes are also numbered in preorder. That keeps the nodes of a
    subtree close in memory.
    """

    arrays: list
    n_nodes: i64
    parent: i32s
    arc: i32s
    size: i32s
    thread: i32s
    reverse_thread: i32s
    last: i32s
    up: i64s
    down: i64s
    potential: i64s

    def __init__(self, n_nodes: int) -> None:
        self.n_nodes, self.arrays = n_nodes, []
        own = self.arrays
        self.parent, self.arc = new_i32(own, n_nodes), new_i32(own, n_nodes)
        self.size, self.last = new_i32(own, n_nodes), new_i32(own, n_nodes)
        self.thread, self.reverse_thread = new_i32(own, n_nodes), new_i32(own, n_nodes)
        self.up, self.down = new_i64(own, n_nodes), new_i64(own, n_nodes)
        self.potential = new_i64(own, n_nodes)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy_in_preorder(self, old: _Tree, number: i32s) -> cython.void:
        """Become the old tree in new numbers, and fill `number` with those. It needs no `last`."""
        u = ROOT
        for i in range(self.n_nodes):
            number[u] = i
            self.parent[i], self.arc[i] = number[old.parent[u]], old.arc[u]
            self.up[i], self.down[i], self.size[i] = old.up[u], old.down[u], old.size[u]
            self.thread[i], self.reverse_thread[i] = i + 1, max(i - 1, 0)
            self.last[i] = i + old.size[u] - 1
            self.potential[i] = old.potential[u] - old.potential[ROOT]
            u = old.thread[u]
        self.link(self.n_nodes - 1, ROOT)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_subtree(self, stem: i32s, length: i64, new_parent: i64) -> cython.void:
        """Cut off the subtree of ``stem[length - 1]``, and hang it from a node by ``stem[0]``.

        The stem leads from child to parent, and is reversed. The caller sets the arc of
        ``stem[0]``, and the sizes outside the subtree.
        """
        parent, arc, size, last = self.parent, self.arc, self.size, self.last
        thread, reverse_thread, up, down = self.thread, self.reverse_thread, self.up, self.down
        top, bottom = stem[length - 1], stem[0]
        before, old_last, total = reverse_thread[top], last[top], size[top]
        self.update_last(parent[top], old_last, before)
        behind = thread[old_last]

        # Each stem node brings the parts of its stretch that lie before and after its child's.
        end = child_last = last[bottom]
        before_child, after_child = reverse_thread[bottom], thread[child_last]
        for i in range(1, length):
            u = stem[i]
            has_rest: i64
            before_u, has_rest = reverse_thread[u], last[u] != child_last
            after_u = thread[last[u]] if has_rest else after_child
            self.link(end, u)
            end = before_child
            if has_rest:
                self.link(end, after_child)
                end = last[u]
            before_child, after_child, child_last = before_u, after_u, last[u]
        self.link(before, behind)
        self.link(end, thread[new_parent])
        self.link(new_parent, bottom)

        for i in range(length - 1, 0, -1):
            u, child = stem[i], stem[i - 1]
            parent[u], arc[u], up[u], down[u] = child, arc[child], down[child], up[child]
            size[u], last[u] = total - size[child], end
        parent[bottom], size[bottom], last[bottom] = new_parent, total, end
        self.update_last(new_parent, new_parent, end)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def link(self, u: i64, v: i64) -> cython.void:
        self.thread[u], self.reverse_thread[v] = v, u

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_last(self, u: i64, old: i64, new: i64) -> cython.void:
        """Replace the last node of u's subtree and of its ancestors', as long as it is `old`."""
        while self.last[u] == old and old != new:
            self.last[u] = new
            u = self.parent[u]  # The root is its own parent, which ends the loop.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift_potentials(self, top: i64, change: i64) -> i64:
        """Shift a subtree that was just hung, or the rest if that is smaller. Count the nodes."""
        potential, thread = self.potential, self.thread
        u, count = top, self.size[top]
        if 2 * count > self.n_nodes:
            u, count, change = thread[self.last[top]], self.n_nodes - count, -change
        for _ in range(count):
            potential[u] += change
            u = thread[u]
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def total_depth(self) -> i64:
        total: i64 = 0
        for u in range(self.n_nodes):
            total += self.size[u]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def artificial_flow(self) -> i64:
        """Return what passes through the root. The other way on its arcs is all but unlimited."""
        total: i64 = 0
        for u in range(1, self.n_nodes):
            if self.arc[u] == NONE:
                total += min(self.up[u], self.down[u])
        return total >> 1


@cython.final
@cython.cclass
class _Heap:
    """A binary heap of nodes, each beside its key."""

    arrays: list
    count: i64
    items: i64s

    def __init__(self, room: int) -> None:
        self.count, self.arrays = 0, []
        self.items = raw_i64(self.arrays, 2 * room + 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, key: i64, node: i64) -> cython.void:
        self.fill(self.count, key, node)
        self.count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pop(self) -> cython.void:
        """Sink the gap at the top to a leaf, with no test that could be mispredicted."""
        items, count = self.items, self.count - 1
        at: i64 = 0
        while 2 * at + 1 < count:
            below: i64 = 2 * at + 1 + (items[4 * at + 4] < items[4 * at + 2])
            items[2 * at], items[2 * at + 1], at = items[2 * below], items[2 * below + 1], below
        self.count = count
        self.fill(at, items[2 * count], items[2 * count + 1])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fill(self, at: i64, key: i64, node: i64) -> cython.void:
        items = self.items
        while at and items[2 * ((at - 1) >> 1)] > key:
            above = (at - 1) >> 1
            items[2 * at], items[2 * at + 1], at = items[2 * above], items[2 * above + 1], above
        items[2 * at], items[2 * at + 1] = key, node


@cython.final
@cython.cclass
class _Simplex:
    """A tree, and the arcs that may enter it: all, or on a dense network those that seem worth it.

    Those are copies of the `chosen` ones of the given arcs, between nodes by their `number` in the
    tree. One outside the tree is empty or full. A full one `is_reversed`, with its cost
    negated, so an arc is worth entering exactly if its reduced cost is negative. An arc of negative
    cost starts full.
    """

    arrays: list
    tree: _Tree
    spare: _Tree
    n_nodes: i64
    n_given: i64
    n_arcs: i64
    next_arc: i64
    work: i64
    is_sifted: cython.bint
    has_negative: cython.bint
    guess: i64s
    given_tail: i64s
    given_head: i64s
    given_cost: i64s
    given_capacity: i64s
    is_chosen: u8s
    number: i32s
    chosen: i32s
    tail: i32s
    head: i32s
    cost: i64s
    capacity: i64s
    is_reversed: u8s
    behind: i32s
    ahead: i32s

    def __init__(self, network: Arrays, guess: np.ndarray | None) -> None:
        own = self.arrays = [network]
        self.given_tail, self.given_head = as_i64(network.tail), as_i64(network.head)
        self.given_cost, self.given_capacity = as_i64(network.cost), as_i64(network.capacity)
        n_nodes = self.n_nodes = len(network.supply) + 1
        n_given = self.n_given = len(network.tail)
        self.n_arcs = self.next_arc = self.work = 0
        self.guess = new_i64(own, n_nodes) if guess is None else as_i64(guess)
        # Memory that no chosen arc uses is never touched.
        self.tail, self.head = raw_i32(own, n_given), raw_i32(own, n_given)
        self.cost, self.capacity = raw_i64(own, n_given), raw_i64(own, n_given)
        self.chosen, self.is_reversed = raw_i32(own, n_given), new_u8(own, n_given)
        self.number, self.is_chosen = new_i32(own, n_nodes), new_u8(own, n_given)
        self.behind, self.ahead = new_i32(own, n_nodes), new_i32(own, n_nodes)
        self.tree, self.spare = _Tree(n_nodes), _Tree(n_nodes)
        self.is_sifted = is_dense(n_nodes - 1, n_given)

        supply, excess = as_i64(network.supply), self.spare.up
        with cython.nogil:
            for u in range(1, self.n_nodes):
                self.number[u - 1], excess[u] = u, supply[u - 1]
        cheapest, dearest = span(network.cost)
        self.has_negative = cheapest < 0 and guess is None
        dearest = max(dearest, -cheapest) + (0 if guess is None else int(np.ptp(guess)))
        if self.has_negative:
            with cython.nogil:
                self.fill_negative_arcs(excess)
        if self.is_sifted:
            self.sift(UNLIMITED)
        else:
            self.choose_all(max(math.isqrt(n_given), 1))
        self.find_initial_tree(excess, min((dearest + 1) * int(n_nodes), _LARGEST_PENALTY))
        self.renumber()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fill_negative_arcs(self, excess: i64s) -> cython.void:
        for a in range(self.n_given):
            if self.given_cost[a] < 0:
                excess[self.given_tail[a] + 1] -= self.given_capacity[a]
                excess[self.given_head[a] + 1] += self.given_capacity[a]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose(self, given: i64) -> cython.void:
        a = self.n_arcs
        self.n_arcs += 1
        u, v = self.given_tail[given], self.given_head[given]
        self.tail[a], self.head[a] = self.number[u], self.number[v]
        self.cost[a] = self.given_cost[given] + self.guess[u] - self.guess[v]
        self.capacity[a] = self.given_capacity[given]
        self.chosen[a], self.is_reversed[a] = given, False
        if self.cost[a] < 0:
            self.reverse(a)

    @cython.cfunc
    def choose_all(self, stride: i64) -> cython.void:
        """Order the arcs so that each block samples them all, even if they came sorted by node."""
        with cython.nogil:
            for start in range(stride):
                given = start
                while given < self.n_given:
                    self.choose(given)
                    given += stride

    @cython.cfunc
    def sift(self, limit: i64) -> cython.bint:
        """Choose about the best few arcs of each node under a reduced cost. Say if there are any.

        A node's arcs are dealt into slots, and the best of each slot is kept.
        """
        own: list = [np.full(SLOTS * self.n_nodes, UNLIMITED, np.int64)]
        least, best = as_i64(own[0]), new_i32(own, SLOTS * self.n_nodes)
        potential, is_chosen = new_i64(own, self.n_nodes), self.is_chosen
        tail, head, cost = self.given_tail, self.given_head, self.given_cost
        has_negative, n_given, self.next_arc = self.has_negative, self.n_given, self.n_arcs
        self.work += n_given
        with cython.nogil:
            for u in range(self.n_nodes - 1):
                potential[u] = self.tree.potential[self.number[u]] + self.guess[u]
            for a in range(n_given):
                reduced_cost = cost[a] + potential[tail[a]] - potential[head[a]]
                reduced_cost = -reduced_cost if has_negative and cost[a] < 0 else reduced_cost
                if reduced_cost < limit:
                    mixed = a * 0x4F1BBCDD >> 18
                    # The low bits break ties at random, or all nodes would choose the same few.
                    key = (max(min(reduced_cost, KEY), -KEY) << 8) + (mixed & 255)
                    slot = (mixed >> 9) & (SLOTS - 1)
                    at_tail, at_head = SLOTS * tail[a] + slot, SLOTS * head[a] + slot
                    if key < least[at_tail] and not is_chosen[a]:
                        least[at_tail], best[at_tail] = key, a
                    if key < least[at_head] and not is_chosen[a]:
                        least[at_head], best[at_head] = key, a
            for slot in range(SLOTS * self.n_nodes):
                if least[slot] < UNLIMITED and not is_chosen[best[slot]]:
                    is_chosen[best[slot]] = True
                    self.choose(best[slot])
        return self.n_arcs > self.next_arc

    @cython.cfunc
    def find_initial_tree(self, excess: i64s, penalty: i64) -> cython.void:
        """Start from the shortest paths to the nodes with a demand, carrying what they can.

        The textbook start hangs every node from the root, and spends most pivots on finding these.
        An undelivered unit costs `penalty`.
        """
        tree, order, heap = self.tree, self.behind, _Heap(self.n_arcs + self.n_nodes)
        next_in = new_i32(heap.arrays, self.n_arcs)
        with cython.nogil:
            self.find_paths(excess, order, next_in, heap)
            for i in range(self.n_nodes - 1, 0, -1):
                self.push_to_parent(excess, order[i])
            for i in range(1, self.n_nodes):  # Each node goes into the thread after its parent.
                u = order[i]
                parent = tree.parent[u]
                tree.thread[u], tree.thread[parent] = tree.thread[parent], u
                if parent == ROOT:
                    tree.potential[u] = penalty * (excess[u] < 0)
                else:
                    tree.potential[u] = tree.potential[parent] - self.cost[tree.arc[u]]
        self.next_arc = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_paths(self, excess: i64s, order: i32s, next_in: i32s, heap: _Heap) -> cython.void:
        """Run Dijkstra's method backwards from the demands. List the nodes, parents first."""
        parent, arc, distance = self.tree.parent, self.tree.arc, self.tree.potential
        first_in, n_listed = self.ahead, 1
        for u in range(self.n_nodes):
            arc[u], self.tree.size[u], first_in[u], distance[u] = NONE, 1, NONE, UNLIMITED
            if excess[u] < 0:
                distance[u] = 0
                heap.push(0, u)
        for a in range(self.n_arcs):
            next_in[a] = first_in[self.head[a]]
            first_in[self.head[a]] = a
        while heap.count:
            reached, v = heap.items[0], heap.items[1]
            heap.pop()
            if reached > distance[v]:
                continue
            order[n_listed], a = v, first_in[v]
            n_listed += 1
            while a != NONE:
                u, offer = self.tail[a], reached + self.cost[a]
                if offer < distance[u] and self.capacity[a] > 0:
                    distance[u], parent[u], arc[u] = offer, v, a
                    heap.push(offer, u)
                a = next_in[a]
        for u in range(1, self.n_nodes):
            if distance[u] == UNLIMITED:
                order[n_listed] = u
                n_listed += 1
        distance[ROOT] = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push_to_parent(self, excess: i64s, u: i64) -> cython.void:
        """Send what has gathered at u to its parent. If that fills the arc, u goes to the root."""
        parent, up, down, a = self.tree.parent, self.tree.up, self.tree.down, self.tree.arc[u]
        if a != NONE:
            sent = min(excess[u], self.capacity[a])
            excess[parent[u]] += sent
            excess[u] -= sent
            up[u], down[u] = self.capacity[a] - sent, sent
            if up[u] == 0:
                self.reverse(a)
                parent[u], self.tree.arc[u] = ROOT, NONE
        if parent[u] == ROOT:
            up[u] = UNLIMITED - excess[u] if excess[u] >= 0 else -excess[u]
            down[u] = UNLIMITED - up[u]
        size = self.tree.size
        size[parent[u]] += size[u]

    @cython.cfunc
    def sort_along_the_tree(self) -> cython.void:
        """On long paths, mending one region at a time takes half the pivots."""
        own: list = []
        first, place = new_i32(own, self.n_nodes + 1), new_i32(own, self.n_arcs)
        count, arc = self.n_arcs, self.tree.arc
        with cython.nogil:
            for a in range(count):
                first[self.head[a] + 1] += 1
            for u in range(self.n_nodes):
                first[u + 1] += first[u]
            for a in range(count):  # Sorted by head, and then dealt out to the sweeps.
                rank, sweep = first[self.head[a]] // SWEEPS, first[self.head[a]] % SWEEPS
                place[a] = sweep * (count // SWEEPS) + min(sweep, count % SWEEPS) + rank
                first[self.head[a]] += 1
            for u in range(self.n_nodes):
                arc[u] = NONE if arc[u] == NONE else place[arc[u]]
        moved = new_i64(own, count)
        with cython.nogil:
            for a in range(count):
                moved[place[a]] = 2 * self.chosen[a] + self.is_reversed[a]
            self.n_arcs = 0
            for a in range(count):
                self.choose(moved[a] >> 1)
                if self.is_reversed[a] != moved[a] & 1:
                    self.reverse(a)

    @cython.cfunc
    def renumber(self) -> cython.void:
        number, tail, head = self.behind, self.tail, self.head
        self.tree, self.spare = self.spare, self.tree
        with cython.nogil:
            self.tree.copy_in_preorder(self.spare, number)
            for a in range(self.n_arcs):
                tail[a], head[a] = number[tail[a]], number[head[a]]
            for u in range(self.n_nodes - 1):
                self.number[u] = number[self.number[u]]

    @cython.cfunc
    def improve(self, block: i64) -> cython.bint:
        """Pivot for a while, and say whether the flow may still not be the cheapest."""
        with cython.nogil:
            # Renumbering takes about as long as shifting so many potentials does.
            is_optimal = self.run_pivots(block, 16 * self.n_nodes + 4 * self.n_arcs + 32_000)
        if is_optimal:
            return self.is_sifted and self.sift(0)
        self.renumber()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run_pivots(self, block: i64, budget: i64) -> cython.bint:
        """Pivot until so many potentials have shifted. Say if no arc is left to enter."""
        # Invariant: every node can send flow up to the root, so degenerate pivots cannot cycle.
        while budget > 0:
            entering = self.find_entering_arc(block)
            if entering == NONE:
                return True
            n_shifted = self.pivot(entering)
            budget -= n_shifted
            self.work += n_shifted
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_entering_arc(self, block: i64) -> i64:
        """Return the best arc of the first block that has any (Grigoriadis, 1986)."""
        tail, head, cost, potential = self.tail, self.head, self.cost, self.tree.potential
        best, start, unseen = NONE, self.next_arc, self.n_arcs
        least: i64 = 0
        while unseen > 0 and best == NONE:
            stop = min(start + block, self.n_arcs)
            for a in range(start, stop):
                reduced_cost = cost[a] + potential[tail[a]] - potential[head[a]]
                if reduced_cost < least:
                    best, least = a, reduced_cost
            unseen -= stop - start
            start = stop if stop < self.n_arcs else 0
        self.next_arc, self.work = start, self.work + self.n_arcs - unseen
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pivot(self, entering: i64) -> i64:
        """Send flow round the arc's cycle, and exchange the arc for the last one that this fills.

        The flow runs down the path `behind` the arc's tail, and up the path `ahead` of its head.
        Returns the number of potentials that shift, or 1 if none does.
        """
        parent, size, up, down = self.tree.parent, self.tree.size, self.tree.up, self.tree.down
        behind, ahead, u, v = self.behind, self.ahead, self.tail[entering], self.head[entering]
        n_behind = n_ahead = cut_behind = cut_ahead = 0
        least_behind, least_ahead = self.capacity[entering], UNLIMITED
        while u != v:
            if size[u] < size[v]:
                behind[n_behind] = u
                n_behind += 1
                if down[u] < least_behind:
                    least_behind, cut_behind = down[u], n_behind
                u = parent[u]
            else:
                ahead[n_ahead] = v
                n_ahead += 1
                if up[v] <= least_ahead:
                    least_ahead, cut_ahead = up[v], n_ahead
                v = parent[v]
        amount = min(least_behind, least_ahead)
        self.work += 4 * (n_behind + n_ahead)
        if amount > 0:
            for i in range(n_behind):
                down[behind[i]] -= amount
                up[behind[i]] += amount
            for i in range(n_ahead):
                up[ahead[i]] -= amount
                down[ahead[i]] += amount
        if least_ahead <= least_behind:
            return self.exchange(entering, amount, True, cut_ahead, n_ahead, n_behind)
        if cut_behind:
            return self.exchange(entering, amount, False, cut_behind, n_behind, n_ahead)
        self.reverse(entering)
        return 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exchange(
        self,
        entering: i64,
        flow: i64,
        is_ahead: cython.bint,
        length: i64,
        n_stem: i64,
        n_other: i64,
    ) -> i64:
        """Take out the arc that lies `length` up one of the two paths, and put in `entering`."""
        arc, size, potential = self.tree.arc, self.tree.size, self.tree.potential
        tail, head, capacity = self.tail[entering], self.head[entering], self.capacity[entering]
        reduced_cost = self.cost[entering] + potential[tail] - potential[head]
        stem = self.ahead if is_ahead else self.behind
        other = self.behind if is_ahead else self.ahead
        top, bottom = stem[length - 1], stem[0]
        if arc[top] != NONE and (self.tail[arc[top]] == top) == is_ahead:
            self.reverse(arc[top])
        moved = size[top]
        for i in range(length, n_stem):
            size[stem[i]] -= moved
        for i in range(n_other):
            size[other[i]] += moved
        self.tree.move_subtree(stem, length, tail if is_ahead else head)
        arc[bottom] = entering
        self.tree.up[bottom] = flow if is_ahead else capacity - flow
        self.tree.down[bottom] = capacity - self.tree.up[bottom]
        return self.tree.shift_potentials(bottom, reduced_cost if is_ahead else -reduced_cost)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reverse(self, a: i64) -> cython.void:
        """Record that an arc has gone from empty to full, or back."""
        self.tail[a], self.head[a], self.cost[a] = self.head[a], self.tail[a], -self.cost[a]
        self.is_reversed[a] ^= 1

    @cython.cfunc
    def flow(self) -> object:
        amounts, potentials = np.zeros(self.n_given, np.int64), np.empty(self.n_nodes - 1, np.int64)
        amount, potential, tree = as_i64(amounts), as_i64(potentials), self.tree
        with cython.nogil:
            for a in range(self.n_given if self.is_sifted and self.has_negative else 0):
                if self.given_cost[a] < 0 and not self.is_chosen[a]:
                    amount[a] = self.given_capacity[a]
            for a in range(self.n_arcs):
                if self.is_reversed[a]:
                    amount[self.chosen[a]] = self.capacity[a]
            for u in range(1, self.n_nodes):
                potential[u - 1] = tree.potential[self.number[u - 1]] - tree.potential[ROOT]
                potential[u - 1] += self.guess[u - 1]
                a = tree.arc[u]
                if a != NONE:
                    flow = tree.down[u] if self.tail[a] == u else tree.up[u]
                    amount[self.chosen[a]] += -flow if self.is_reversed[a] else flow
        return Flow(amounts, potentials, shortfall=tree.artificial_flow())
