"""A preconditioner for Laplacians, from clusters within clusters.

A system is hard where a set of nodes is tied more tightly together than to the rest. So each node
joins the neighbour that it is most tied to, and the clusters do the same, up to whole components.
The preconditioner moves every cluster, as one, by its summed residual over the weight of the edges
that leave it. That takes two passes over the nodes, and none over the edges.

*Rough* clusters count edges of about the same weight as equal, and nodes then join hubs. A
well-mixed graph becomes one cluster at once, and only what light edges cut off stays apart. *Fine*
clusters are small and join nodes of low degree first. They cost more, but find communities too.
"""

from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner
from flowbalance.compiled.prefetch import prefetch, prefetch_at
from flowbalance.solvers.newton.laplacian import GROUNDING, fill_diagonal
from flowbalance.solvers.newton.rows import Rows, fetch_ahead
from flowbalance.solvers.newton.scratch import SPARE, Scratch

_DAMPING = 0.85  # Each level moves this much less than the one below, which it partly repeats.
_NONE = np.uint32(2**32 - 1)

# The bits of a float by which ties are compared: to within a factor of 4, or of a millionth.
_ROUGH, _FINE = np.uint64(2**64 - 2**53), np.uint64(2**64 - 2**32)


class _Room(NamedTuple):
    """A value for each node of a level, the level's rows, and those rows before they merge."""

    scale: np.ndarray
    choice: np.ndarray
    depth: np.ndarray
    first: np.ndarray
    node: np.ndarray
    weight: np.ndarray
    start: np.ndarray
    end: np.ndarray
    loose_node: np.ndarray
    loose_weight: np.ndarray


class Clusters:
    """A tree of the nodes and then the clusters, each of which comes before its parent."""

    def __init__(self, rows: Rows, scratch: Scratch) -> None:
        self._scratch = scratch
        self._rows, self._n_nodes = rows, len(rows.first) - 1
        size = 2 * self._n_nodes + 1  # A cluster has at least two members.
        self._parent = np.empty(size, np.uint32)
        self._step, self._sums = np.empty(size), np.empty(size)

    def rebuild(self, weight: np.ndarray, is_fine: bool) -> np.ndarray:
        """Cluster the graph. Return the diagonal of its Laplacian, which `solve` overwrites."""
        n, m, u32 = self._n_nodes + 1, len(weight), np.uint32
        lengths = n, n, n, n, m + 1, m + 1, n, n, m, m
        kinds = float, np.uint64, u32, u32, u32, float, u32, u32, u32, float
        names = *_Room._fields[:-1], SPARE
        room = _Room(*map(self._scratch, names, lengths, kinds))
        tree = self._parent, self._sums, self._step  # `_sums` is free to hold the volumes.
        self._size = _cluster(*self._rows, weight, *tree, room, is_fine)
        return self._sums[: self._n_nodes]

    def refresh(self, diagonal: np.ndarray) -> None:
        """Keep the clusters as they are, but give the single nodes a new diagonal."""
        np.divide(1, diagonal, out=self._step[: self._n_nodes])

    def solve(self, residual: np.ndarray) -> np.ndarray:
        """Return a guess at the solution, which the next call overwrites."""
        _apply(self._parent, self._step, residual, self._sums[: self._size])
        return self._sums[: self._n_nodes]


@bare_kernel
def _apply(parent: np.ndarray, step: np.ndarray, residual: np.ndarray, sums: np.ndarray) -> None:
    n_nodes, last = len(residual), len(sums) - 1
    for i in range(n_nodes, last + 1):
        sums[np.uint32(i)] = 0
    for i in range(n_nodes):
        sums[parent[i]] += residual[i]
    for i in range(n_nodes, last):
        sums[parent[np.uint32(i)]] += sums[np.uint32(i)]
    sums[last] = 0
    for k in range(last - n_nodes):
        c = np.uint32(last - 1 - k)
        sums[c] = step[c] * sums[c] + sums[parent[c]]
    for i in range(n_nodes):
        sums[i] = step[i] * residual[i] + sums[parent[i]]


@bare_kernel
def _cluster(
    first: np.ndarray,
    node: np.ndarray,
    weight: np.ndarray,
    parent: np.ndarray,
    volume: np.ndarray,
    step: np.ndarray,
    room: _Room,
    is_fine: bool,
) -> int:
    """Fill in the tree, level by level, and return its size. Its last entry holds all."""
    n, offset, trust = len(first) - 1, 0, 1.0
    while n:
        cut, cluster, above = step[offset : offset + n], parent[offset : offset + n], offset + n
        fill_diagonal(first, node, weight, cut)
        for u in range(n):
            room.choice[u] = 0
            if is_fine:
                room.scale[u] = 1 / np.sqrt(cut[u])
            if offset == 0:
                volume[u] = cut[u]
            cut[u] = trust / (cut[u] + GROUNDING * volume[offset + u]) if cut[u] > 0 else 0.0
        _choose(first, node, weight, room.scale[:n], room.choice, _FINE if is_fine else _ROUGH)
        n_clusters = _join(room.choice, room.depth, cluster, 2 if is_fine else n)
        _regroup(first, node, weight, cluster, n_clusters, room)
        _merge(n_clusters, room)
        for c in range(n_clusters):
            volume[above + c] = 0
        for u in range(n):
            if cluster[u] != _NONE:
                cluster[u] += above
                volume[cluster[u]] += volume[offset + u]
        first, node, weight = room.first, room.node, room.weight
        n, offset, trust = n_clusters, above, trust * _DAMPING
    for i in range(offset):
        parent[i] = min(parent[i], offset)
    return offset + 1


@inner
def _choose(
    first: np.ndarray,
    node: np.ndarray,
    weight: np.ndarray,
    scale: np.ndarray,
    choice: np.ndarray,
    bits: np.uint64,
) -> None:
    """Give each node its strongest tie: the weight's high `bits`, and under them ``~neighbour``.

    Among equal weights the lowest number then wins, and hubs have the lowest numbers.
    """
    for u in range(len(scale)):
        best, name = choice[u], np.uint64(_NONE - u)
        for e in range(first[u], first[u + 1]):
            fetch_ahead(choice, node, e)
            v = node[e]
            tie = (
                np.float64(weight[e] * (scale[u] * scale[v] if bits == _FINE else 1.0)).view(
                    np.uint64
                )
                & bits
            )
            best = max(best, tie | np.uint64(_NONE - v))
            choice[v] = max(choice[v], tie | name)
        choice[u] = best


@inner
def _join(choice: np.ndarray, depth: np.ndarray, cluster: np.ndarray, max_depth: int) -> int:
    """Put each node that has an edge in a cluster with its choice, and count the clusters."""
    n_clusters = 0
    for u in range(len(cluster)):
        cluster[u] = _NONE
    for u in range(len(cluster)):
        v = np.uint32(~choice[u])
        if cluster[u] != _NONE or v == _NONE:
            continue
        if cluster[v] == _NONE:
            cluster[u] = cluster[v] = n_clusters
            depth[u], depth[v] = 1, 0
            n_clusters += 1
        elif depth[v] < max_depth:
            cluster[u], depth[u] = cluster[v], depth[v] + 1
    for u in range(len(cluster)):
        if cluster[u] == _NONE and choice[u] != 0:
            cluster[u] = cluster[np.uint32(~choice[u])]
    return n_clusters


@inner
def _regroup(
    first: np.ndarray,
    node: np.ndarray,
    weight: np.ndarray,
    cluster: np.ndarray,
    n_clusters: int,
    room: _Room,
) -> None:
    """List the edges between clusters in loose rows, from `start` to `end`."""
    start, end, total = room.start, room.end, 0
    for c in range(n_clusters):
        end[c] = 0
    for u in range(len(cluster)):
        end[min(cluster[u], n_clusters)] += first[u + 1] - first[u]
    for c in range(n_clusters):
        start[c], end[c], total = total, total, total + end[c]
    for u in range(len(cluster) if n_clusters > 1 else 0):
        c = min(cluster[u], np.uint32(n_clusters))
        prefetch_at(end, cluster, u + 16)
        soon = end[min(cluster[min(u + 8, len(cluster) - 1)], np.uint32(n_clusters))]
        prefetch(room.loose_node, soon)
        prefetch(room.loose_weight, soon)
        at = end[c]
        for e in range(first[u], first[u + 1]):
            fetch_ahead(cluster, node, e)
            other = cluster[node[e]]
            room.loose_node[at], room.loose_weight[at] = other, weight[e]
            at = np.uint32(at + (other != c))
        end[c] = at


@inner
def _merge(n_clusters: int, room: _Room) -> None:
    """Add up the edges of each loose row that have the same other end."""
    first, node, weight, slot = (
        room.first,
        room.node,
        room.weight,
        room.depth,
    )  # Depths are done with.
    for c in range(n_clusters):
        slot[c] = 0
    first[0] = count = np.uint32(1)
    for c in range(n_clusters):
        row = count
        for e in range(room.start[c], room.end[c]):
            v = room.loose_node[e]
            if slot[v] < row:
                slot[v], node[count], weight[count] = count, v, room.loose_weight[e]
                count = np.uint32(count + 1)
            else:
                weight[slot[v]] += room.loose_weight[e]
        first[c + 1] = count
