"""Laplacian systems on small graphs, or on sparse ones such as roads, by eliminating nodes.

Which nodes go is planned once, as a flat list of updates, so that each system takes one pass. A
pivot is the sum of a node's edges: nothing is subtracted, and weights of any range stay accurate.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    as_i32,
    f64s,
    i32s,
    i64,
    new_f64,
    raw_i32,
)

from flowbalance.solvers.newton.rows import Rows


@cython.final
@cython.cclass
class _Graph:
    """Linked lists of the halves 2e and 2e + 1 of each edge e. A gone node has degree -1."""

    arrays: list
    degrees: Any
    n_nodes: i64
    n_edges: i64
    top: i32s
    after: i32s
    end: i32s
    degree: i32s
    left: i32s
    touched: i32s
    seen_from: i32s
    edge_to: i32s

    def __init__(self, n_nodes: i64, room: i64) -> None:
        self.arrays, self.n_nodes, self.n_edges = [], n_nodes, 0
        self.degrees = np.zeros(n_nodes, np.int32)
        self.degree, self.top = as_i32(self.degrees), raw_i32(self.arrays, n_nodes)
        self.after, self.end = raw_i32(self.arrays, 2 * room), raw_i32(self.arrays, 2 * room)
        self.left, self.touched = raw_i32(self.arrays, n_nodes), raw_i32(self.arrays, n_nodes)
        self.seen_from, self.edge_to = raw_i32(self.arrays, n_nodes), raw_i32(self.arrays, n_nodes)
        for u in range(n_nodes):
            self.top[u] = self.touched[u] = self.seen_from[u] = self.edge_to[u] = -1
            self.left[u] = u

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def link(self, first: i32s, node: i32s, slot: i32s) -> cython.void:
        """Put rows into the lists. Parallel edges become one, and `slot` tells each its place."""
        for u in range(self.n_nodes):
            n_earlier = self.n_edges
            for e in range(first[u], first[u + 1]):
                if self.edge_to[node[e]] < n_earlier:
                    self.edge_to[node[e]] = self.add_edge(u, node[e])
                slot[e] = self.edge_to[node[e]]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add_edge(self, u: i64, v: i64) -> i64:
        half = 2 * self.n_edges
        self.after[half], self.end[half], self.top[u] = self.top[u], v, half
        self.after[half + 1], self.end[half + 1], self.top[v] = self.top[v], u, half + 1
        self.degree[u] += 1
        self.degree[v] += 1
        self.n_edges += 1
        return self.n_edges - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def mark_neighbours(self, u: i64, mark: i64) -> cython.void:
        """Note the edge from u to each neighbour, and unlink those that have gone."""
        half, last = self.top[u], -1
        while half >= 0:
            v = self.end[half]
            if self.degree[v] >= 0:
                self.seen_from[v], self.edge_to[v], last = mark, half >> 1, half
            elif last < 0:
                self.top[u] = self.after[half]
            else:
                self.after[last] = self.after[half]
            half = self.after[half]

    def edges_left(self, n_gone: i64) -> np.ndarray:
        """Return three rows: the edges that remain after so many went, and their ends."""
        n_left, found = self.n_edges - n_gone, np.empty((3, self.n_edges - n_gone), np.int32)
        row = as_i32(found)
        at: i64 = 0
        with cython.nogil:
            for e in range(self.n_edges):
                u, v = self.end[2 * e], self.end[2 * e + 1]
                if self.degree[u] > 0 and self.degree[v] > 0:
                    row[at], row[n_left + at], row[2 * n_left + at] = e, u, v
                    at += 1
        return found


@cython.final
@cython.cclass
class Elimination:
    """The k-th node to go is `order[k]`. It then has the entries from `first[k]` to `first[k + 1]`.

    An entry is an `edge` and the `neighbour` at its other end. Each two entries of a node add to
    one edge, and `updates` lists those in turn. Parallel edges of the rows share one `slot`.

    `is_left` marks the nodes that remain, and `edges_left` has the number and the two ends of each
    edge between them. The last node of a component has no edge, and its value is 0.
    """

    is_left = cython.declare(object, visibility="readonly")
    edges_left = cython.declare(object, visibility="readonly")
    arrays: list
    n_given: i64
    n_edges: i64
    n_gone: i64
    n_entries: i64
    n_updates: i64
    slot: i32s
    order: i32s
    first: i32s
    edge: i32s
    neighbour: i32s
    updates: i32s
    share: f64s
    pivot: f64s

    def __init__(self, rows: Rows, max_degree: i64, max_updates: i64) -> None:
        """Plan to eliminate nodes of up to this degree, while the updates last."""
        n_nodes: i64 = len(rows.firsts) - 1
        self.arrays, self.n_given = [], len(rows.nodes)
        self.n_gone = self.n_entries = self.n_updates = 0
        room = min(self.n_given + max_updates, n_nodes * n_nodes // 2)  # For edges.
        self.slot = raw_i32(self.arrays, self.n_given)
        self.updates = raw_i32(self.arrays, max_updates)
        self.order, self.first = raw_i32(self.arrays, n_nodes), raw_i32(self.arrays, n_nodes + 1)
        self.edge, self.neighbour = raw_i32(self.arrays, room), raw_i32(self.arrays, room)
        graph = _Graph(n_nodes, room)
        first, node = as_i32(rows.firsts), as_i32(rows.nodes)
        with cython.nogil:
            graph.link(first, node, self.slot)
            self.plan(graph, max_degree, max_updates)
        self.n_edges, self.is_left = graph.n_edges, graph.degrees > 0
        self.edges_left = graph.edges_left(self.n_entries)
        self.share = new_f64(self.arrays, self.n_entries)
        self.pivot = new_f64(self.arrays, self.n_gone)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def plan(self, graph: _Graph, max_degree: i64, max_updates: i64) -> cython.void:
        """Each sweep takes nodes of nearly the least degree, no two of which are neighbours."""
        degree, left, n_left = graph.degree, graph.left, graph.n_nodes
        limit: i64 = 0
        sweep: i64 = 0
        self.first[0] = 0
        while limit <= max_degree:
            n_kept: i64 = 0
            least, sweep = max_degree + 1, sweep + 1
            for place in range(n_left):
                v = left[place]
                if degree[v] > limit or (degree[v] > 0 and graph.touched[v] == sweep):
                    left[n_kept], n_kept, least = v, n_kept + 1, min(least, degree[v])
                elif degree[v] > 0:
                    if self.n_updates + degree[v] * (degree[v] - 1) // 2 > max_updates:
                        return
                    self.list_entries(graph, v, sweep)
                    self.list_updates(graph)
            n_left, limit = n_kept, max(least, min(least + 1, max_degree))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def list_entries(self, graph: _Graph, v: i64, sweep: i64) -> cython.void:
        half, graph.degree[v] = graph.top[v], -1
        while half >= 0:
            u = graph.end[half]
            if graph.degree[u] >= 0:
                self.edge[self.n_entries], self.neighbour[self.n_entries] = half >> 1, u
                self.n_entries += 1
                graph.degree[u] -= 1
                graph.touched[u] = sweep
            half = graph.after[half]
        self.order[self.n_gone], self.first[self.n_gone + 1] = v, self.n_entries
        self.n_gone += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def list_updates(self, graph: _Graph) -> cython.void:
        for i in range(self.first[self.n_gone - 1], self.n_entries - 1):
            u = self.neighbour[i]
            graph.mark_neighbours(u, i)
            for j in range(i + 1, self.n_entries):
                v = self.neighbour[j]
                edge = graph.edge_to[v] if graph.seen_from[v] == i else graph.add_edge(u, v)
                self.updates[self.n_updates] = edge
                self.n_updates += 1

    def factorise(self, given_weights: np.ndarray) -> np.ndarray:
        """Pass each node's weights on to its neighbours. Return the weights of all edges."""
        weights = np.zeros(self.n_edges)
        given, weight = as_f64(given_weights), as_f64(weights)
        share, updates = self.share, self.updates
        done: i64 = 0
        with cython.nogil:
            for e in range(self.n_given):
                weight[self.slot[e]] += given[e]
            for k in range(self.n_gone):
                start: i64 = self.first[k]
                end: i64 = self.first[k + 1]
                total = 0.0
                for i in range(start, end):
                    share[i] = weight[self.edge[i]]
                    total += share[i]
                self.pivot[k] = total
                for i in range(start, end):
                    own = share[i] / total
                    share[i] = own
                    for j in range(i + 1, end):
                        weight[updates[done]] += own * share[j]
                        done += 1
        return weights

    def forward(self, values: np.ndarray) -> np.ndarray:
        """Return a right-hand side with each node's value passed on to its neighbours."""
        values = values.copy()
        rhs = as_f64(values)
        i: i64
        with cython.nogil:
            for k in range(self.n_gone):
                value = rhs[self.order[k]]
                for i in range(self.first[k], self.first[k + 1]):
                    rhs[self.neighbour[i]] += self.share[i] * value
        return values

    def backward(self, values: np.ndarray, solution: np.ndarray) -> None:
        """Extend a solution from the nodes that remain to those that went."""
        rhs, x = as_f64(values), as_f64(solution)
        i: i64
        with cython.nogil:
            for k in range(self.n_gone - 1, -1, -1):
                value = rhs[self.order[k]] / self.pivot[k]
                for i in range(self.first[k], self.first[k + 1]):
                    value += self.share[i] * x[self.neighbour[i]]
                x[self.order[k]] = value
