"""The fewest edits of a dense graph, for which a matrix of all pairs is small."""

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph
from flowbalance.links.edits import Edits
from flowbalance.links.pairs import link_keys, pairs_of
from flowbalance.solvers import Report
from flowbalance.solvers.dinic.bit_matrix import move_over_matrix
from flowbalance.solvers.search.adjacency import count_excess


def fewest_on_all_pairs(
    graph: Digraph, mode: str, report: Report
) -> tuple[Edits, NDArray[np.int64]] | None:
    """Solve mode "add" or "both". Return edits and potentials, or None if links are parallel."""
    keys, linked = link_keys(graph), np.zeros((graph.n_nodes, graph.n_nodes), bool)
    linked.ravel()[keys] = True
    if np.count_nonzero(linked) < graph.n_links:
        return None
    excess = count_excess(graph.n_nodes, graph.source, graph.target)
    capacity = (~linked).view(np.uint8)
    if mode == "both":
        capacity += linked.T
    np.fill_diagonal(capacity, 0)
    amount, potential = move_over_matrix(capacity, excess, report)
    is_added = (amount > 0) & ~linked
    removed = np.empty(0, np.int64)
    if mode == "both":
        removed = np.flatnonzero((amount > is_added).T.ravel().take(keys))
    return Edits(removed, pairs_of(graph, np.flatnonzero(is_added))), potential
