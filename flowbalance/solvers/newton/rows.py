"""Edges listed in rows, laid out so that a pass over them is quick.

An edge is in the row of its end of lower degree, and nodes are numbered by falling degree. A pass
then jumps mostly to hubs, which lie together in the cache, and rows of one length follow each
other, so that the processor foresees where each ends.
"""

from itertools import pairwise
from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    as_i8,
    as_i32,
    as_i64,
    f64,
    i32s,
    i64,
    new_i32,
    prefetch,
)

from flowbalance.solvers.network import as_int64
from flowbalance.threads import cuts, map_blocks

GROUNDING = 1e-14  # Of each diagonal entry of a Laplacian; it makes the matrix definite.
AHEAD = cython.declare(i64, 48)  # Edges.
IN_CACHE = cython.declare(i64, 65_536)  # Nodes. On fewer, prefetching only costs time.


@cython.final
@cython.cclass
class Rows:
    """Node u has the edges to ``nodes[firsts[u]:firsts[u + 1]]``. Each edge is in one row only.

    Threads share the `spans` of rows, which have about equally many edges.
    """

    firsts = cython.declare(object, visibility="readonly")
    nodes = cython.declare(object, visibility="readonly")
    spans: list
    partials: list
    n_nodes: i64
    last_edge: i64
    first: i32s
    node: i32s

    def __init__(self, firsts: np.ndarray, nodes: np.ndarray) -> None:
        self.firsts, self.nodes, self.n_nodes = firsts, nodes, len(firsts) - 1
        self.first, self.node = as_i32(firsts), as_i32(nodes)
        self.last_edge = self.first[self.n_nodes] - 1
        inner = cuts(self.last_edge + 1)[1:-1]
        starts = firsts.searchsorted(np.array(inner, np.int32)).tolist() if inner else []
        self.spans, self.partials = list(pairwise([0, *starts, self.n_nodes])), []

    def owners(self) -> np.ndarray:
        """Return the node in whose row each edge is."""
        return np.repeat(np.arange(self.n_nodes, dtype=np.int32), np.diff(self.firsts))

    def fill_drops(self, signs: np.ndarray, potentials: np.ndarray, drops: np.ndarray) -> None:
        """Fill in the drop in potential along each arc. Those of sign 1 leave their row's node."""
        if len(self.spans) == 1:
            self._drops(signs, potentials, drops, 0, self.n_nodes)
        else:
            map_blocks(lambda span: self._drops(signs, potentials, drops, *span), self.spans, 2)

    @cython.ccall
    def _drops(
        self, signs: np.ndarray, potentials: np.ndarray, drops: np.ndarray, start: i64, end: i64
    ) -> cython.void:
        first, node, last = self.first, self.node, self.last_edge
        is_large: cython.bint = self.n_nodes > IN_CACHE
        sign, potential, drop = as_i8(signs), as_f64(potentials), as_f64(drops)
        arc: i64
        with cython.nogil:
            for u in range(start, end):
                here = potential[u]
                for arc in range(first[u], first[u + 1]):
                    if is_large:
                        prefetch(potential, node[min(arc + AHEAD, last)])
                    drop[arc] = sign[arc] * (here - potential[node[arc]])

    def unsent(self, signs: np.ndarray, supplies: np.ndarray, flows: np.ndarray) -> np.ndarray:
        """Return what the flows on the arcs leave of each node's supply."""
        first, node, last = self.first, self.node, self.last_edge
        is_large: cython.bint = self.n_nodes > IN_CACHE
        supplies = supplies.copy()
        sign, supply, flow = as_i8(signs), as_f64(supplies), as_f64(flows)
        arc: i64
        with cython.nogil:
            for u in range(self.n_nodes):
                sent = 0.0
                for arc in range(first[u], first[u + 1]):
                    if is_large:
                        prefetch(supply, node[min(arc + AHEAD, last)])
                    amount = sign[arc] * flow[arc]
                    sent += amount
                    supply[node[arc]] += amount
                supply[u] -= sent
        return supplies

    def fill_diagonal(self, weights: np.ndarray, diagonals: np.ndarray) -> None:
        """Add up the weight of the edges at each node."""
        first, node, last = self.first, self.node, self.last_edge
        is_large: cython.bint = self.n_nodes > IN_CACHE
        weight, diagonal = as_f64(weights), as_f64(diagonals)
        edge: i64
        with cython.nogil:
            for u in range(self.n_nodes):
                diagonal[u] = 0
            for u in range(self.n_nodes):
                own = 0.0
                for edge in range(first[u], first[u + 1]):
                    if is_large:
                        prefetch(diagonal, node[min(edge + AHEAD, last)])
                    own += weight[edge]
                    diagonal[node[edge]] += weight[edge]
                diagonal[u] += own

    def turn(
        self,
        guesses: np.ndarray,
        kept: f64,
        diagonals: np.ndarray,
        directions: np.ndarray,
        images: np.ndarray,
    ) -> None:
        """Take the next conjugate direction, and start its image with the grounding's part."""
        guess, diagonal = as_f64(guesses), as_f64(diagonals)
        direction, image = as_f64(directions), as_f64(images)
        grounding: f64 = GROUNDING
        with cython.nogil:
            for u in range(self.n_nodes):
                direction[u] = guess[u] + kept * direction[u]
                image[u] = grounding * diagonal[u] * direction[u]

    def add_product(self, weights: np.ndarray, x: np.ndarray, total: np.ndarray) -> None:
        """Add the Laplacian times x to `total`.

        Each span but the last adds into a vector of its own. That stops near the span's last row,
        since edges lead to nodes of no lower degree.
        """
        if len(self.spans) == 1:
            self._multiply(weights, x, total, 0, self.n_nodes)
            return
        for _, end in self.spans[len(self.partials) : -1]:
            reach = int(self.nodes[: self.firsts[end]].max(initial=0)) + 1
            self.partials.append(np.zeros(max(end, reach)))
        parts = list(zip([*self.partials, total], self.spans, strict=True))
        map_blocks(lambda part: self._multiply(weights, x, part[0], *part[1]), parts, 2)
        for partial in self.partials:
            total[: len(partial)] += partial
            partial.fill(0)

    @cython.ccall
    def _multiply(
        self, weights: np.ndarray, values: np.ndarray, totals: np.ndarray, start: i64, end: i64
    ) -> cython.void:
        """Work on differences across edges, which stay accurate where x is large and level."""
        first, node, last = self.first, self.node, self.last_edge
        is_large: cython.bint = self.n_nodes > IN_CACHE
        weight, x, total = as_f64(weights), as_f64(values), as_f64(totals)
        edge: i64
        with cython.nogil:
            for u in range(start, end):
                own, here = 0.0, x[u]
                for edge in range(first[u], first[u + 1]):
                    if is_large:
                        soon = node[min(edge + AHEAD, last)]
                        prefetch(x, soon)
                        prefetch(total, soon)
                    current = weight[edge] * (here - x[node[edge]])
                    own += current
                    total[node[edge]] -= current
                total[u] += own


class Layout(NamedTuple):
    """The old number of each node and edge in `rows`, and the new `number` of each old node.

    An edge's `sign` is 1 if it is in the row of its tail, and -1 if in that of its head.
    """

    rows: Rows
    nodes: np.ndarray
    edges: np.ndarray
    number: np.ndarray
    sign: np.ndarray


def laid_out(n_nodes: i64, tails: np.ndarray, heads: np.ndarray) -> Layout:
    """Put edges, whose ends are 32 bits wide, into rows."""
    n_edges: i64 = len(tails)
    arrays = [np.ascontiguousarray(tails), np.ascontiguousarray(heads)]
    tail, head, keys = as_i32(arrays[0]), as_i32(arrays[1]), np.empty(n_nodes, np.int32)
    degree, length, key = new_i32(arrays, n_nodes), new_i32(arrays, n_nodes), as_i32(keys)
    with cython.nogil:
        for e in range(n_edges):
            degree[tail[e]] += 1
            degree[head[e]] += 1
        for e in range(n_edges):
            length[tail[e] if _owns(degree, tail[e], head[e]) else head[e]] += 1
        for i in range(n_nodes):
            key[i] = 65_535 - 256 * min(degree[i], 255) - min(length[i], 255)
    nodes = as_int64(keys.astype(np.uint16).argsort(kind="stable"))  # 16 bits get a radix sort.
    firsts, signs = np.zeros(n_nodes + 2, np.int32), np.empty(n_edges, np.int8)
    ends, edges = np.empty(n_edges, np.int32), np.empty(n_edges, np.int32)
    old, number, first = as_i64(nodes), key, as_i32(firsts)
    node, edge, sign = as_i32(ends), as_i32(edges), as_i8(signs)
    with cython.nogil:
        for i in range(n_nodes):
            number[old[i]], first[i + 2] = i, first[i + 1] + length[old[i]]
        for e in range(n_edges):
            at_tail = _owns(degree, tail[e], head[e])
            u = tail[e] if at_tail else head[e]
            row, v = number[u] + 1, tail[e] ^ head[e] ^ u
            at = first[row]
            node[at], edge[at], sign[at], first[row] = number[v], e, 2 * at_tail - 1, at + 1
    return Layout(Rows(firsts[:-1], ends), nodes, edges, keys, signs)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _owns(degree: i32s, u: i64, v: i64) -> cython.bint:
    """All the edges between two nodes are in the same row."""
    return degree[u] < degree[v] + (v < u)
