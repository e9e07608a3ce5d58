"""Min-cost flow by cost scaling (Röck, 1980), from coarse costs to exact ones.

With few distinct costs many arcs are admissible at once, and a phase moves much. So costs are first
rounded to a few bits, and each finer scale starts from the last one's flow and potentials. It needs
only small changes of potential, and so only the arcs of small reduced cost.

Within a scale, no residual arc has a negative reduced cost, so the flow is the cheapest for what it
has moved. A phase shifts the potentials by shortest distances, and then pushes flow over the
admissible arcs. Phases take turns to start from the excesses (``sign = 1``) and from the deficits
(``sign = -1``). A *source* is a node where ``sign * excess`` is positive, and a *sink* one where it
is negative.

A *strict* solve gives up what makes phases quick but hard to count. Each starts from the excesses,
searches to the nearest sink only, and moves all that it can. Every source then falls against the
sinks, which it can do O(n) times in a scale (Goldberg and Tarjan, 1990), so the time is polynomial.
"""

import math

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_i32,
    as_i64,
    float_bits,
    i32s,
    i64,
    i64s,
    new_i32,
    new_i64,
    new_u8,
    prefetch,
    raw_i32,
    raw_i64,
    u8s,
)

from flowbalance.errors import LimitError
from flowbalance.exact import magnitude
from flowbalance.solvers.network import Arrays, Flow, Overrun, Report
from flowbalance.solvers.search.adjacency import group_arcs
from flowbalance.solvers.search.strong_components import strong_components

FAR = cython.declare(i64, 1 << 62)
HIGH = cython.declare(i64, 1 << 30)
N_BUCKETS = cython.declare(i64, 64 << 8)  # 256 for each power of two.
RELABELLINGS = cython.declare(i64, 3)  # Global ones in a phase. More take a sixth longer on debts.

_BITS_PER_SCALE = 3
_WORK_AN_ENTRY = 10  # In each phase.
_WORK_PER_CALL = 40_000_000  # Between two reports.
_LARGEST_POTENTIAL = 1 << 60


@cython.final
@cython.cclass
class _Arcs:
    """The arcs of a network, with the flow on them."""

    arrays: tuple
    count: i64
    tail: i32s
    head: i32s
    cost: i64s
    capacity: i64s
    flow: i64s

    def __init__(self, *arrays: np.ndarray) -> None:
        self.arrays, self.count = arrays, len(arrays[0])
        self.tail, self.head = as_i32(arrays[0]), as_i32(arrays[1])
        self.cost, self.capacity = as_i64(arrays[2]), as_i64(arrays[3])
        self.flow = as_i64(arrays[4])


def solve(
    network: Arrays,
    report: Report,
    budget: float = math.inf,
    in_scales: bool = True,
    is_strict: bool = False,
) -> Flow:
    """Return the cheapest flow, or raise `Overrun` after a `budget` of work.

    Unless all costs are 0, the capacities add up to under 2**62. Where few units are to move, it
    is quicker to solve on the exact costs and not `in_scales`.
    """
    supply, tail, head, cost, capacity = network
    nodes = _in_search_order(supply, tail, head)
    number = np.empty(len(supply), np.int32)
    number[nodes] = np.arange(len(nodes))
    amount, left = np.zeros(len(tail), np.int64), supply[nodes]
    arcs = _Arcs(number[tail], number[head], cost, capacity, amount)
    shift = max(magnitude(cost).bit_length() - 1, 0) if in_scales else 0
    potential = np.zeros(len(supply), np.int64)
    potential[nodes] = _run_scales(arcs, left, shift, report, budget, is_strict)
    return Flow(amount, potential, shortfall=int(left.clip(0).sum()))


def _in_search_order(excess: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """List the nodes that have arcs or excess, so that neighbours are near in memory.

    That saves a fifth of the time on a street grid of a million arcs.
    """
    order = strong_components(group_arcs(len(excess), tail, head))[1]
    matters = excess != 0
    matters[tail] = matters[head] = True
    return order[matters[order]]


def _run_scales(
    arcs: _Arcs, excess: np.ndarray, shift: int, report: Report, budget: float, is_strict: bool
) -> np.ndarray:
    """Update the flow and the excess, some of which may be stuck. Return the potentials."""
    potential = np.zeros(len(excess), np.int64)
    max_change: i64 = FAR
    while True:
        change = np.zeros_like(potential)
        scale = _Scale(arcs, excess, potential, change, shift, max_change)
        phase_work = _WORK_AN_ENTRY * (scale.n_entries + len(excess)) + N_BUCKETS
        n_phases = 2 * (1 + min(_WORK_PER_CALL // phase_work, 4))
        is_moving = True
        while is_moving:
            is_moving = scale.run_phases(n_phases, is_strict)
            report(scale.left)
            if is_moving and (budget := budget - n_phases * phase_work) < 0:
                raise Overrun
            _check_range(potential, change, shift)
        scale.store_flow(arcs.flow)
        left = scale.left
        del scale  # Its memory is free for the next.
        potential += change << shift
        if left and max_change == FAR:
            return potential
        # What the limit on changes holds back may wait for a finer scale, if it is little.
        if left and (shift == 0 or left > 16 + len(excess) // 1000):
            max_change = 4 * min(max_change, FAR // 4)
        elif shift == 0:
            return potential
        else:
            shift = max(shift - _BITS_PER_SCALE, 0)
            max_change = FAR if is_strict else 2**_BITS_PER_SCALE


def _check_range(potential: np.ndarray, change: np.ndarray, shift: int) -> None:
    reach = int(np.abs(potential).max(initial=0)) + (int(np.abs(change).max(initial=0)) << shift)
    if reach >= _LARGEST_POTENTIAL:
        raise LimitError("the costs overflow 64-bit arithmetic on this graph: use smaller ones")


@cython.final
@cython.cclass
class _Scale:
    """The residual graph on costs that are rounded to multiples of ``2**shift``.

    No potential changes by more than `max_change`. An arc whose reduced cost is above twice that
    can never become admissible, so it is left out. Each other arc is entered at both ends.

    Node u has the entries from ``first[u]``. Its admissible ones come first, and end at
    ``stop[u]``. The residual capacity towards ``node[e]`` is ``capacity[2 * e]``, and from there
    ``capacity[2 * e + 1]``. `reverse` is the entry at the other end, and `arc` is -1 at an arc's
    head. `left` is the total excess.
    """

    arrays: list
    n_nodes: i64
    n_entries: i64
    max_change: i64
    sign: i64
    left: i64
    back: i64
    budget: i64
    first: i32s
    stop: i32s
    node: i32s
    reverse: i32s
    arc: i32s
    reduced_cost: i64s
    capacity: i64s
    excess: i64s
    change: i64s
    distance: i64s
    rings: i32s
    height: i32s
    current: i32s
    order: i32s
    active: i32s
    is_pending: u8s

    def __init__(
        self,
        arcs: _Arcs,
        excess: np.ndarray,
        potential: np.ndarray,
        change: np.ndarray,
        shift: i64,
        max_change: i64,
    ) -> None:
        own = self.arrays = [excess, change]
        n_nodes = self.n_nodes = len(excess)
        self.excess, self.change, self.max_change = as_i64(excess), as_i64(change), max_change
        brief: list = []
        near, near_cost = raw_i32(brief, arcs.count), raw_i64(brief, arcs.count)
        base = as_i64(potential)
        with cython.nogil:
            count = self.restore_invariant(arcs, base, shift, near, near_cost)
        size = self.n_entries = 2 * count
        self.first, self.stop = new_i32(own, n_nodes + 2), new_i32(own, n_nodes)
        self.node, self.reverse, self.arc = (
            raw_i32(own, size),
            raw_i32(own, size),
            raw_i32(own, size),
        )
        self.reduced_cost, self.capacity = raw_i64(own, size), raw_i64(own, 2 * size)
        with cython.nogil:
            self.enter(arcs, near, near_cost, count)
            self.left = self.total_excess()
        self.distance, self.is_pending = new_i64(own, n_nodes), new_u8(own, n_nodes)
        self.rings = new_i32(own, 2 * (n_nodes + N_BUCKETS))
        self.height, self.current = new_i32(own, n_nodes), new_i32(own, n_nodes)
        self.order, self.active = new_i32(own, n_nodes + 1), new_i32(own, n_nodes + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def restore_invariant(
        self, arcs: _Arcs, potential: i64s, shift: i64, near: i32s, near_cost: i64s
    ) -> i64:
        """Fill or empty arcs by their rounded costs. List and count those that can matter."""
        tail, head, cost, flow, excess = arcs.tail, arcs.head, arcs.cost, arcs.flow, self.excess
        half, max_change = (cython.cast(i64, 1) << shift) >> 1, self.max_change
        count: i64 = 0
        for a in range(arcs.count):
            u, v = tail[a], head[a]
            reduced_cost = (cost[a] + potential[u] - potential[v] + half) >> shift
            change: i64 = (reduced_cost < 0) * arcs.capacity[a] - (reduced_cost != 0) * flow[a]
            if change != 0:
                flow[a] += change
                excess[u] -= change
                excess[v] += change
            near[count], near_cost[count] = a, reduced_cost
            count += (max(reduced_cost, -reduced_cost) >> 1 <= max_change) & (u != v)
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enter(self, arcs: _Arcs, near: i32s, near_cost: i64s, count: i64) -> cython.void:
        first, node, reverse, capacity = self.first, self.node, self.reverse, self.capacity
        for k in range(count):
            first[arcs.tail[near[k]] + 2] += 1
            first[arcs.head[near[k]] + 2] += 1
        for u in range(self.n_nodes):
            first[u + 2] += first[u + 1]
        for k in range(count):
            a = near[k]
            u, v = arcs.tail[a], arcs.head[a]
            e, f = cython.cast(i64, first[u + 1]), cython.cast(i64, first[v + 1])
            first[u + 1], first[v + 1] = e + 1, f + 1
            node[e], reverse[e], self.reduced_cost[e], self.arc[e] = v, f, near_cost[k], a
            node[f], reverse[f], self.reduced_cost[f], self.arc[f] = u, e, -near_cost[k], -1
            capacity[2 * e] = capacity[2 * f + 1] = arcs.capacity[a] - arcs.flow[a]
            capacity[2 * e + 1] = capacity[2 * f] = arcs.flow[a]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def store_flow(self, flow: i64s) -> cython.void:
        for e in range(self.n_entries):
            if self.arc[e] >= 0:
                flow[self.arc[e]] = self.capacity[2 * e + 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def total_excess(self) -> i64:
        total: i64 = 0
        for u in range(self.n_nodes):
            total += max(self.excess[u], 0)
        return total

    @cython.cfunc
    def run_phases(self, n_phases: i64, is_strict: cython.bint) -> cython.bint:
        """Run some phases, and say whether more could move any excess."""
        with cython.nogil:
            for phase in range(n_phases):
                if self.left == 0:
                    break
                self.sign = -1 if phase & 1 and not is_strict else 1
                before = self.left
                self.find_distances()
                self.cap_distances(is_strict)
                self.shift_potentials()
                self.push_on_admissible(is_strict)
                if self.left == before and phase & 1:
                    return False
        return self.left > 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_distances(self) -> cython.void:
        """Search from the sources, up to `max_change` and to the farthest sink.

        Nodes wait in buckets on a logarithmic scale, so one may be scanned again when it comes
        nearer. Each bucket is a ring, in which an item holds the one before it and the one after.
        """
        n_nodes, sign, excess, distance = self.n_nodes, self.sign, self.excess, self.distance
        rings, is_pending = self.rings, self.is_pending
        for item in range(n_nodes + N_BUCKETS):
            rings[2 * item] = rings[2 * item + 1] = item
        n_pending = 0
        for u in range(n_nodes):
            distance[u] = FAR if self.max_change == FAR else self.max_change - sign * self.change[u]
            distance[u] = 0 if sign * excess[u] > 0 else distance[u]
            if distance[u] < FAR:
                self.requeue(u, distance[u])
            is_pending[u] = sign * excess[u] < 0
            n_pending += is_pending[u]
        for bucket in range(n_nodes, n_nodes + N_BUCKETS):
            while rings[2 * bucket + 1] != bucket:
                u = rings[2 * bucket + 1]
                after = rings[2 * u + 1]
                rings[2 * bucket + 1], rings[2 * after] = after, bucket
                rings[2 * u] = rings[2 * u + 1] = u
                n_pending -= is_pending[u]
                is_pending[u] = 0
                if after < n_nodes:
                    prefetch(self.first, rings[2 * after + 1])
                    prefetch(self.node, self.first[after])
                    prefetch(self.reduced_cost, self.first[after])
                    prefetch(self.capacity, 2 * self.first[after])
                self.relax(u)
            if n_pending == 0:
                break

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cap_distances(self, at_nearest: cython.bint) -> cython.void:
        """Cut the distances down to that of the farthest sink that was reached, or the nearest.

        If there is none, they become 0 for the nodes that were reached and 1 for the rest.
        """
        distance, nearest = self.distance, FAR
        farthest: i64 = 0
        for u in range(self.n_nodes):
            if self.sign * self.excess[u] < 0 and distance[u] < FAR:
                nearest, farthest = min(nearest, distance[u]), max(farthest, distance[u])
        radius = nearest if at_nearest else farthest
        for u in range(self.n_nodes):
            distance[u] = min(distance[u], radius) if nearest < FAR else distance[u] == FAR

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relax(self, u: i64) -> cython.void:
        node, reduced_cost, capacity = self.node, self.reduced_cost, self.capacity
        sign, distance, here = self.sign, self.distance, self.distance[u]
        e: i64
        for e in range(self.first[u], self.first[u + 1]):
            offer = here + sign * reduced_cost[e]
            if (capacity[2 * e + (sign < 0)] > 0) & (offer < distance[node[e]]):
                distance[node[e]] = offer
                self.requeue(node[e], offer)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def requeue(self, u: i64, distance: i64) -> cython.void:
        """Move u to the end of the bucket that the leading bits of its distance name."""
        rings, bucket = self.rings, self.n_nodes + (float_bits(distance + 1) >> 15) - (127 << 8)
        before, after = rings[2 * u], rings[2 * u + 1]
        rings[2 * before + 1], rings[2 * after] = after, before
        last = rings[2 * bucket]
        rings[2 * u], rings[2 * u + 1] = last, bucket
        rings[2 * last + 1] = rings[2 * bucket] = u

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift_potentials(self) -> cython.void:
        """Add the distances to the potentials, and put each node's admissible entries first."""
        first, node, reduced_cost = self.first, self.node, self.reduced_cost
        sign, distance = self.sign, self.distance
        for u in range(self.n_nodes):
            here, k = distance[u], first[u]
            self.change[u] += sign * here
            for e in range(first[u], first[u + 1]):
                reduced_cost[e] += sign * (here - distance[node[e]])
                if reduced_cost[e] == 0:
                    if k != e:
                        self.swap(k, e)
                    k += 1
            self.stop[u] = k

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap(self, e: i64, f: i64) -> cython.void:
        node, reverse, arc, capacity = self.node, self.reverse, self.arc, self.capacity
        node[e], node[f] = node[f], node[e]
        self.reduced_cost[e], self.reduced_cost[f] = self.reduced_cost[f], self.reduced_cost[e]
        capacity[2 * e], capacity[2 * f] = capacity[2 * f], capacity[2 * e]
        capacity[2 * e + 1], capacity[2 * f + 1] = capacity[2 * f + 1], capacity[2 * e + 1]
        reverse[e], reverse[f] = reverse[f], reverse[e]
        arc[e], arc[f] = arc[f], arc[e]
        reverse[reverse[e]], reverse[reverse[f]] = e, f

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push_on_admissible(self, is_strict: cython.bint) -> cython.void:
        """Push towards the sinks, by FIFO push-relabel. `active` is a ring that ends at `back`.

        The `budget` is the work after which fresh heights would pay. Once some flow has arrived, a
        new phase does more than further relabelling would.
        """
        first, active, before, n_relabellings = self.first, self.active, self.left, 0
        while True:
            front = self.back = self.budget = 0
            for i in range(self.relabel_globally() - 1, -1, -1):
                u = self.order[i]
                self.current[u], active[self.back] = first[u], u
                self.back += self.sign * self.excess[u] > 0
                self.budget += self.stop[u] - first[u] + 1
            while front != self.back and self.budget >= 0:
                u = active[front]
                front = front + 1 if front < self.n_nodes else 0
                self.discharge(u)
            n_relabellings += 1
            self.left = self.total_excess()
            is_enough: i64 = n_relabellings >= RELABELLINGS and self.left < before and not is_strict
            if front == self.back or is_enough:
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def discharge(self, u: i64) -> cython.void:
        """Push and relabel at u until its excess or the budget is spent."""
        node, capacity, height, excess = self.node, self.capacity, self.height, self.excess
        back: i64
        sign, back, onward = self.sign, self.back, cython.cast(i64, self.sign < 0)
        e: i64 = self.current[u]
        amount, end = sign * excess[u], self.stop[u]
        while amount > 0 and height[u] < HIGH:
            if e == end:
                lowest: i64 = HIGH
                for e in range(self.first[u], end):
                    lowest = min(lowest, height[node[e]] | (capacity[2 * e + onward] == 0) * HIGH)
                height[u], e = min(lowest + 1, HIGH), self.first[u]
                self.budget -= 2 * (end - e + 4)
                if self.budget < 0:
                    self.active[back] = u
                    back = back + 1 if back < self.n_nodes else 0
                    break
            elif (height[node[e]] == height[u] - 1) & (capacity[2 * e + onward] > 0):
                v, f = node[e], cython.cast(i64, self.reverse[e])
                moved = min(amount, capacity[2 * e + onward])
                forth, undo = capacity[2 * e + onward] - moved, capacity[2 * e + 1 - onward] + moved
                capacity[2 * e + onward] = capacity[2 * f + 1 - onward] = forth
                capacity[2 * e + 1 - onward] = capacity[2 * f + onward] = undo
                excess[v] += sign * moved
                self.active[back] = v
                back += (sign * excess[v] > 0) & (sign * excess[v] <= moved)
                back = back if back <= self.n_nodes else 0
                amount -= moved
            else:
                e += 1
        excess[u], self.current[u], self.back = sign * amount, e, back

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relabel_globally(self) -> i64:
        """Count admissible arcs to the nearest sink. List the nodes reached, and count them."""
        first, node, capacity = self.first, self.node, self.capacity
        height, order, backward = self.height, self.order, cython.cast(i64, self.sign > 0)
        done = end = 0
        for u in range(self.n_nodes):
            is_sink: i64 = self.sign * self.excess[u] < 0
            height[u], order[end] = 0 if is_sink else HIGH, u
            end += is_sink
        e: i64
        while done < end:
            u, soon = order[done], order[min(done + 5, end - 1)]
            prefetch(first, order[min(done + 12, end - 1)])
            prefetch(node, first[soon])
            prefetch(capacity, 2 * first[soon])
            prefetch(self.stop, soon)
            done += 1
            drop = HIGH - height[u] - 1
            for e in range(first[u], self.stop[u]):
                is_new: i64 = (capacity[2 * e + backward] > 0) & (height[node[e]] == HIGH)
                height[node[e]] -= is_new * drop
                order[end] = node[e]
                end += is_new
        return end
