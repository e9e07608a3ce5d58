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
    i32s,
    i64,
    new_i32,
    prefetch,
)

from flowbalance.solvers.network import as_int64
from flowbalance.threads import map_blocks

GROUNDING = 1e-14  # Of each diagonal entry of a Laplacian; it makes the matrix definite.
_N_SPANS = 4  # Another number would round the sums differently.
_SHARED = 400_000  # Edges. A product on fewer is too short to pay for waking threads.
AHEAD = cython.declare(i64, 48)  # Edges. Prefetching saves a quarter of a product on 5 million.
IN_CACHE = cython.declare(i64, 65_536)  # Nodes. On fewer, prefetching only costs time.


@cython.final
@cython.cclass
class Rows:
    """Node u has the edges to ``nodes[firsts[u]:firsts[u + 1]]``. Each edge is in one row only.

    Threads share the `spans` of rows, which have about equally many edges. A second thread saves
    about a sixth of a large solve.
    """

    firsts = cython.declare(object, visibility="readonly")
    nodes = cython.declare(object, visibility="readonly")
    spans: list
    partials: list
    n_nodes: i64
    first: i32s
    node: i32s

    def __init__(self, firsts: np.ndarray, nodes: np.ndarray) -> None:
        self.firsts, self.nodes, self.n_nodes = firsts, nodes, len(firsts) - 1
        self.first, self.node = as_i32(firsts), as_i32(nodes)
        self.spans, self.partials = [(0, self.n_nodes)], []
        if firsts[-1] >= _SHARED:
            starts = firsts.searchsorted(
                np.linspace(0, firsts[-1], _N_SPANS, False, dtype=np.int32)
            )
            self.spans = list(pairwise([*starts.tolist(), self.n_nodes]))

    def owners(self) -> np.ndarray:
        """Return the node in whose row each edge is."""
        return np.repeat(np.arange(self.n_nodes, dtype=np.int32), np.diff(self.firsts))

    def drops(self, signs: np.ndarray, potentials: np.ndarray, drops: np.ndarray) -> np.ndarray:
        """Fill in the drop in potential along each arc. Those of sign 1 leave their row's node."""
        first, node = self.first, self.node
        sign, potential, drop = as_i8(signs), as_f64(potentials), as_f64(drops)
        arc: i64
        with cython.nogil:
            for u in range(self.n_nodes):
                here = potential[u]
                for arc in range(first[u], first[u + 1]):
                    drop[arc] = sign[arc] * (here - potential[node[arc]])
        return drops

    def unsent(self, signs: np.ndarray, supplies: np.ndarray, flows: np.ndarray) -> np.ndarray:
        """Return what the flows on the arcs leave of each node's supply."""
        first, node, supplies = self.first, self.node, supplies.copy()
        sign, supply, flow = as_i8(signs), as_f64(supplies), as_f64(flows)
        arc: i64
        with cython.nogil:
            for u in range(self.n_nodes):
                sent = 0.0
                for arc in range(first[u], first[u + 1]):
                    amount = sign[arc] * flow[arc]
                    sent += amount
                    supply[node[arc]] += amount
                supply[u] -= sent
        return supplies

    def diagonal(self, weights: np.ndarray) -> np.ndarray:
        """Add up the weight of the edges at each node."""
        first, node, diagonals = self.first, self.node, np.zeros(self.n_nodes)
        weight, diagonal = as_f64(weights), as_f64(diagonals)
        edge: i64
        with cython.nogil:
            for u in range(self.n_nodes):
                own = 0.0
                for edge in range(first[u], first[u + 1]):
                    own += weight[edge]
                    diagonal[node[edge]] += weight[edge]
                diagonal[u] += own
        return diagonals

    def product(
        self, weights: np.ndarray, excess: np.ndarray, totals: np.ndarray, values: np.ndarray
    ) -> np.ndarray:
        """Fill `totals` with the Laplacian, plus an `excess` on its diagonal, times `values`.

        Each span but the last adds into a vector of its own. That ends near the span's last row,
        since edges lead to nodes of no lower degree.
        """
        np.multiply(excess, values, out=totals)
        if len(self.spans) == 1:
            self._add_product(weights, values, totals, 0, self.n_nodes)
            return totals
        for _, end in self.spans[len(self.partials) : -1]:
            reach = int(self.nodes[: self.firsts[end]].max(initial=0)) + 1
            self.partials.append(np.zeros(max(end, reach)))
        parts = list(zip([*self.partials, totals], self.spans, strict=True))
        map_blocks(lambda part: self._add_product(weights, values, part[0], *part[1]), parts, 2)
        for partial in self.partials:
            totals[: len(partial)] += partial
            partial.fill(0)
        return totals

    @cython.ccall
    def _add_product(
        self, weights: np.ndarray, values: np.ndarray, totals: np.ndarray, start: i64, end: i64
    ) -> cython.void:
        """Work on differences, which stay accurate where the values are large and level."""
        first, node = self.first, self.node
        weight, x, total = as_f64(weights), as_f64(values), as_f64(totals)
        is_large: cython.bint = self.n_nodes > IN_CACHE
        last = first[self.n_nodes] - 1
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
