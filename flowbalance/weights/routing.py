"""Balancing by sending weight up a tree to a root, and down another tree from it."""

import numpy as np

from flowbalance.weights import certificate
from flowbalance.weights.objectives import Floats
from flowbalance.weights.problem import Indices, Problem

_NOISE = 1e-15  # Of a node's strength: what rounding the weights can leave.


def repaired(problem: Problem, weights: Floats, pressure: Floats) -> tuple[Floats, float]:
    """Mend nearly balanced weights, by way of the pairs on which that costs least.

    `pressure` is what a unit more on a pair costs, or if negative, a unit less. Also returns the
    largest imbalance that was mended, as a part of its node's strength.
    """
    net = certificate.net_outflow(problem, weights)
    net[problem.boundary] = 0
    strength = np.maximum(*certificate.strengths(problem, weights))
    worst = float(np.max(np.abs(net) / np.where(strength > 0, strength, 1), initial=0))
    if worst < 1e-3 * certificate.BALANCE_TOLERANCE:
        return weights, worst
    net[np.abs(net) <= _NOISE * strength] = 0
    amounts = np.maximum(-net, 0), np.maximum(net, 0)
    tail, head = problem.merged(problem.tail), problem.merged(problem.head)
    length = np.abs(pressure) / max(np.abs(pressure).max(), np.finfo(float).tiny) + 1e-9
    if problem.is_classic:
        return weights + through_roots(problem, weights, tail, head, *amounts, length), worst
    # A pair may also fall, which moves weight the other way. One with little room is a long way.
    room = np.append(problem.upper - weights, weights - problem.lower)
    arcs = np.flatnonzero(room > 0)
    length = np.tile(length, 2)[arcs] + np.abs(net).sum() / np.maximum(room[arcs], 1e-200)
    tail, head = np.append(tail, head)[arcs], np.append(head, tail)[arcs]
    shortest = np.lexsort((length, keys := tail * problem.n_nodes + head))
    shortest = shortest[np.diff(keys[shortest], prepend=-1) != 0]
    moved = np.zeros(len(room))
    ends = tail[shortest], head[shortest]
    moved[arcs[shortest]] = through_roots(problem, weights, *ends, *amounts, length[shortest])
    change = moved[: len(weights)] - moved[len(weights) :]
    return (weights + change).clip(problem.lower, problem.upper), worst


def through_roots(
    problem: Problem,
    weights: Floats,
    tail: Indices,
    head: Indices,
    sent: Floats,
    received: Floats,
    length: Floats | None = None,
) -> Floats:
    """Return flows on distinct arcs by which each node sends `sent`, and receives `received`.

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
        flow[in_tree] += subtree_sums(parent, amount)[far[in_tree]]
    return flow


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
    parent[(parent < 0) | (parent == n_nodes)] = -1
    return parent[:n_nodes].astype(np.int64)
