"""A depth-first forest of an undirected graph, and the edges that lie on no cycle."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import as_i32, as_i64, as_u8, i64, new_i64

from flowbalance.solvers.search.adjacency import group_arcs


class Forest(NamedTuple):
    """Each node's `rank` in the search, and for each edge whether it `is_bridge`.

    A bridge cuts off the nodes with ranks from its `start` up to, but without, its `stop`.
    """

    rank: np.ndarray
    is_bridge: np.ndarray
    start: np.ndarray
    stop: np.ndarray


def find_bridges(n_nodes: i64, tails: np.ndarray, heads: np.ndarray) -> Forest:
    """Search by Tarjan's method (1974). Directions do not count."""
    n_edges: i64 = len(tails)
    ends = np.append(tails, heads).astype(np.int64)
    firsts, halves = group_arcs(n_nodes, ends, np.arange(len(ends)))
    arrays = [halves % np.int32(max(n_edges, 1)), np.roll(ends, n_edges)[halves], firsts.copy()]
    spans = np.zeros((2, n_edges), np.int64)
    found = Forest(np.full(n_nodes, -1, np.int64), np.zeros(n_edges, bool), spans[0], spans[1])
    edge, other, cursor = as_i32(arrays[0]), as_i64(arrays[1]), as_i32(arrays[2])
    first, rank, is_bridge = as_i32(firsts), as_i64(found.rank), as_u8(found.is_bridge)
    start, stop = as_i64(found.start), as_i64(found.stop)
    low, parent, via = new_i64(arrays, n_nodes), new_i64(arrays, n_nodes), new_i64(arrays, n_nodes)
    count: i64 = 0
    u: i64
    with cython.nogil:
        for root in range(n_nodes):
            u = root if rank[root] < 0 else -1
            if u >= 0:
                parent[u] = via[u] = -1
            # Invariant: low[u] is the least rank seen from u's subtree, other than through via[u].
            while u >= 0:
                if rank[u] < 0:
                    rank[u] = low[u] = count
                    count += 1
                if cursor[u] < first[u + 1]:
                    v, e = other[cursor[u]], edge[cursor[u]]
                    cursor[u] += 1
                    if rank[v] < 0:
                        parent[v], via[v] = u, e
                        u = v
                    elif e != via[u]:
                        low[u] = min(low[u], rank[v])
                    continue
                if parent[u] >= 0:
                    is_bridge[via[u]] = low[u] == rank[u]
                    start[via[u]], stop[via[u]] = rank[u], count
                    low[parent[u]] = min(low[parent[u]], low[u])
                u = parent[u]
    return found
