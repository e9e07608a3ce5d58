"""A first tree: the shortest paths to the nodes with a demand, carrying what they can.

The textbook start hangs every node from the root, and spends most pivots on finding these paths.
"""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner
from flowbalance.solvers.network_simplex.pivots import UNLIMITED, Arcs, turn
from flowbalance.solvers.network_simplex.tree import NO_ARC, ROOT, Tree


def first_tree(arcs: Arcs, supply: np.ndarray, penalty: int) -> Tree:
    """Return a tree for arcs of no negative cost. An undelivered unit costs `penalty`."""
    tree = Tree.empty(len(supply))
    heap = np.empty((len(arcs.tail) + len(supply) + 1, 2), np.int64)
    _grow(arcs, supply.copy(), penalty, tree, np.empty(len(arcs.tail), np.uint32), heap)
    return tree


@bare_kernel
def _grow(
    arcs: Arcs, load: np.ndarray, penalty: int, tree: Tree, next_in: np.ndarray, heap: np.ndarray
) -> None:
    order = tree.last
    _find_paths(arcs, load, tree, order, next_in, heap)
    for i in range(len(order) - 1, 0, -1):
        _pass_load_up(arcs, load, tree, order[i])
    for i in range(1, len(order)):  # Each node goes into the list right after its parent.
        u = order[i]
        parent = tree.parent[u]
        tree.following[u], tree.following[parent] = tree.following[parent], u
        if parent == ROOT:
            tree.potential[u] = penalty * (load[u] < 0)
        else:
            tree.potential[u] = tree.potential[parent] - arcs.cost[tree.arc[u]]


@inner
def _find_paths(
    arcs: Arcs,
    load: np.ndarray,
    tree: Tree,
    order: np.ndarray,
    next_in: np.ndarray,
    heap: np.ndarray,
) -> None:
    """Run Dijkstra's method backwards from the demands. List the nodes, parents first."""
    distance, first_in, count, n_listed = tree.potential, tree.preceding, 0, 1
    for u in range(len(load)):
        tree.parent[u], tree.arc[u], tree.size[u], first_in[u] = ROOT, NO_ARC, 1, NO_ARC
        distance[u] = UNLIMITED
        if load[u] < 0:
            distance[u], heap[count, 0], heap[count, 1] = 0, 0, u
            count += 1
    for a in range(len(next_in)):
        next_in[a], first_in[arcs.head[a]] = first_in[arcs.head[a]], a
    while count:
        reached, v = heap[0, 0], heap[0, 1]
        count = _pop(heap, count)
        if reached > distance[v]:
            continue
        order[n_listed], a = v, np.int64(first_in[v])
        n_listed += 1
        while a != NO_ARC:
            u, offer = arcs.tail[a], reached + arcs.cost[a]
            if offer < distance[u] and arcs.capacity[a] > 0:
                distance[u], tree.parent[u], tree.arc[u] = offer, v, a
                count = _push(heap, count, offer, np.int64(u))
            a = np.int64(next_in[a])
    for u in range(1, len(load)):
        if distance[u] == UNLIMITED:
            order[n_listed] = u
            n_listed += 1
    distance[ROOT], tree.following[ROOT] = 0, ROOT


@inner
def _pass_load_up(arcs: Arcs, load: np.ndarray, tree: Tree, u: int) -> None:
    """Send what has gathered at u to its parent. If that fills the arc, u hangs from the root."""
    a = np.int64(tree.arc[u])
    if a != NO_ARC:
        sent = min(load[u], arcs.capacity[a])
        load[tree.parent[u]] += sent
        load[u] -= sent
        tree.up[u], tree.down[u] = arcs.capacity[a] - sent, sent
        if tree.up[u] == 0:
            turn(arcs, a)
            tree.parent[u], tree.arc[u] = ROOT, NO_ARC
    if tree.parent[u] == ROOT:
        tree.up[u] = UNLIMITED - load[u] if load[u] >= 0 else -load[u]
        tree.down[u] = UNLIMITED - tree.up[u]
    tree.size[tree.parent[u]] += tree.size[u]


@inner
def _push(heap: np.ndarray, count: int, key: int, node: int) -> int:
    at = count
    while at and heap[(at - 1) >> 1, 0] > key:
        above = (at - 1) >> 1
        heap[at, 0], heap[at, 1], at = heap[above, 0], heap[above, 1], above
    heap[at, 0], heap[at, 1] = key, node
    return count + 1


@inner
def _pop(heap: np.ndarray, count: int) -> int:
    """Sink the gap at the top to a leaf without a test that could be mispredicted, and fill it."""
    at, count = 0, count - 1
    while 2 * at + 1 < count:
        below = 2 * at + 1 + (heap[2 * at + 2, 0] < heap[2 * at + 1, 0])
        heap[at, 0], heap[at, 1], at = heap[below, 0], heap[below, 1], below
    _push(heap, at, heap[count, 0], heap[count, 1])
    return count
