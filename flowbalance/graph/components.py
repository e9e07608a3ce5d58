"""Strong components of a graph given as arrays."""

from typing import Any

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


def largest_part(
    component: NDArray[Any], source: NDArray[Any], target: NDArray[Any], labels: NDArray[Any]
) -> NDArray[np.bool_]:
    """Mark the component with most nodes, then most links, then the least label.

    So the choice does not depend on the order of nodes or links.
    """
    size, own = np.bincount(component), component[source]
    is_best = size == size.max()
    if np.count_nonzero(is_best) > 1:
        n_links = np.bincount(own[own == component[target]], minlength=len(size))
        is_best &= n_links == n_links[is_best].max()
    nodes = np.flatnonzero(is_best[component])
    if np.count_nonzero(is_best) > 1:
        names = labels[nodes]
        if names.dtype == object:
            names = np.array(list(map(str, names.tolist())), object)
        nodes = nodes[names.argmin() :]
    return component == component[nodes[0]]
