"""Weak components by union-find, and the places where a flow passes through a node.

A *forest* gives each node a parent no larger than itself. Between calls it is flat: each node
points at the smallest node of its component, the *root*.
"""

import numpy as np

from flowbalance.compiled.decorators import inner, kernel


@kernel
def forest_of(n_nodes: int, tail: np.ndarray, head: np.ndarray, skipped: np.ndarray) -> np.ndarray:
    """Return the forest of all arcs but the `skipped` ones, whose indices ascend."""
    forest = np.empty(n_nodes, np.uint32)
    for u in range(n_nodes):
        forest[u] = u
    start = 0
    for i in range(len(skipped) + 1):
        stop = skipped[i] if i < len(skipped) else len(tail)
        for arc in range(start, stop):
            _unite(forest, np.uint32(tail[np.uint32(arc)]), np.uint32(head[np.uint32(arc)]))
        start = stop + 1
    _flatten(forest)
    return forest


@kernel
def join(forest: np.ndarray, arcs: np.ndarray) -> int:
    """Merge the components that the rows of `arcs` link, and return how many are left."""
    if _flatten(forest) > 1:
        for arc in range(len(arcs)):
            _unite(forest, np.uint32(arcs[arc, 0]), np.uint32(arcs[arc, 1]))
    return _flatten(forest)


@kernel
def one_arc_each(forest: np.ndarray, arcs: np.ndarray) -> np.ndarray:
    """Return a row for each component: its root, and an arc that starts in it or -1."""
    arc_at = np.full(len(forest), -1, np.int32)
    for arc in range(len(arcs)):
        arc_at[forest[np.uint32(arcs[arc, 0])]] = arc
    found = np.empty((_flatten(forest), 2), np.int64)
    count = 0
    for u in range(len(forest)):
        if forest[u] == u:
            found[count, 0], found[count, 1] = u, arc_at[u]
            count += 1
    return found


@kernel
def passages(n_nodes: int, arcs: np.ndarray) -> np.ndarray:
    """Pair arcs into a node with arcs out of it, as many as possible; a row is (in, out)."""
    is_tail = np.zeros(n_nodes, np.bool_)
    for arc in range(len(arcs)):
        is_tail[np.uint32(arcs[arc, 0])] = True
    latest, earlier = np.full(n_nodes, -1, np.int32), np.empty(len(arcs), np.int32)
    n_waiting = 0
    for arc in range(len(arcs)):
        v = np.uint32(arcs[arc, 1])
        if is_tail[v]:
            earlier[arc], latest[v] = latest[v], arc
            n_waiting += 1
    found = np.empty((n_waiting, 2), np.int64)
    count = 0
    for arc in range(len(arcs) if n_waiting else 0):
        u = np.uint32(arcs[arc, 0])
        if latest[u] >= 0:
            found[count, 0], found[count, 1] = latest[u], arc
            latest[u] = earlier[latest[u]]
            count += 1
    return found[:count]


@inner
def _unite(forest: np.ndarray, u: np.uint32, v: np.uint32) -> None:
    """Rem's method: climb on the side of the larger parent, and hang each node under the other."""
    above_u, above_v = forest[u], forest[v]
    while above_u != above_v:
        lower = u if above_u > above_v else v
        u, v = max(above_u, above_v), min(above_u, above_v)
        above_v = forest[lower] = forest[v]
        above_u = forest[u]


@inner
def _flatten(forest: np.ndarray) -> int:
    """Point each node at its root, and count the roots."""
    count = 0
    for u in range(len(forest)):
        forest[u] = forest[forest[u]]
        count += forest[u] == u
    return count
