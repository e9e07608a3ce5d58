"""Balancing by increases alone: send weight up a tree to a root, and down another tree from it."""

import numpy as np

from flowbalance.weights.certificate import strengths
from flowbalance.weights.problem import Floats, Problem


def route_through_roots(
    problem: Problem, weights: Floats, sent: Floats, received: Floats, length: Floats | None = None
) -> Floats:
    """Raise weights so that each node sends `sent` more, and receives `received` more.

    The root of a component is its strongest node, which can best absorb the rounding of the sums.
    Paths are the shortest by `length`, or by their number of links.
    """
    from flowbalance.solvers.search.subtrees import subtree_sums

    tail, head, n_nodes = problem.tail, problem.head, problem.n_nodes
    strength, strongest = strengths(problem, weights)[0], np.zeros(n_nodes)
    np.maximum.at(strongest, problem.component, strength)
    leaders, roots = np.flatnonzero(strength == strongest[problem.component]), np.full(n_nodes, -1)
    np.maximum.at(roots, problem.component[leaders], leaders)

    raised = weights.copy()
    for near, far, amount in ((head, tail, sent), (tail, head, received)):
        parent = _shortest_path_forest(n_nodes, near, far, roots[roots >= 0], length)
        in_tree = np.flatnonzero(parent[far] == near)
        raised[in_tree] += subtree_sums(parent, amount)[far[in_tree]]
    return raised


def _shortest_path_forest(
    n_nodes: int, near: np.ndarray, far: np.ndarray, roots: np.ndarray, length: Floats | None
) -> np.ndarray:
    """Return each node's parent. One extra node, the last, leads to all the roots."""
    from scipy.sparse import csgraph, csr_array

    ends = np.append(near, np.full(len(roots), n_nodes)), np.append(far, roots)
    lengths = np.ones(len(ends[0])) if length is None else np.append(length, np.ones(len(roots)))
    graph = csr_array((lengths, np.array(ends, np.int32)), shape=(n_nodes + 1, n_nodes + 1))
    if length is None:
        parent = csgraph.breadth_first_order(graph, n_nodes)[1]
    else:
        parent = csgraph.dijkstra(graph, indices=n_nodes, return_predecessors=True)[1]
    parent[roots] = -1
    return parent[:n_nodes].astype(np.int64)
