"""Laplacian systems whose conductances span any range, in a basis of nested clusters.

Take the arcs by falling conductance, as Kruskal's method does. Each arc that joins two clusters
adds one unknown: a shift of the smaller cluster's potentials. A drop is then a sum over the few
clusters that hold one end of the arc and not the other. So a large shift of a well-tied cluster is
never added to the small drops inside it, and its large inner flows never hide a small one that
leaves it. With its diagonal scaled to 1, the system has a condition that the graph's size bounds.
"""

import numpy as np

from flowbalance.solvers.newton.conjugate_gradients import ConjugateGradients
from flowbalance.solvers.search.forests import peel


class NestedClusters:
    """The basis for one set of conductances, and their heaviest spanning forest.

    The root of each tree is its node of highest `rank`.
    """

    def __init__(
        self, tail: np.ndarray, head: np.ndarray, conductance: np.ndarray, rank: np.ndarray
    ) -> None:
        from scipy.sparse import csr_array, diags_array

        self._forest = peel(tail, head, np.argsort(-conductance), rank)
        node, parent, arc = self._forest
        self._sign = np.where(tail[arc] == node, 1, -1).astype(object)
        order = np.argsort(-conductance[arc])
        self._members = _members(len(rank), node[order].tolist(), parent[order].tolist())
        inside = csr_array((np.ones(len(self._members[0])), self._members), (len(rank), len(arc)))
        crossing = inside[tail] - inside[head]
        self._scale = 1 / np.sqrt(abs(crossing).T @ conductance)
        self._drops = csr_array(crossing @ diags_array(self._scale))
        self._cuts, self._conductance = csr_array(self._drops.T), conductance
        self._n_nodes = len(rank)

    def solve(self, flow: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
        """Return shifts whose currents leave the same net at each node as `flow`, and the drops."""
        rhs = self._cuts @ flow
        system = ConjugateGradients(self._multiply, rhs, tolerance)
        system.improve(np.copy, 2 * len(rhs))  # Without rounding, a step per unknown would do.
        return system.solution * self._scale, self._drops @ system.solution

    def potentials(self, shifts: np.ndarray) -> np.ndarray:
        """Add up whole shifts at each node."""
        total = np.zeros(self._n_nodes, object)
        np.add.at(total, self._members[0], shifts[self._members[1]])
        return total

    def carry(self, supply: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the forest's arcs, and the flows on them that take whole supplies to the roots."""
        node, parent, arc = self._forest
        total = supply.tolist()
        for below, above in zip(node.tolist(), parent.tolist(), strict=True):
            total[above] += total[below]
        return arc, np.array(total, object)[node] * self._sign

    def _multiply(self, shifts: np.ndarray) -> np.ndarray:
        return self._cuts @ (self._conductance * (self._drops @ shifts))


def _members(n_nodes: int, ones: list[int], others: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Join clusters along a forest's edges. List the nodes of each smaller one, and its edge.

    A node's cluster at least doubles each time that it is listed.
    """
    cluster, listed, sizes = [[u] for u in range(n_nodes)], [], []
    for u, v in zip(ones, others, strict=True):
        small, large = sorted((cluster[u], cluster[v]), key=len)
        large += small
        listed += small
        sizes.append(len(small))
        for member in small:
            cluster[member] = large
    return np.array(listed, np.int64), np.repeat(np.arange(len(sizes)), sizes)
