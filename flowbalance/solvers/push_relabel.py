"""The largest circulation on arcs of capacity 1, by primal-dual phases with push-relabel.

It is found as its complement, the fewest arcs to drop so that the rest form cycles. A dropped arc
carries one unit of flow at a cost of 1, and each node supplies its out-degree minus its in-degree.

The invariant is that an arc of positive reduced cost is empty and one of negative reduced cost is
full, so the flow is the cheapest for what it has moved. Each phase

1. shifts the potentials by shortest distances, until admissible paths join excesses to deficits,
2. copies the admissible arcs into a compact residual graph, and
3. moves what it can there, by push-relabel (Goldberg and Tarjan, 1988).

Phases take turns to start from the excesses (``sign = 1``) and from the deficits (``sign = -1``),
which on deep graphs needs a third as many as either alone. A *source* is a node where
``sign * excess`` is positive, and a *sink* one where it is negative.
"""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_i32,
    as_i64,
    as_u8,
    i8s,
    i32s,
    i64,
    new_i8,
    new_i32,
    new_u8,
    prefetch,
    raw_i32,
    u8s,
)

from flowbalance.solvers.network import Flow, Network, Report
from flowbalance.solvers.search.adjacency import (
    Adjacency,
    group_arcs,
    in_given_order,
    reversed_arcs,
)
from flowbalance.solvers.search.strong_components import strong_components

FAR = cython.declare(i64, 1 << 29)
# These two keep the levels of the warm start within a byte.
SWEEPS = cython.declare(i64, 12)
STEPS = cython.declare(i64, 3)
BATCH = cython.declare(i64, 512)  # Nodes whose neighbours fit in the fastest cache.


def solve(network: Network, report: Report) -> Flow:
    """Return the cheapest flow of a network with no supplies, capacity 1 and cost -1."""
    graph = group_arcs(len(network.supply), network.tail, network.head)
    core = _Core(graph)
    kept, potential = core.lift(*_move_excess(*core.extract(), report))
    return Flow(in_given_order(graph, network.tail, kept), potential)


def _move_excess(
    arcs: Adjacency, excess: np.ndarray, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Return the cheapest flow, in the order of `arcs`, and its potentials. A flow must exist."""
    flow, potential = np.empty(len(arcs.node), np.uint8), np.empty(len(excess), np.int32)
    phases = _Phases(arcs, excess, flow, potential)
    with cython.nogil:
        phases.warm_start()
        phases.collect_admissible()
    while phases.left:
        report(phases.left)
        with cython.nogil:
            if phases.shift_potentials():
                phases.store_flow()
                phases.collect_admissible()
            phases.push_on_admissible()
            phases.sign = -phases.sign
    phases.store_flow()
    return flow, potential


@cython.inline
@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _look_ahead(first: i32s, node: i32s, queue: i32s, at: i64, end: i64) -> cython.void:
    """Prefetch the arcs of a node that comes soon in ``queue[at:end]``, and a later one's start."""
    prefetch(first, queue[min(at + 12, end - 1)])
    prefetch(node, first[queue[min(at + 5, end - 1)]])


@cython.final
@cython.cclass
class _Core:
    """The arcs inside strong components. Any other lies on no cycle, so it is dropped at once.

    The `members` of the core have their `number` in search order, which keeps neighbours close.
    """

    arrays: list
    n_nodes: i64
    n_arcs: i64
    n_members: i64
    first: i32s
    head: i32s
    component: i32s
    order: i32s
    number: i32s
    members: i32s

    def __init__(self, graph: Adjacency) -> None:
        own = self.arrays = [*strong_components(graph), graph]
        self.n_nodes, self.n_arcs, self.n_members = len(own[0]), len(graph.node), 0
        self.first, self.head = as_i32(graph.first), as_i32(graph.node)
        self.component, self.order = as_i32(own[0]), as_i32(own[1])
        self.number, self.members = new_i32(own, self.n_nodes), new_i32(own, self.n_nodes)
        with cython.nogil:
            self.find_members()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_members(self) -> cython.void:
        component, order, n_nodes = self.component, self.order, self.n_nodes
        for i in range(n_nodes):
            u = order[i]
            self.number[u] = n_nodes
            if (i > 0 and component[order[i - 1]] == component[u]) or (
                i + 1 < n_nodes and component[order[i + 1]] == component[u]
            ):
                self.number[u], self.members[self.n_members] = self.n_members, u
                self.n_members += 1

    def extract(self) -> tuple[Adjacency, np.ndarray]:
        """Return the arcs of the core, and its excesses."""
        members, n_members = self.members, self.n_members
        firsts, excesses = np.zeros(n_members + 1, np.int32), np.empty(n_members, np.int32)
        nodes = np.zeros(self.n_arcs + 33, np.int32)
        first, node, excess = as_i32(firsts), as_i32(nodes), as_i32(excesses)
        component, number = self.component, self.number
        n_arcs: i64 = 0
        end = start = low = high = 0  # The component at hand is from `low` to `high`.
        with cython.nogil:
            for i in range(n_members):
                _look_ahead(self.first, self.head, members, i, n_members)
                for a in range(self.first[members[i]], self.first[members[i] + 1]):
                    node[end] = self.head[a]
                    end += 1
                first[i + 1] = end
            # All their arcs now lie in a row, so the heads can be fetched while they are sifted.
            for i in range(n_members):
                if i == high:
                    low = i
                    while high < n_members and component[members[high]] == component[members[i]]:
                        high += 1
                for a in range(start, first[i + 1]):
                    prefetch(number, node[a + 32])
                    v = node[n_arcs] = number[node[a]]
                    n_arcs += (low <= v) & (v < high) & (v != i)
                start, first[i + 1], excess[i] = first[i + 1], n_arcs, n_arcs - first[i]
            for a in range(n_arcs):
                prefetch(excess, node[a + 32])
                excess[node[a]] -= 1
        return Adjacency(firsts, nodes[:n_arcs]), excesses

    def lift(self, flows: np.ndarray, potentials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Turn the core's flow and potentials into the graph's circulation and potentials.

        Each component is ranked below all that it points to. A potential is a rank, negated.
        """
        flags, ranks = np.empty(self.n_arcs, np.uint8), np.empty(self.n_nodes, np.int64)
        kept, rank = as_u8(flags), as_i64(ranks)
        flow, potential, n_nodes = as_u8(flows), as_i32(potentials), self.n_nodes
        first, head, component, order = self.first, self.head, self.component, self.order
        start = core_arc = 0
        lowest: i64 = 0
        with cython.nogil:
            while start < n_nodes:
                end, shift, here = start, FAR << 31, component[order[start]]
                while end < n_nodes and component[order[end]] == here:
                    u = order[end]
                    _look_ahead(first, head, order, end, n_nodes)
                    end += 1
                    rank[u] = potential[self.number[u]] if self.number[u] < n_nodes else 0
                    shift = min(shift, -rank[u])
                    for a in range(first[u], first[u + 1]):
                        if component[head[a]] != here:
                            kept[a], shift = 0, min(shift, rank[head[a]] - 1 - rank[u])
                        elif head[a] == u:
                            kept[a] = 1
                        else:
                            kept[a] = 1 - flow[core_arc]
                            core_arc += 1
                for i in range(start, end):
                    rank[order[i]] += shift
                    lowest = min(lowest, rank[order[i]])
                start = end
            for u in range(n_nodes):
                rank[u] = lowest - rank[u]
        return flags, ranks


@cython.final
@cython.cclass
class _Phases:
    """The arcs, by tail and by head, with the flow on them in the first of these orders.

    Each admissible arc is also entered at both of its ends, from ``first[u]``. An `entry` is
    ``2 * neighbour + 1`` if flow can move to the neighbour, and ``2 * neighbour`` if it can move
    from there. `reverse` is the entry at the other end. The k-th admissible arc is ``arc[k]``, and
    has its entry at its tail in ``entry_of[k]``.

    Nodes wait at each distance in a linked list of items, from `top` and by `after`; item 0 is
    none. While flow is pushed, `distance` holds the heights. A search asks `unseen` and not
    `distance`, because bytes stay in cache on far larger graphs.
    """

    arrays: list
    n_nodes: i64
    n_arcs: i64
    n_admissible: i64
    n_items: i64
    sign: i64
    left: i64
    back: i64
    out_first: i32s
    head: i32s
    in_first: i32s
    tail: i32s
    excess: i32s
    potential: i32s
    flow: u8s
    unseen: u8s
    level: i8s
    first: i32s
    entry: i32s
    reverse: i32s
    arc: i32s
    entry_of: i32s
    top: i32s
    after: i32s
    item_node: i32s
    distance: i32s
    queue: i32s
    current: i32s
    active: i32s
    ahead: i32s

    def __init__(
        self, arcs: Adjacency, excess: np.ndarray, flow: np.ndarray, potential: np.ndarray
    ) -> None:
        incoming = reversed_arcs(arcs)
        own = self.arrays = [arcs, incoming, excess, flow, potential]
        n, m = self.n_nodes, self.n_arcs = len(excess), len(flow)
        self.sign, self.left, self.n_admissible = 1, 0, 0
        self.out_first, self.head = as_i32(arcs.first), as_i32(arcs.node)
        self.in_first, self.tail = as_i32(incoming.first), as_i32(incoming.node)
        self.excess, self.flow, self.potential = as_i32(excess), as_u8(flow), as_i32(potential)
        # Most of this memory is never touched.
        self.unseen, self.level, self.first = new_u8(own, n), new_i8(own, n), new_i32(own, n + 2)
        self.entry, self.reverse = new_i32(own, 2 * m + 6), raw_i32(own, 2 * m)
        self.arc, self.entry_of = new_i32(own, m + 33), raw_i32(own, m + 1)
        self.top, self.ahead = new_i32(own, n + 1), new_i32(own, m + 17)
        self.after, self.item_node = raw_i32(own, n + m + 1), raw_i32(own, n + m + 1)
        self.distance, self.queue = new_i32(own, n), new_i32(own, n + 1)
        self.current, self.active = new_i32(own, n), new_i32(own, n + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def warm_start(self) -> cython.void:
        """Set potentials that are nearly optimal, and the flow that they force.

        A few sweeps cost less than one phase, and save up to half of them.
        """
        n_nodes, head, level, excess = self.n_nodes, self.head, self.level, self.excess
        a: i64
        for sweep in range(SWEEPS):
            n_moves: i64 = 0
            for i in range(n_nodes):
                n_moves += self.settle(n_nodes - 1 - i if sweep & 1 else i)
            if 32 * n_moves <= n_nodes:
                break
        flow = self.flow
        for u in range(n_nodes):
            here, sent = level[u], 0
            for a in range(self.out_first[u], self.out_first[u + 1]):
                is_full: i64
                flow[a] = is_full = level[head[a]] > here + 1
                excess[head[a]] += is_full
                sent += is_full
            self.potential[u] = here
            excess[u] -= sent
        for u in range(n_nodes):
            self.left += max(excess[u], 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle(self, u: i64) -> i64:
        """Step u's level until its arcs could carry away just its excess. Count the steps."""
        head, tail, level = self.head, self.tail, self.level
        a: i64
        for n_steps in range(STEPS):
            least: i64
            most: i64
            least, most, here = 0, 0, level[u]
            for a in range(self.out_first[u], self.out_first[u + 1]):
                rise = level[head[a]] - here
                least, most = least + (rise > 1), most + (rise > 0)
            for a in range(self.in_first[u], self.in_first[u + 1]):
                rise = here - level[tail[a]]
                least, most = least - (rise > 0), most - (rise > 1)
            if least <= self.excess[u] <= most:
                return n_steps
            level[u] += 1 if self.excess[u] < least else -1
        return STEPS

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def collect_admissible(self) -> cython.void:
        """Enter the arcs that the present potentials make admissible, if flow is left to move."""
        if self.left == 0:
            return
        out_first, head, potential = self.out_first, self.head, self.potential
        first, entry, reverse = self.first, self.entry, self.reverse
        arc, entry_of, last = self.arc, self.entry_of, self.n_arcs - 1
        count: i64
        first[0] = first[1] = count = 0
        a: i64
        for u in range(self.n_nodes):
            before, level = count, potential[u] + 1
            for a in range(out_first[u], out_first[u + 1]):
                prefetch(potential, head[min(a + 32, last)])
                arc[count], entry_of[count] = a, u  # The tail, until the entry has a place.
                count += potential[head[a]] == level
            first[u + 2] = count - before
        for k in range(count):
            prefetch(first, head[arc[k + 32]])
            first[head[arc[k]] + 2] += 1
        for u in range(self.n_nodes):
            first[u + 2] += first[u + 1]
        for k in range(count):
            prefetch(first, head[arc[k + 32]])
            soon = first[head[arc[k + 16]] + 1]
            prefetch(entry, soon)
            prefetch(reverse, soon)
            u, v, full = entry_of[k], head[arc[k]], self.flow[arc[k]]
            at_tail, at_head = first[u + 1], first[v + 1]
            first[u + 1], first[v + 1] = at_tail + 1, at_head + 1
            entry[at_tail], entry[at_head] = 2 * v + 1 - full, 2 * u + full
            reverse[at_tail], reverse[at_head], entry_of[k] = at_head, at_tail, at_tail
        self.n_admissible = count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def store_flow(self) -> cython.void:
        flow, arc, entry, entry_of = self.flow, self.arc, self.entry, self.entry_of
        for k in range(self.n_admissible):
            flow[arc[k]] = ~entry[entry_of[k]] & 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def visit(self, start: i64, end: i64, depth: i64, closed: i64) -> i64:
        """Give ``queue[start:end]`` a distance, queue what they newly reach, and return the end.

        An entry leads on unless its low bit is `closed`. The neighbours of a batch of nodes are
        listed before any is looked at. Neither loop then waits for memory, or branches on it.
        On five million random arcs, that saves a quarter of the solve.
        """
        first, entry, queue, distance = self.first, self.entry, self.queue, self.distance
        unseen, ahead, stop = self.unseen, self.ahead, end
        e: i64
        while start < stop:
            n_ahead: i64 = 0
            for i in range(start, min(start + BATCH, stop)):
                u, soon = queue[i], queue[min(i + 16, end - 1)]
                prefetch(first, queue[min(i + 32, end - 1)])
                prefetch(entry, first[soon])
                prefetch(entry, first[soon + 1])
                prefetch(distance, soon)
                distance[u] = depth
                for e in range(first[u], first[u + 1]):
                    word = entry[e]
                    ahead[n_ahead] = word >> 1
                    n_ahead += (word ^ closed) & 1
            for k in range(n_ahead):
                prefetch(unseen, ahead[k + 16])
                queue[end] = v = ahead[k]
                end += unseen[v]
                unseen[v] = 0
            start += BATCH
        return end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift_potentials(self) -> i64:
        """Search from all sources, a distance at a time, to the last sink. Return its distance."""
        n_nodes, sign, excess, distance = self.n_nodes, self.sign, self.excess, self.distance
        queue, unseen, top = self.queue, self.unseen, self.top
        top[n_nodes] = self.n_items = start = end = radius = 0
        for u in range(n_nodes):
            is_source: i64 = sign * excess[u] > 0
            distance[u], unseen[u], queue[end], top[u] = n_nodes + 1, not is_source, u, 0
            end += is_source
        demand, unsettled_arcs = self.left, 2 * self.n_arcs
        while True:
            done = start
            while done < end:  # All that admissible arcs reach is at the same distance.
                done, end = end, self.visit(done, end, radius, sign < 0)
            fresh_arcs: i64 = 0
            for i in range(start, end):
                u = queue[i]
                demand += min(sign * excess[u], 0)
                fresh_arcs += self.out_first[u + 1] - self.out_first[u]
                fresh_arcs += self.in_first[u + 1] - self.in_first[u]
            unsettled_arcs -= fresh_arcs
            if demand == 0 or radius == n_nodes:
                break
            self.relax(start, end, radius, fresh_arcs < unsettled_arcs + n_nodes)
            start = end
            while start == end and radius < n_nodes:
                radius += 1
                item = top[radius]
                while item != 0:
                    queue[end] = v = self.item_node[item]
                    end += unseen[v]
                    unseen[v], item = 0, self.after[item]
        for u in range(n_nodes):
            self.potential[u] += sign * min(distance[u], radius)
        return radius

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relax(self, start: i64, end: i64, radius: i64, are_few: cython.bint) -> cython.void:
        """Relax the arcs between the fresh nodes and the unsettled ones, from the smaller side.

        The reduced cost of an arc that is not admissible tells in which direction it is residual.
        """
        out_first, head, in_first, tail = self.out_first, self.head, self.in_first, self.tail
        if are_few:
            for i in range(start, end):
                _look_ahead(out_first, head, self.queue, i, end)
                _look_ahead(in_first, tail, self.queue, i, end)
                self.offer_distances(self.queue[i], out_first, head, 1)
                self.offer_distances(self.queue[i], in_first, tail, -1)
            return
        for v in range(self.n_nodes):
            if self.distance[v] > radius:
                length = self.shortest_arc(v, radius, out_first, head, 1)
                length = min(length, self.shortest_arc(v, radius, in_first, tail, -1))
                if radius + length < self.distance[v]:
                    self.enqueue(v, radius + length)

    @cython.inline
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer_distances(self, u: i64, first: i32s, node: i32s, cost: i64) -> cython.void:
        potential, distance, sign = self.potential, self.distance, self.sign
        level, radius = potential[u] + cost, distance[u]
        a: i64
        for a in range(first[u], first[u + 1]):
            length = sign * (level - potential[node[a]])
            if (length > 0) & (radius + length < distance[node[a]]):
                self.enqueue(node[a], radius + length)

    @cython.inline
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shortest_arc(self, v: i64, radius: i64, first: i32s, node: i32s, cost: i64) -> i64:
        """Return the least reduced cost of the arcs that reach v from nodes at `radius`."""
        potential, distance, sign, last = self.potential, self.distance, self.sign, self.n_arcs - 1
        level, shortest = potential[v] + cost, FAR
        a: i64
        for a in range(first[v], first[v + 1]):
            prefetch(potential, node[min(a + 16, last)])
            prefetch(distance, node[min(a + 16, last)])
            length = sign * (potential[node[a]] - level)
            is_barred = cython.cast(i64, (length <= 0) | (distance[node[a]] != radius))
            shortest = min(shortest, length + (is_barred << 40))
        return shortest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enqueue(self, v: i64, distance: i64) -> cython.void:
        item = self.n_items = self.n_items + 1
        self.distance[v], self.item_node[item] = distance, v
        self.after[item], self.top[distance] = self.top[distance], item

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push_on_admissible(self) -> cython.void:
        """Move most of what can move, by FIFO push-relabel.

        The last few units that are not proved stuck mostly are. The next phase sees to the others.
        """
        before = self.left
        while True:
            undecided = self.discharge()
            if undecided == 0 or (8 * undecided <= self.left < before):
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def discharge(self) -> i64:
        """Measure heights and push downhill, farthest first, until fresh heights would pay.

        A node that climbs above all measured heights waits for those, since its units are likely
        trapped and would only bounce. Returns the units that still might arrive.
        """
        n_nodes, sign, excess, height = self.n_nodes, self.sign, self.excess, self.distance
        order, active, n_reached = self.queue, self.active, self.relabel_globally()
        back: i64
        undecided: i64
        front = back = undecided = 0  # `active` is a ring, from `front` to `back`.
        for u in range(n_nodes):
            self.current[u] = self.first[u]
        for i in range(n_reached - 1, -1, -1):
            prefetch(excess, order[max(i - 32, 0)])
            active[back] = u = order[i]
            back += sign * excess[u] > 0
        ceiling, budget = height[order[n_reached - 1]] + 1, (2 * self.n_admissible + n_nodes) // 4
        self.back = back
        while front != self.back:
            u = active[front]
            if front + 8 < (self.back if self.back > front else n_nodes):
                self.prefetch_active(front)
            front = front + 1 if front < n_nodes else 0
            while height[u] <= ceiling and budget >= 0:
                self.push(u)
                if excess[u] == 0:
                    break
                budget -= self.relabel(u)
            undecided += sign * excess[u] * (height[u] < FAR)
        return undecided

    @cython.inline
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, u: i64) -> cython.void:
        """Push from u to neighbours one lower."""
        entry, height, excess, sign = self.entry, self.distance, self.excess, self.sign
        back: i64
        amount, e, end, back = sign * excess[u], self.current[u], self.first[u + 1], self.back
        wanted: i64 = 2 * (height[u] - 1) + (sign > 0)
        while e < end:
            v = entry[e] >> 1
            if 2 * height[v] + (entry[e] & 1) == wanted:
                entry[e] ^= 1
                entry[self.reverse[e]] = 2 * u + (sign > 0)
                excess[v] += sign
                self.left -= sign * excess[v] <= 0
                self.active[back] = v
                back += excess[v] == sign
                back = back if back <= self.n_nodes else 0
                amount -= 1
                if amount == 0:
                    break
            e += 1
        excess[u], self.current[u], self.back = sign * amount, e, back

    @cython.inline
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relabel(self, u: i64) -> i64:
        """Raise u to one above its lowest residual neighbour, and return the work that it took."""
        lowest: i64
        first, entry, height, lowest = self.first, self.entry, self.distance, FAR
        e: i64
        for e in range(first[u], first[u + 1]):
            lowest = min(lowest, height[entry[e] >> 1] + ((entry[e] & 1) ^ (self.sign > 0)) * FAR)
        height[u], self.current[u] = min(lowest + 1, FAR), first[u]
        return first[u + 1] - first[u] + 4

    @cython.inline
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prefetch_active(self, front: i64) -> cython.void:
        """Prefetch for the nodes that wait 8, 4 and 2 places behind the front of the queue.

        On five million random arcs, that saves a third of the solve.
        """
        later, soon = self.active[front + 8], self.current[self.active[front + 4]]
        prefetch(self.current, later)
        prefetch(self.first, later)
        prefetch(self.excess, later)
        prefetch(self.distance, later)
        prefetch(self.entry, soon)
        prefetch(self.reverse, soon)
        soon = self.current[self.active[front + 2]]
        for k in range(6):
            prefetch(self.distance, self.entry[soon + k] >> 1)
            prefetch(self.excess, self.entry[soon + k] >> 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relabel_globally(self) -> i64:
        """Count admissible arcs to the nearest sink. Queue the nodes reached, and count them."""
        height, unseen, queue, excess = self.distance, self.unseen, self.queue, self.excess
        done, end, depth, sign = 0, 0, 0, self.sign
        for u in range(self.n_nodes):
            is_sink: i64 = sign * excess[u] < 0
            height[u], unseen[u], queue[end] = FAR, not is_sink, u
            end += is_sink
        while done < end:
            done, end, depth = end, self.visit(done, end, depth, sign > 0), depth + 1
        return end
