"""Components and spanning forests of a graph given as arrays."""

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


def weak_components(
    n_nodes: int, source: NDArray[np.int64], target: NDArray[np.int64]
) -> tuple[int, NDArray[np.int64]]:
    """Return the number of components, directions aside, and the component of each node.

    Components are numbered by their least node. In each round every tree hooks onto its least
    neighbour, so two rounds at least halve the trees (Shiloach and Vishkin, 1982). That is as fast
    as SciPy, and needs no time to load.
    """
    root = np.arange(n_nodes, dtype=np.int32)
    one, other = source.astype(np.int32), target.astype(np.int32)
    while len(one):
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(above := root.take(root), root):
            root = above
        one, other = root.take(one), root.take(other)
        between = np.flatnonzero(one != other)
        one, other = one.take(between), other.take(between)
    is_root = root == np.arange(n_nodes)
    return int(np.count_nonzero(is_root)), np.cumsum(is_root, dtype=np.int64)[root] - 1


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


def earliest_forest(
    n_nodes: int, source: NDArray[np.int64], target: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Return the spanning forest, directions aside, that prefers the links listed first.

    No link may be a loop.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    if not len(source):
        return np.empty(0, np.int64)
    low, high = np.sort([source, target], axis=0)
    _, first = np.unique(low * n_nodes + high, return_index=True)
    ends = low[first].astype(np.int32), high[first].astype(np.int32)
    ranks = csr_array((first + 1.0, ends), shape=(n_nodes, n_nodes))
    return minimum_spanning_tree(ranks).data.astype(np.int64) - 1
