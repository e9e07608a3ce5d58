"""Breadth-first search from several nodes at once, on SciPy."""

import numpy as np
from numpy.typing import NDArray


def breadth_first(
    n_nodes: int, tail: NDArray[np.int64], head: NDArray[np.int64], starts: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """Return the nodes that are reached, in order, and each node's parent.

    The parent of a start is `n_nodes`, and that of a node that is not reached is negative.
    """
    from scipy.sparse import csgraph, csr_array

    ends = np.array([np.append(tail, 0 * starts + n_nodes), np.append(head, starts)], np.int32)
    graph = csr_array((np.ones(ends.shape[1]), ends), shape=(n_nodes + 1,) * 2)
    order, parent = csgraph.breadth_first_order(graph, n_nodes)
    return order[1:].astype(np.int64), parent
