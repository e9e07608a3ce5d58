"""Balancing by sending weight up a tree to a root, and down another tree from it."""

import numpy as np

from flowbalance.weights import certificate
from flowbalance.weights.objectives import Floats
from flowbalance.weights.problem import Indices, Problem

_NOISE = 1e-15  # Of a node's strength: what rounding the weights can leave.


def imbalance_of(problem: Problem, weights: Floats) -> tuple[Floats, Floats, float]:
    """Return each inner node's out less in, each node's strength, and their largest ratio."""
    net = certificate.net_outflow(problem, weights)
    net[problem.boundary] = 0
    strength = np.maximum(*certificate.strengths(problem, weights))
    return (
        net,
        strength,
        float(np.max(np.abs(net) / np.where(strength > 0, strength, 1), initial=0)),
    )


def repaired(problem: Problem, weights: Floats, pressure: Floats) -> Floats:
    """Mend nearly balanced weights, by way of the pairs on which that costs least.

    `pressure` is what a unit more on a pair costs, or if negative, a unit less.
    """
    net, strength, worst = imbalance_of(problem, weights)
    if worst < 1e-2 * certificate.BALANCE_TOLERANCE:
        return weights
    net[np.abs(net) <= _NOISE * strength] = 0
    amounts = np.maximum(-net, 0), np.maximum(net, 0)
    tail, head = problem.merged(problem.tail), problem.merged(problem.head)
    length = np.abs(pressure) / max(np.abs(pressure).max(), np.finfo(float).tiny) + 1e-9
    if problem.is_classic:
        return weights + through_roots(problem, weights, tail, head, *amounts, length)
    # A pair may also fall, which moves weight the other way. One with little room is a long way.
    room = np.append(problem.upper - weights, weights - problem.lower)
    arcs = np.flatnonzero(room > 0)
    length = np.tile(length, 2)[arcs] + np.abs(net).sum() / np.maximum(room[arcs], 1e-200)
    tail, head = np.append(tail, head)[arcs], np.append(head, tail)[arcs]
    moved = np.zeros(len(room))
    moved[arcs] = through_roots(problem, weights, tail, head, *amounts, length)
    change = moved[: len(weights)] - moved[len(weights) :]
    return (weights + change).clip(problem.lower, problem.upper)


def through_roots(
    problem: Problem,
    weights: Floats,
    tail: Indices,
    head: Indices,
    sent: Floats,
    received: Floats,
    length: Floats | None = None,
) -> Floats:
    """Return flows on the arcs by which each node sends `sent`, and receives `received`.

    The root of a component is the boundary, or else its strongest node, which can best absorb the
    rounding of the sums. Paths are the shortest by `length`, or by their number of arcs.
    """
    from flowbalance.solvers.search.subtrees import subtree_sums

    n_nodes, component = problem.n_nodes, problem.component
    strength, strongest = certificate.strengths(problem, weights)[0], np.zeros(n_nodes)
    strength[problem.boundary[:1]] = np.inf
    np.maximum.at(strongest, component, strength)
    leaders, roots = np.flatnonzero(strength == strongest[component]), np.full(n_nodes, -1)
    np.maximum.at(roots, component[leaders], leaders)

    flow = np.zeros(len(tail))
    for near, far, amount in ((head, tail, sent), (tail, head, received)):
        parent = _shortest_path_forest(n_nodes, near, far, roots[roots >= 0], length)
        in_tree = np.flatnonzero(parent[far] == near)
        if length is not None:  # Of parallel arcs, the shortest is assigned last.
            arc_to = np.full(n_nodes, -1)
            in_tree = in_tree[np.argsort(-length[in_tree])]
            arc_to[far[in_tree]] = in_tree
            in_tree = arc_to[arc_to >= 0]
        flow[in_tree] += subtree_sums(parent, amount)[far[in_tree]]
    return flow


def _shortest_path_forest(
    n_nodes: int, near: Indices, far: Indices, roots: Indices, length: Floats | None
) -> Indices:
    """Return each node's parent. One extra node, the last, leads to all the roots."""
    from scipy.sparse import csgraph, csr_array

    from flowbalance.solvers.search.adjacency import group_arcs

    near, far = np.append(near, np.full(len(roots), n_nodes)), np.append(far, roots)
    lengths = np.ones(len(near)) if length is None else np.append(length, np.ones(len(roots)))
    first, arcs = group_arcs(n_nodes + 1, near, np.arange(len(near)))
    rows = lengths[arcs], far[arcs].astype(np.int32), first.astype(np.int32)
    graph = csr_array(rows, shape=(n_nodes + 1, n_nodes + 1))  # Parallel arcs stay apart.
    if length is None:
        parent = csgraph.breadth_first_order(graph, n_nodes)[1]
    else:
        parent = csgraph.dijkstra(graph, indices=n_nodes, return_predecessors=True)[1]
    parent[(parent < 0) | (parent == n_nodes)] = -1
    return parent[:n_nodes].astype(np.int64)
