"""Strong components of a graph given as arrays."""

import numpy as np
from numpy.typing import NDArray


def strong_components(
    n_nodes: int, source: NDArray[np.int64], target: NDArray[np.int64]
) -> tuple[int, NDArray[np.int64]]:
    """Return the number of strong components, and the component of each node."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    # csgraph wants 32-bit indices, which the limits on a Digraph's size leave room for.
    ends = (source.astype(np.int32), target.astype(np.int32))
    adjacency = csr_array((np.ones(len(source)), ends), shape=(n_nodes, n_nodes))
    count, component = connected_components(adjacency, connection="strong")
    return int(count), component.astype(np.int64)
