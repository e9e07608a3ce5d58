"""Balancing by sending weight up a tree to a root, and down another tree from it."""

import numpy as np

from flowbalance.solvers.search.adjacency import group_arcs
from flowbalance.solvers.search.forests import level, subtree_sums
from flowbalance.solvers.search.strong_components import strong_components
from flowbalance.solvers.sums import net_and_strength
from flowbalance.weights import certificate
from flowbalance.weights.objectives import Floats
from flowbalance.weights.problem import Indices, Problem

_BALANCED = 1e-2 * certificate.BALANCE_TOLERANCE
_NOISE = 1e-15  # Of a node's strength: what rounding the weights can leave.


def find_components(n_nodes: int, tail: Indices, head: Indices) -> Indices:
    """Give each strong component a number under `n_nodes`, the first of them 0."""
    found = strong_components(group_arcs(n_nodes, tail, head))[0]
    return np.subtract(found, n_nodes + 1, dtype=np.int64)


def imbalance_of(problem: Problem, weights: Floats) -> tuple[Floats, Floats, float]:
    """Return each inner node's out less in, each node's strength, and their largest ratio."""
    net, strength = net_and_strength(problem.n_nodes, problem.tail, problem.head, weights)
    net[problem.boundary] = 0
    return net, strength, float((np.abs(net) / np.where(strength > 0, strength, 1)).max(initial=0))


def repaired(problem: Problem, weights: Floats, reduced_cost: Floats) -> Floats:
    """Mend nearly balanced weights, by way of the pairs on which that costs least.

    A `reduced_cost` is what a unit more on a pair costs, or if negative, a unit less. Most of the
    imbalance cancels over a tree of pairs that are free to move. The rest goes through the roots.
    Overwrites `weights` and `reduced_cost`.
    """
    net, strength, worst = imbalance_of(problem, weights)
    tail, head = problem.merged_ends
    if worst >= _BALANCED:
        ends, bounds, noise = (tail, head), (problem.lower, problem.upper), _NOISE * strength
        noise[problem.boundary] = np.inf
        level(ends, _freest_first(problem, weights, reduced_cost), bounds, weights, net, noise)
        net, strength, worst = imbalance_of(problem, weights)
    if worst < _BALANCED:
        return weights
    net[np.abs(net) <= _NOISE * strength] = 0
    amounts = np.maximum(-net, 0), np.maximum(net, 0)
    length = np.abs(reduced_cost, out=reduced_cost)
    length /= max(length.max(), np.finfo(float).tiny)
    length += 1e-9
    if problem.is_classic:  # Rises alone will do. That saves a fifth of a large solve's memory.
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


def _freest_first(problem: Problem, weights: Floats, reduced_cost: Floats) -> Indices:
    """List the pairs that can move: the free ones by falling room, then by rising reduced cost."""
    room = np.minimum(weights - problem.lower, problem.upper - weights)
    rank = np.frexp(np.maximum(room, np.finfo(float).tiny, out=room))[1].astype(np.int16)
    rank = np.where(reduced_cost == 0, -rank, 4000 + np.frexp(reduced_cost)[1].astype(np.int16))
    is_movable = problem.lower < problem.upper
    return np.argsort(np.where(is_movable, rank, 8000), kind="stable")[: is_movable.sum()]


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
    """Return each node's parent, or -1."""
    from scipy.sparse import csgraph, csr_array

    size = n_nodes
    if length is None:  # A breadth-first search has one start, so an extra node leads to the roots.
        near, far, size = np.append(near, 0 * roots + n_nodes), np.append(far, roots), n_nodes + 1
    first, arcs = group_arcs(size, near, np.arange(len(near)))
    ends = far[arcs].astype(np.int32)
    rows = np.ones(len(arcs)) if length is None else length[arcs], ends, first.astype(np.int32)
    graph = csr_array(rows, shape=(size, size))  # Parallel arcs stay apart.
    if length is None:
        parent = csgraph.breadth_first_order(graph, n_nodes)[1]
    else:
        parent = csgraph.dijkstra(graph, indices=roots, return_predecessors=True, min_only=True)[1]
    parent[(parent < 0) | (parent == n_nodes)] = -1
    return parent[:n_nodes].astype(np.int64)
