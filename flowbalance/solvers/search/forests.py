"""Spanning forests: finding them by union-find, and passing amounts from their leaves to the roots.

The `forest` of union-find gives each node a parent no larger than itself. Between calls it is flat:
each node points at the smallest node of its component, the *root*.
"""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    as_i32,
    as_i64,
    f64s,
    fabs,
    i32s,
    i64,
    i64s,
    new_i32,
    new_u8,
)

from flowbalance.solvers.network import as_int64


class Peeling(NamedTuple):
    """All nodes but the roots, each before its `parent`, and the `arc` that joins the two."""

    node: np.ndarray
    parent: np.ndarray
    arc: np.ndarray


def forest_of(n_nodes: i64, tails: np.ndarray, heads: np.ndarray, skips: np.ndarray) -> np.ndarray:
    """Return the forest of all arcs but those in `skips`, which ascend."""
    arrays = [as_int64(tails), as_int64(heads), as_int64(np.append(skips, len(tails)))]
    forest = np.arange(n_nodes, dtype=np.uint32)
    tail, head, stop = as_i64(arrays[0]), as_i64(arrays[1]), as_i64(arrays[2])
    parent = as_i32(forest)
    n_stops: i64 = len(arrays[2])
    start: i64 = 0
    with cython.nogil:
        for i in range(n_stops):
            for arc in range(start, stop[i]):
                _unite(parent, tail[arc], head[arc])
            start = stop[i] + 1
        _flatten(parent, n_nodes)
    return forest


def join(forest: np.ndarray, arcs: np.ndarray) -> int:
    """Merge the components that the rows of `arcs` link, and return how many are left."""
    arcs = as_int64(arcs)
    n_nodes: i64 = len(forest)
    n_arcs: i64 = len(arcs)
    parent, end = as_i32(forest), as_i64(arcs)
    with cython.nogil:
        if _flatten(parent, n_nodes) > 1:
            for arc in range(n_arcs):
                _unite(parent, end[2 * arc], end[2 * arc + 1])
        count = _flatten(parent, n_nodes)
    return count


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _unite(parent: i32s, u: i64, v: i64) -> cython.bint:
    """Merge the components of u and v, and say whether they were two.

    Rem's method: climb on the side of the larger parent, and hang each node under the other.
    """
    above_u: i64 = parent[u]
    above_v: i64 = parent[v]
    lower: i64 = -1
    while above_u != above_v:
        lower = u if above_u > above_v else v
        u, v = max(above_u, above_v), min(above_u, above_v)
        above_v = parent[v]
        parent[lower] = above_v
        above_u = parent[u]
    return lower == u


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _flatten(parent: i32s, n_nodes: i64) -> i64:
    """Point each node at its root, and count the roots."""
    count: i64 = 0
    for u in range(n_nodes):
        parent[u] = parent[parent[u]]
        count += parent[u] == u
    return count


def passages(n_nodes: i64, arcs: np.ndarray) -> np.ndarray:
    """Pair arcs into a node with arcs out of it, as many as possible; a row is (in, out)."""
    n_arcs: i64 = len(arcs)
    arrays = [as_int64(arcs), np.full(n_nodes, -1, np.int32)]
    end, latest = as_i64(arrays[0]), as_i32(arrays[1])
    is_tail, earlier = new_u8(arrays, n_nodes), new_i32(arrays, n_arcs)
    n_waiting: i64 = 0
    count: i64 = 0
    with cython.nogil:
        for arc in range(n_arcs):
            is_tail[end[2 * arc]] = 1
        for arc in range(n_arcs):
            v = end[2 * arc + 1]
            if is_tail[v]:
                earlier[arc], latest[v] = latest[v], arc
                n_waiting += 1
    rows = np.empty(2 * n_waiting, np.int64)
    found = as_i64(rows)
    with cython.nogil:
        for arc in range(n_arcs if n_waiting else 0):
            u = end[2 * arc]
            if latest[u] >= 0:
                found[2 * count], found[2 * count + 1] = latest[u], arc
                latest[u] = earlier[latest[u]]
                count += 1
    return rows[: 2 * count].reshape(count, 2)


def peel(tails: np.ndarray, heads: np.ndarray, arcs: np.ndarray, ranks: np.ndarray) -> Peeling:
    """Take apart, leaf by leaf, the spanning forest that prefers the earlier of `arcs`.

    Directions do not count. The root of each tree is its node of highest rank.
    """
    peeler = _Peeler(as_int64(tails), as_int64(heads), len(ranks))
    arcs, found = as_int64(arcs), np.empty((3, len(ranks)), np.int32)
    n_arcs: i64 = len(arcs)
    listed, rank = as_i64(arcs), as_f64(ranks)
    node, parent, arc = as_i32(found[0]), as_i32(found[1]), as_i32(found[2])
    with cython.nogil:
        peeler.span(listed, n_arcs)
        peeler.hold_roots(rank)
        count = peeler.take_leaves(node, parent, arc)
    return Peeling(found[0, :count], found[1, :count], found[2, :count])


@cython.final
@cython.cclass
class _Peeler:
    """`up` is the exclusive or of a node's remaining tree arcs, and so names a leaf's only one."""

    arrays: list
    n_nodes: i64
    tail: i64s
    head: i64s
    forest: i32s
    degree: i32s
    up: i32s

    def __init__(self, tail: np.ndarray, head: np.ndarray, n_nodes: i64) -> None:
        self.arrays, self.n_nodes = [tail, head, np.arange(n_nodes, dtype=np.int32)], n_nodes
        self.tail, self.head, self.forest = as_i64(tail), as_i64(head), as_i32(self.arrays[2])
        self.degree, self.up = new_i32(self.arrays, n_nodes), new_i32(self.arrays, n_nodes)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def span(self, arcs: i64s, n_arcs: i64) -> cython.void:
        for i in range(n_arcs):
            u, v = self.tail[arcs[i]], self.head[arcs[i]]
            if _unite(self.forest, u, v):
                self.degree[u] += 1
                self.degree[v] += 1
                self.up[u] ^= arcs[i]
                self.up[v] ^= arcs[i]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def hold_roots(self, rank: f64s) -> cython.void:
        """Take the degree of each tree's best node, so that it never counts as a leaf."""
        forest = self.forest
        _flatten(forest, self.n_nodes)
        for u in range(self.n_nodes):  # The smallest node of a tree points at the best so far.
            if forest[u] < u and rank[u] > rank[forest[forest[u]]]:
                forest[forest[u]] = u
        for u in range(self.n_nodes):
            if forest[u] >= u:
                self.degree[forest[u]] = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_leaves(self, node: i32s, parent: i32s, arc: i32s) -> i64:
        degree, up = self.degree, self.up
        count: i64 = 0
        for leaf in range(self.n_nodes):
            u = leaf
            while degree[u] == 1:
                v = self.tail[up[u]] + self.head[up[u]] - u
                node[count], parent[count], arc[count] = u, v, up[u]
                degree[u] = 0
                degree[v] -= 1
                up[v] ^= up[u]
                count, u = count + 1, v
        return count


def subtree_sums(parents: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Return the amount at and below each node. A root's parent is negative."""
    is_root, totals = parents < 0, amounts.astype(np.float64)
    order = peel(np.arange(len(parents)), parents, np.flatnonzero(~is_root), is_root.astype(float))
    count: i64 = len(order.node)
    node, parent, total = as_i32(order.node), as_i32(order.parent), as_f64(totals)
    with cython.nogil:
        for i in range(count):
            total[parent[i]] += total[node[i]]
    return totals


def level(
    ends: tuple[np.ndarray, np.ndarray],
    arcs: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    flows: np.ndarray,
    nets: np.ndarray,
    noises: np.ndarray,
) -> None:
    """Change `flows`, on the forest that prefers the earlier `arcs`, from the leaves to the roots.

    Each node passes on its net, which is out less in, as far as the bounds of its arc allow.
    It keeps a net that is no larger than its noise. A tree's root is its node of most noise.
    """
    heads = as_int64(ends[1])
    order = peel(ends[0], heads, arcs, noises)
    floors, ceilings = bounds[0][order.arc], bounds[1][order.arc]
    count: i64 = len(order.node)
    node, parent, arc = as_i32(order.node), as_i32(order.parent), as_i32(order.arc)
    head, lower, upper = as_i64(heads), as_f64(floors), as_f64(ceilings)
    flow, net, noise = as_f64(flows), as_f64(nets), as_f64(noises)
    with cython.nogil:
        for i in range(count):
            u, old = node[i], flow[arc[i]]
            if fabs(net[u]) > noise[u]:
                sign = 1.0 if head[arc[i]] == u else -1.0
                flow[arc[i]] = min(max(old + sign * net[u], lower[i]), upper[i])
                net[parent[i]] += sign * (flow[arc[i]] - old)
