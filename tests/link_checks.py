"""Judges of link edits that rest on the definitions alone."""

from functools import cache

import numpy as np
from scipy import optimize, sparse

import flowbalance as fb
from flowbalance import oracle
from tests.strategies import from_matrix, to_matrix

MODES = ["add", "remove", "both"]
SETTINGS = [(mode, None) for mode in MODES] + [("both", "add"), ("both", "remove")]


def assert_legal_and_balanced(graph, result, mode):
    """Apply the edits to the adjacency matrix of a graph whose labels are its node numbers."""
    before = to_matrix(graph)
    added, removed = np.zeros_like(before), np.zeros_like(before)
    np.add.at(added, tuple(result.added.T), 1)
    np.add.at(removed, tuple(result.removed.T), 1)
    after = before + added - removed
    assert (added <= (before == 0)).all()
    assert (removed <= before).all()
    assert added.trace() == removed.trace() == 0
    assert mode != "add" or not removed.any()
    assert mode != "remove" or not added.any()
    assert (after.sum(axis=0) == after.sum(axis=1)).all()
    assert result.edits == added.sum() + removed.sum()
    assert (to_matrix(result.graph) == after).all()


def assert_witness_holds(graph, error, mode="add", locked=(), candidates=None, connected=False):
    """More links must leave the witness, or enter it, than the allowed edits can provide."""
    matrix = to_matrix(graph)
    addable = (matrix == 0) & (mode != "remove")
    if candidates is not None:
        addable &= _marked(graph, candidates)
    removable = matrix * ~_marked(graph, locked) * (mode != "add")
    inside = np.isin(np.arange(graph.n_nodes), error.witness)
    assert 0 < inside.sum() < graph.n_nodes
    shortfalls = []
    for side in (inside, ~inside):
        out, back = np.ix_(side, ~side), np.ix_(~side, side)
        most_out = matrix[out].sum() + addable[out].sum()
        shortfalls.append(matrix[back].sum() - removable[back].sum() - most_out)
        if connected:
            shortfalls.append(1 - most_out)
    assert error.shortfall > 0
    assert error.shortfall in shortfalls


def _marked(graph, pairs):
    marked = np.zeros((graph.n_nodes, graph.n_nodes), dtype=bool)
    for pair in pairs:
        marked[tuple(pair)] = True
    return marked


def is_strong(matrices):
    """Whether every node reaches every other, for one adjacency matrix or a stack of them."""
    n = matrices.shape[-1]
    reach = (matrices > 0) | np.eye(n, dtype=bool)
    for _ in range(n.bit_length()):
        reach = reach @ reach
    return reach.all(axis=(-2, -1))


def score(result, prefer):
    """What all optimal answers share: the edits, and the number of the preferred kind."""
    return result.edits, {None: 0, "add": len(result.added), "remove": len(result.removed)}[prefer]


def outcome(solve, graph, mode, prefer=None):
    """The score of a solver's checked answer, or None if it shows that there is no answer."""
    try:
        result = solve(graph, mode, prefer=prefer)
    except fb.InfeasibleError as error:
        assert_witness_holds(graph, error, mode)
        return None
    result.verify()
    assert_legal_and_balanced(graph, result, mode)
    return score(result, prefer)


def linear_optimum(graph, mode):
    """The fewest edits by linear programming, which is exact for a flow; None if none balance."""
    supply, tail, head, capacity, cost = oracle.flow_problem(graph, mode)
    arcs = np.arange(len(tail))
    incidence = sparse.coo_array(
        (np.repeat([1, -1], len(arcs)), (np.append(tail, head), np.append(arcs, arcs))),
        shape=(len(supply), len(arcs)),
    )
    bounds = np.column_stack([0 * capacity, capacity])
    solution = optimize.linprog(cost, A_eq=incidence, b_eq=supply, bounds=bounds)
    assert solution.status in (0, 2), solution.message
    return round(solution.fun) if solution.success else None


@cache
def all_matrices(n):
    """The adjacency matrices of all graphs on n nodes without loops or parallel links."""
    pairs = n * (n - 1)
    matrices = np.zeros((2**pairs, n, n), dtype=bool)
    matrices[:, ~np.eye(n, dtype=bool)] = np.arange(2**pairs)[:, None] >> np.arange(pairs) & 1
    return matrices


def brute_force(n, mode, prefer, connected=False):
    """Yield each graph on n nodes with its best score, or None, by trying every balanced graph."""
    matrices = all_matrices(n)
    balanced = matrices[(matrices.sum(axis=1) == matrices.sum(axis=2)).all(axis=1)]
    if connected:
        balanced = balanced[is_strong(balanced)]
    for matrix in matrices:
        added = (balanced & ~matrix).sum(axis=(1, 2))
        removed = (matrix & ~balanced).sum(axis=(1, 2))
        edits = added + removed
        allowed = {"add": added, "remove": removed, "both": edits}[mode] == edits
        if not allowed.any():
            yield from_matrix(matrix), None
            continue
        fewest = edits[allowed].min()
        preferred = {None: 0 * edits, "add": added, "remove": removed}[prefer]
        yield from_matrix(matrix), (fewest, preferred[allowed & (edits == fewest)].max())
