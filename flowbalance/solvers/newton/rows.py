"""Edges listed in rows, laid out so that a pass over them is quick.

An edge is in the row of its end of lower degree, and nodes are numbered by falling degree. A pass
then jumps mostly to hubs, which lie together in the cache, and rows of one length follow each
other, so that the processor foresees where each ends.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner
from flowbalance.compiled.prefetch import prefetch_at
from flowbalance.threads import cuts

_AHEAD = 48  # Edges.
_IN_CACHE = 1 << 16  # Nodes.


class Rows(NamedTuple):
    """Node u has the edges to ``node[first[u]:first[u + 1]]``. Each edge is in one row only."""

    first: np.ndarray
    node: np.ndarray

    def owners(self) -> np.ndarray:
        """Return the node in whose row each edge is."""
        return np.repeat(np.arange(len(self.first) - 1, dtype=np.uint32), np.diff(self.first))

    def spans(self) -> list[tuple[int, int]]:
        """Cut the rows into parts with about equally many edges, for threads to share."""
        starts = np.searchsorted(self.first, np.array(cuts(len(self.node))[:-1], np.uint32))
        return list(pairwise([*starts.tolist(), len(self.first) - 1]))


class Layout(NamedTuple):
    """The old number of each node and edge in `rows`, and the new `number` of each old node.

    An edge's `sign` is 1 if it is in the row of its tail, and -1 if in that of its head.
    """

    rows: Rows
    nodes: np.ndarray
    edges: np.ndarray
    number: np.ndarray
    sign: np.ndarray


def laid_out(n_nodes: int, tail: np.ndarray, head: np.ndarray) -> Layout:
    """Put edges, whose ends are unsigned, into rows."""
    degree, length = np.zeros((2, n_nodes), np.uint32)
    _count(tail, head, degree, length)
    keys = ~(np.minimum(degree, 255) << 8 | np.minimum(length, 255)).astype(np.uint16)
    nodes, number = np.argsort(keys, kind="stable"), np.empty(n_nodes, np.uint32)
    number[nodes] = np.arange(n_nodes)
    first = np.zeros(n_nodes + 2, np.uint32)
    np.cumsum(length[nodes], out=first[2:])
    node, edges = np.empty(len(tail), np.uint32), np.empty(len(tail), np.uint32)
    sign = np.empty(len(tail), np.int8)
    _place(tail, head, degree, number, first, node, edges, sign)
    return Layout(Rows(first[:-1], node), nodes, edges, number, sign)


@inner
def fetch_ahead(values: np.ndarray, node: np.ndarray, edge: int) -> None:
    """On a large graph, start to load the value at the node of an edge that comes soon."""
    if len(values) > _IN_CACHE:
        prefetch_at(values, node, edge + _AHEAD)


@inner
def _owns(degree: np.ndarray, u: int, v: int) -> bool:
    """All the edges between two nodes are in the same row."""
    return bool(2 * np.int64(degree[u]) + (u < v) < 2 * np.int64(degree[v]) + (v < u))


@bare_kernel
def _count(tail: np.ndarray, head: np.ndarray, degree: np.ndarray, length: np.ndarray) -> None:
    for e in range(len(tail)):
        degree[tail[e]] += 1
        degree[head[e]] += 1
    for e in range(len(tail)):
        u, v = tail[e], head[e]
        length[u if _owns(degree, u, v) else v] += 1


@bare_kernel
def _place(
    tail: np.ndarray,
    head: np.ndarray,
    degree: np.ndarray,
    number: np.ndarray,
    first: np.ndarray,
    node: np.ndarray,
    edges: np.ndarray,
    sign: np.ndarray,
) -> None:
    for e in range(len(tail)):
        u, v = tail[e], head[e]
        at_tail = _owns(degree, u, v)
        row = np.uint32(number[u if at_tail else v] + 1)
        at = first[row]
        node[at], edges[at], sign[at] = number[v if at_tail else u], e, 2 * at_tail - 1
        first[row] = at + 1
