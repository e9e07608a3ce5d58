"""An additive multilevel preconditioner for Laplacians, by aggregation of nodes into clusters.

A system is hard where a set of nodes is tied more tightly together than to the rest. So each node
joins the neighbour that it is most tied to, and the clusters do the same, up to whole components.
The preconditioner moves every cluster, as one, by its summed residual over the weight of the edges
that leave it. That takes two passes over the nodes, and none over the edges.

*Rough* clusters count edges of about the same weight as equal, and nodes then join hubs. A
well-mixed graph becomes one cluster at once, and only what light edges cut off stays apart. *Fine*
clusters are small and join nodes of low degree first. They cost more, but find communities too.
"""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    as_i32,
    as_i64,
    double_bits,
    f64,
    f64s,
    i32s,
    i64,
    i64s,
    sqrt,
)

from flowbalance.solvers.newton.rows import GROUNDING, Rows
from flowbalance.solvers.newton.scratch import SPARE, Scratch

_DAMPING = 0.85  # Each level moves this much less than the one below, which it partly repeats.
NONE = cython.declare(i64, 0x7FFF_FFFF)

# The bits of a float by which ties are compared: to within a factor of 4, or of a millionth.
ROUGH = cython.declare(i64, 0x7FE0_0000_0000_0000)
FINE = cython.declare(i64, 0x7FFF_FFFF_0000_0000)


class Clusters:
    """A tree of the nodes and then the clusters, each of which comes before its parent."""

    def __init__(
        self, rows: Rows, weight: np.ndarray, diagonal: np.ndarray, scratch: Scratch, is_fine: bool
    ) -> None:
        self._n_nodes = len(diagonal)
        size = 2 * self._n_nodes + 1  # A cluster has at least two members.
        self._parent = np.empty(size, np.int32)
        self._step, self._sums = np.empty(size), np.empty(size)
        volume = self._sums  # It is free until `solve`.
        volume[: self._n_nodes] = diagonal
        level, offset, damping = _Level(self._n_nodes, len(weight), scratch, is_fine), 0, 1.0
        while n_nodes := len(diagonal):
            self._step[offset : offset + n_nodes] = diagonal
            tree = self._parent[offset:], volume[offset:], self._step[offset:]
            rows, weight = level.coarsen(rows, weight, tree, offset + n_nodes, damping)
            diagonal, offset, damping = rows.diagonal(weight), offset + n_nodes, damping * _DAMPING
        np.minimum(self._parent[:offset], offset, out=self._parent[:offset])
        self._top = offset  # This last entry of the tree holds all.

    def refresh(self, diagonal: np.ndarray) -> None:
        """Keep the clusters as they are, but give the single nodes a new diagonal."""
        np.divide(1, diagonal, out=self._step[: self._n_nodes])

    def solve(self, residuals: np.ndarray) -> np.ndarray:
        """Return a guess at the solution, which the next call overwrites."""
        n_nodes: i64 = self._n_nodes
        top: i64 = self._top
        parent, step, residual = as_i32(self._parent), as_f64(self._step), as_f64(residuals)
        sums = as_f64(self._sums)
        with cython.nogil:
            for i in range(n_nodes, top + 1):
                sums[i] = 0
            for i in range(n_nodes):
                sums[parent[i]] += residual[i]
            for i in range(n_nodes, top):
                sums[parent[i]] += sums[i]
            sums[top] = 0
            for i in range(top - 1, n_nodes - 1, -1):
                sums[i] = step[i] * sums[i] + sums[parent[i]]
            for i in range(n_nodes):
                sums[i] = step[i] * residual[i] + sums[parent[i]]
        return self._sums[:n_nodes]


@cython.final
@cython.cclass
class _Level:
    """Makes the graph of clusters from a graph. Each such graph overwrites the one before.

    The edges between clusters first lie in *loose* rows, from `start` to `end`.
    """

    coarse: tuple
    is_fine: cython.bint
    n_nodes: i64
    n_clusters: i64
    first: i32s
    node: i32s
    weight: f64s
    cluster: i32s
    scale: f64s
    choice: i64s
    depth: i32s
    start: i32s
    end: i32s
    loose_node: i32s
    loose_weight: f64s

    def __init__(self, n_nodes: i64, n_edges: i64, scratch: Scratch, is_fine: cython.bint) -> None:
        n, m, self.is_fine = n_nodes + 1, n_edges + 1, is_fine
        self.coarse = (
            scratch("first", n, np.int32),
            scratch("node", m, np.int32),
            scratch("weight", m),
        )
        self.scale = as_f64(scratch("scale", n))
        self.choice = as_i64(scratch("choice", n, np.int64))
        self.depth = as_i32(scratch("depth", n, np.int32))
        self.start = as_i32(scratch("start", n, np.int32))
        self.end = as_i32(scratch("end", n, np.int32))
        self.loose_node = as_i32(scratch("loose node", n_edges, np.int32))
        self.loose_weight = as_f64(scratch(SPARE, n_edges))

    def coarsen(
        self, rows: Rows, weights: np.ndarray, tree: tuple, above: i64, damping: f64
    ) -> tuple[Rows, np.ndarray]:
        """Fill in this level of the tree, and return the next level's edges.

        `tree` has the parents, volumes and steps from this level on, and the steps hold the
        diagonal at first. The clusters are numbered from `above`.
        """
        self.n_nodes = len(rows.firsts) - 1
        self.first, self.node = as_i32(rows.firsts), as_i32(rows.nodes)
        self.weight, self.cluster = as_f64(weights), as_i32(tree[0])
        volume, step = as_f64(tree[1]), as_f64(tree[2])
        firsts, nodes, weights = self.coarse
        first, node, weight = as_i32(firsts), as_i32(nodes), as_f64(weights)
        grounding: f64 = GROUNDING
        with cython.nogil:
            for u in range(self.n_nodes):
                self.choice[u] = 0
                if self.is_fine:
                    self.scale[u] = 1 / sqrt(step[u]) if step[u] > 0 else 0.0
                step[u] = damping / (step[u] + grounding * volume[u]) if step[u] > 0 else 0.0
            self.choose()
            self.join()
            self.make_room()
            if self.n_clusters > 1:
                self.regroup()
            self.merge(first, node, weight)
            self.attach(volume, above)
        return Rows(firsts[: self.n_clusters + 1], nodes), weights

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose(self) -> cython.void:
        """Give each node its strongest tie: the weight's high bits, and then ``NONE - neighbour``.

        Among equal weights the lowest number then wins, and hubs have the lowest numbers.
        """
        first, node, weight, choice = self.first, self.node, self.weight, self.choice
        scale, is_fine = self.scale, self.is_fine
        bits, none = FINE if is_fine else ROUGH, NONE
        e: i64
        for u in range(self.n_nodes):
            best = choice[u]
            for e in range(first[u], first[u + 1]):
                v = node[e]
                strength = weight[e] * (scale[u] * scale[v]) if is_fine else weight[e]
                tie = double_bits(strength) & bits
                best = max(best, tie | (none - v))
                choice[v] = max(choice[v], tie | (none - u))
            choice[u] = best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join(self) -> cython.void:
        """Put each node that has an edge in a cluster with its choice."""
        cluster, choice, depth = self.cluster, self.choice, self.depth
        max_depth = 2 if self.is_fine else self.n_nodes
        self.n_clusters = 0
        for u in range(self.n_nodes):
            cluster[u] = NONE
        for u in range(self.n_nodes):
            v = NONE - (choice[u] & NONE)
            if cluster[u] != NONE or v == NONE:
                continue
            if cluster[v] == NONE:
                cluster[u] = cluster[v] = self.n_clusters
                depth[u], depth[v] = 1, 0
                self.n_clusters += 1
            elif depth[v] < max_depth:
                cluster[u], depth[u] = cluster[v], depth[v] + 1
        for u in range(self.n_nodes):
            if cluster[u] == NONE and choice[u] != 0:
                cluster[u] = cluster[NONE - (choice[u] & NONE)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make_room(self) -> cython.void:
        """Give each cluster an empty loose row that could hold all the edges of its members."""
        start, end = self.start, self.end
        for c in range(self.n_clusters + 1):
            end[c] = 0
        for u in range(self.n_nodes):
            end[min(self.cluster[u], self.n_clusters)] += self.first[u + 1] - self.first[u]
        total: i64 = 0
        for c in range(self.n_clusters):
            start[c] = total
            total += end[c]
            end[c] = start[c]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def regroup(self) -> cython.void:
        """List the edges between clusters in the loose rows."""
        first, node, weight, cluster = self.first, self.node, self.weight, self.cluster
        end, loose_node, loose_weight = self.end, self.loose_node, self.loose_weight
        n_nodes, n_clusters = self.n_nodes, self.n_clusters
        e: i64
        for u in range(n_nodes):
            c = min(cluster[u], n_clusters)
            at: i64 = end[c]
            for e in range(first[u], first[u + 1]):
                other = cluster[node[e]]
                loose_node[at], loose_weight[at] = other, weight[e]
                at += other != c
            end[c] = at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def merge(self, first: i32s, node: i32s, weight: f64s) -> cython.void:
        """Add up the edges of each loose row that have the same other end."""
        slot, loose_node, loose_weight = self.depth, self.loose_node, self.loose_weight
        for c in range(self.n_clusters):
            slot[c] = 0
        count: i64 = 1  # So that a slot of 0 lies before every row.
        first[0] = count
        e: i64
        for c in range(self.n_clusters):
            row = count
            for e in range(self.start[c], self.end[c]):
                v = loose_node[e]
                if slot[v] < row:
                    slot[v], node[count], weight[count] = count, v, loose_weight[e]
                    count += 1
                else:
                    weight[slot[v]] += loose_weight[e]
            first[c + 1] = count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def attach(self, volume: f64s, above: i64) -> cython.void:
        """Add up the volume of each cluster, and give it its number in the tree."""
        for c in range(self.n_clusters):
            volume[self.n_nodes + c] = 0
        for u in range(self.n_nodes):
            if self.cluster[u] != NONE:
                volume[self.n_nodes + self.cluster[u]] += volume[u]
                self.cluster[u] += above
