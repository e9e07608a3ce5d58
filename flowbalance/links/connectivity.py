"""The checks behind ``connected=True``, which share no code with the solver."""

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph, strong_components
from flowbalance.links.edits import Edits, edited_links


def is_connected(graph: Digraph, edits: Edits) -> bool:
    """Say whether every node reaches every other after the edits."""
    return strong_components(graph.n_nodes, *edited_links(graph, edits))[0] <= 1


def connecting_bound(graph: Digraph, surplus: NDArray[np.int64]) -> int:
    """Return a number of edits below which the graph cannot be both balanced and connected.

    Edits form paths from excesses to deficits, and cycles. Each path takes an edit, and passing
    through a weak component that is balanced already takes one more.
    """
    both_ways = np.append(graph.source, graph.target), np.append(graph.target, graph.source)
    count, component = strong_components(graph.n_nodes, *both_ways)
    n_balanced = count - len(np.unique(component[surplus != 0])) if count > 1 else 0
    return n_balanced + int(np.abs(surplus).sum()) // 2
