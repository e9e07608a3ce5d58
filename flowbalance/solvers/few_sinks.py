"""Min-cost flow from many points into a few hubs, as in clustering with size limits.

A *point* has a supply, no arc in, and no arc out that limits it. All other nodes are the *core*,
and the heads of the points' arcs are its *hubs*. Each point starts at its cheapest hub. What is
left is a flow within the core, where moving a point from hub i to hub j is one more arc from i to
j. It is found by successive shortest paths (Tokuyama and Nakano, 1995), which never visit a point.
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
    raw_i64,
    u8s,
)

from flowbalance.solvers.network import Arrays, Flow, Report

NONE = cython.declare(i64, -1)
FAR = cython.declare(i64, 1 << 60)  # No path costs this much. A missing arc costs twice as much.

_PATHS_A_POINT = 3  # One suffices for supplies of 1. Past this, another solver takes over.
_WORK_PER_CALL = 50_000_000  # Between two reports.


def solve(network: Arrays, report: Report) -> Flow | None:
    """Return the cheapest flow. Return None if the network has another shape, or no flow."""
    supply, tail, head, cost, capacity = network
    if _is_few(np.count_nonzero(supply >= 0), len(supply)):  # The same, with all arcs turned round.
        flow = solve(Arrays(-supply, head, tail, cost, capacity), report)
        return flow and flow._replace(potential=-flow.potential)
    if not _is_few(np.count_nonzero(supply <= 0), len(supply)):
        return None
    solver = _Solver(network)
    if not (solver.find_core() and solver.start()):
        return None
    n_paths = min(1 + _WORK_PER_CALL // (100 + solver.n_core**2), solver.n_points)
    for _ in range((_PATHS_A_POINT * solver.n_points) // n_paths):
        if not solver.send(n_paths):
            return None
        if not solver.left:
            return solver.flow()
        report(solver.left)
    return None


def _is_few(n_core: i64, n_nodes: i64) -> bool:
    """A path takes the square of the core's size. The simplex was quicker beyond this bound."""
    return n_core**2 <= 8 * n_nodes and 4 * n_core < n_nodes


@cython.final
@cython.cclass
class _Solver:
    """Points and core nodes each have a `number`, and the hubs come first in the core.

    ``price[p * n_hubs + i]`` is the cost from point p to hub i, and ``sent[i * n_points + p]`` its
    flow. Each hub has a tournament `tree` over blocks of points. A tree node is a row that holds,
    for each other hub, the least extra cost of moving one of this hub's points there. So the root
    is the hub's row of arcs.

    Arc a of the core has the halves ``2 * a``, which leads along it, and ``2 * a + 1``. Each has a
    `residual` capacity, and is in a linked list from the `top` of the node that it leaves.
    """

    arrays: list
    n_nodes: i64
    n_arcs: i64
    n_points: i64
    n_hubs: i64
    n_core: i64
    n_halves: i64
    block: i64
    n_leaves: i64
    left: i64
    supply: i64s
    tail: i64s
    head: i64s
    cost: i64s
    capacity: i64s
    is_point: u8s
    is_settled: u8s
    number: i32s
    top: i32s
    after: i32s
    end: i32s
    parent: i32s
    via: i32s
    mover: i32s
    price: i64s
    sent: i64s
    tree: i64s
    residual: i64s
    half_cost: i64s
    excess: i64s
    potential: i64s
    distance: i64s

    def __init__(self, network: Arrays) -> None:
        own = self.arrays = [network]
        self.n_nodes, self.n_arcs = len(network.supply), len(network.tail)
        self.supply = as_i64(network.supply)
        self.tail, self.head = as_i64(network.tail), as_i64(network.head)
        self.cost, self.capacity = as_i64(network.cost), as_i64(network.capacity)
        self.is_point, self.number = new_u8(own, self.n_nodes), new_i32(own, self.n_nodes)
        self.n_points = self.n_hubs = self.n_core = self.n_halves = self.left = 0

    @cython.cfunc
    def find_core(self) -> cython.bint:
        """Number the nodes, and say whether the core is small and the points' arcs are dense."""
        tail, head, is_point, number = self.tail, self.head, self.is_point, self.number
        with cython.nogil:
            for u in range(self.n_nodes):
                is_point[u], number[u] = self.supply[u] > 0, NONE
            for a in range(self.n_arcs):
                is_point[head[a]] = False
                if self.capacity[a] < self.supply[tail[a]]:
                    is_point[tail[a]] = False
            for a in range(self.n_arcs):
                if not is_point[tail[a]]:
                    self.n_halves += 2
                elif number[head[a]] == NONE:
                    number[head[a]], self.n_hubs = self.n_hubs, self.n_hubs + 1
            self.n_core = self.n_hubs
            for u in range(self.n_nodes):
                if is_point[u]:
                    number[u], self.n_points = self.n_points, self.n_points + 1
                elif number[u] == NONE:
                    number[u], self.n_core = self.n_core, self.n_core + 1
        is_dense = 0 < self.n_points * self.n_hubs <= 4 * self.n_arcs
        return is_dense and _is_few(self.n_core + self.n_halves // self.n_core, self.n_nodes)

    @cython.cfunc
    def start(self) -> cython.bint:
        """Send each point to its cheapest hub. Say if all have one, and no arcs are parallel."""
        own, n_hubs, n_core, n_halves = self.arrays, self.n_hubs, self.n_core, self.n_halves
        self.block = 4 * n_hubs + 8  # The trees then take less memory than the arcs.
        self.n_leaves = 1
        while self.n_leaves * self.block < self.n_points:
            self.n_leaves *= 2
        self.price = raw_i64(own, self.n_points * n_hubs)
        self.sent = new_i64(own, self.n_points * n_hubs)
        self.tree = raw_i64(own, 2 * self.n_leaves * n_hubs * n_hubs)
        self.residual, self.half_cost = new_i64(own, n_halves), new_i64(own, n_halves)
        self.after, self.end = new_i32(own, n_halves), new_i32(own, n_halves)
        self.top, self.parent = new_i32(own, n_core), new_i32(own, n_core)
        self.via, self.mover = new_i32(own, n_core), new_i32(own, n_core)
        self.excess, self.potential = new_i64(own, n_core), new_i64(own, n_core)
        self.distance, self.is_settled = new_i64(own, n_core), new_u8(own, n_core)
        with cython.nogil:
            return self.enter_arcs() and self.place_points_simd()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enter_arcs(self) -> cython.bint:
        number, price, half = self.number, self.price, 0
        for k in range(self.n_points * self.n_hubs):
            price[k] = 2 * FAR
        for u in range(self.n_core):
            self.top[u] = NONE
        for a in range(self.n_arcs):
            u, v, cost = number[self.tail[a]], number[self.head[a]], self.cost[a]
            if self.is_point[self.tail[a]]:
                if price[u * self.n_hubs + v] != 2 * FAR:
                    return False
                price[u * self.n_hubs + v] = cost
                continue
            self.enter_half(half, u, v, cost, self.capacity[a])
            self.enter_half(half + 1, v, u, -cost, 0)
            if cost < 0:
                self.residual[half], self.residual[half + 1] = 0, self.capacity[a]
                self.excess[u] -= self.capacity[a]
                self.excess[v] += self.capacity[a]
            half += 2
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enter_half(self, half: i64, u: i64, v: i64, cost: i64, residual: i64) -> cython.void:
        self.after[half], self.end[half] = self.top[u], v
        self.half_cost[half], self.residual[half], self.top[u] = cost, residual, half

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def place_points_simd(self) -> cython.bint:
        price, n_hubs = self.price, self.n_hubs
        for u in range(self.n_nodes):
            p = hub = self.number[u]
            if self.is_point[u]:
                hub, least = 0, price[p * n_hubs]
                for i in range(1, n_hubs):
                    if price[p * n_hubs + i] < least:
                        hub, least = i, price[p * n_hubs + i]
                if least >= FAR:
                    return False
                self.sent[hub * self.n_points + p] = self.supply[u]
            self.excess[hub] += self.supply[u]
        for hub in range(n_hubs):
            for node in range(2 * self.n_leaves - 1, 0, -1):
                self.update_row(hub, node)
        for u in range(self.n_core):
            self.left += max(self.excess[u], 0)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def row_of(self, hub: i64, node: i64) -> i64:
        return (2 * self.n_leaves * hub + node) * self.n_hubs

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_row(self, hub: i64, node: i64) -> cython.void:
        """Work out one row of a hub's tree, from the two below it or from its block of points."""
        tree, price, n_hubs, row = self.tree, self.price, self.n_hubs, self.row_of(hub, node)
        if node < self.n_leaves:
            below = self.row_of(hub, 2 * node)
            for j in range(n_hubs):
                tree[row + j] = min(tree[below + j], tree[below + n_hubs + j])
            return
        for j in range(n_hubs):
            tree[row + j] = 2 * FAR
        start, sent, of_hub = (node - self.n_leaves) * self.block, self.sent, hub * self.n_points
        for p in range(start, min(start + self.block, self.n_points)):
            if sent[of_hub + p]:
                own = price[p * n_hubs + hub]
                for j in range(n_hubs):
                    tree[row + j] = min(tree[row + j], price[p * n_hubs + j] - own)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cheapest_to_move(self, hub: i64, other: i64) -> i64:
        """Return the point that is cheapest to move from one hub to another."""
        tree, price, n_hubs = self.tree, self.price, self.n_hubs
        least = tree[self.row_of(hub, 1) + other]
        node: i64 = 1
        while node < self.n_leaves:
            node = 2 * node + (tree[self.row_of(hub, 2 * node) + other] != least)
        p = (node - self.n_leaves) * self.block
        while not (
            self.sent[hub * self.n_points + p]
            and price[p * n_hubs + other] - price[p * n_hubs + hub] == least
        ):
            p += 1
        return p

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def change(self, hub: i64, point: i64, amount: i64) -> cython.void:
        at, node = hub * self.n_points + point, self.n_leaves + point // self.block
        self.sent[at] += amount
        if self.sent[at] == 0 or self.sent[at] == amount:  # The point has left the hub, or joined.
            while node:
                self.update_row(hub, node)
                node >>= 1

    @cython.cfunc
    def send(self, n_paths: i64) -> cython.bint:
        """Send flow along so many paths, or until none is left. Say False if some is stuck."""
        with cython.nogil:
            return self.send_simd(n_paths)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def send_simd(self, n_paths: i64) -> cython.bint:
        while self.left and n_paths:
            sink, n_paths = self.find_shortest_path(), n_paths - 1
            if sink == NONE:
                return False
            self.augment(sink)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_shortest_path(self) -> i64:
        """Run Dijkstra's method from all excesses to the nearest deficit, and return that."""
        distance, potential, is_settled = self.distance, self.potential, self.is_settled
        for u in range(self.n_core):
            distance[u], self.parent[u] = 0 if self.excess[u] > 0 else FAR, NONE
            is_settled[u] = False
        while True:
            nearest, radius = NONE, FAR
            for u in range(self.n_core):
                if (distance[u] | is_settled[u] * FAR) < radius:
                    nearest, radius = u, distance[u]
            if nearest == NONE or self.excess[nearest] < 0:
                break
            is_settled[nearest] = True
            self.relax(nearest)
        for u in range(self.n_core):
            potential[u] += min(distance[u], radius)
        return nearest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relax(self, u: i64) -> cython.void:
        distance, potential, parent, via = self.distance, self.potential, self.parent, self.via
        base, half, tree = distance[u] + potential[u], self.top[u], self.tree
        if u < self.n_hubs:
            row = self.row_of(u, 1)
            for v in range(self.n_hubs):
                if base + tree[row + v] - potential[v] < distance[v]:
                    distance[v], parent[v], via[v] = base + tree[row + v] - potential[v], u, NONE
        while half != NONE:
            v = self.end[half]
            if self.residual[half] and base + self.half_cost[half] - potential[v] < distance[v]:
                distance[v], parent[v], via[v] = base + self.half_cost[half] - potential[v], u, half
            half = self.after[half]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def augment(self, sink: i64) -> cython.void:
        parent, via, mover, amount, v = self.parent, self.via, self.mover, -self.excess[sink], sink
        while parent[v] != NONE:
            if via[v] == NONE:
                mover[v] = self.cheapest_to_move(parent[v], v)
                amount = min(amount, self.sent[parent[v] * self.n_points + mover[v]])
            else:
                amount = min(amount, self.residual[via[v]])
            v = parent[v]
        amount = min(amount, self.excess[v])
        self.excess[v] -= amount
        self.excess[sink] += amount
        self.left, v = self.left - amount, sink
        while parent[v] != NONE:
            if via[v] == NONE:
                self.change(v, mover[v], amount)
                self.change(parent[v], mover[v], -amount)
            else:
                self.residual[via[v]] -= amount
                self.residual[via[v] ^ 1] += amount
            v = parent[v]

    @cython.cfunc
    def flow(self) -> object:
        amounts, potentials = np.empty(self.n_arcs, np.int64), np.empty(self.n_nodes, np.int64)
        amount, potential, number, half = as_i64(amounts), as_i64(potentials), self.number, 1
        with cython.nogil:
            for u in range(self.n_nodes):
                potential[u] = 0 if self.is_point[u] else self.potential[number[u]]
            for a in range(self.n_arcs):
                u, v = self.tail[a], self.head[a]
                if not self.is_point[u]:
                    amount[a], half = self.residual[half], half + 2
                    continue
                amount[a] = self.sent[number[v] * self.n_points + number[u]]
                if amount[a]:
                    potential[u] = potential[v] - self.cost[a]
        return Flow(amounts, potentials)
