"""The quadratic program finds the paper's optimum, and obeys the laws of the problem."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import OptimizeResult, linprog

import flowbalance as fb
from flowbalance import oracle

OBJECTIVES = pytest.mark.parametrize("objective", ["laplacian", "links"])


def strong_graph(seed, decades=2):
    """A ring with random chords, whose weights span `decades` orders of magnitude."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 13))
    linked = (rng.random((n, n)) < 0.4 * rng.random()) | np.roll(np.eye(n, dtype=bool), 1, axis=1)
    np.fill_diagonal(linked, False)
    source, target = np.nonzero(linked)
    return fb.Digraph(source, target, 10 ** rng.uniform(0, decades, len(source)))


def test_the_papers_example():
    graph = fb.Digraph([2, 4, 3, 4, 0, 1, 3], [0, 0, 1, 2, 3, 3, 4], [5, 5, 2, 5, 1, 3, 1])
    expected = [3.488636, 0.465909, 1.761364, 3.488636, 3.954545, 1.761364, 3.954545]
    assert_allclose(oracle.balance_weights(graph).weights, expected, atol=1e-6)


def test_a_balanced_graph_is_unchanged():
    graph = fb.Digraph([2, 3, 0, 1, 0, 2], [0, 0, 1, 2, 3, 3], [3, 6, 5, 5, 4, 2])
    assert oracle.balance_weights(graph).weights.tolist() == [3, 6, 5, 5, 4, 2]


def test_each_ring_takes_its_mean_or_its_floor_and_loops_stay():
    graph = fb.Digraph([0, 1, 3, 4, 4], [1, 0, 4, 3, 4], [1, 2, 4, 8, 1])
    assert_allclose(oracle.balance_weights(graph, min_weight=3).weights, [3, 3, 6, 6, 1])


@OBJECTIVES
@pytest.mark.parametrize("floor", [0.01, 20])
@pytest.mark.parametrize("seed", range(15))
def test_no_balanced_weights_lie_downhill(seed, floor, objective):
    graph = strong_graph(seed)
    new = oracle.balance_weights(graph, min_weight=floor, objective=objective).weights
    leaving, entering = (np.eye(graph.n_nodes)[:, end] for end in (graph.source, graph.target))
    slope = new - graph.weight
    if objective == "laplacian":
        slope += entering.T @ entering @ slope
    bounds = floor, 2 * new.max()
    best = linprog(slope, A_eq=leaving - entering, b_eq=np.zeros(graph.n_nodes), bounds=bounds)
    assert slope @ new == pytest.approx(best.fun, abs=1e-7 * (new @ new))


@pytest.mark.parametrize("factor", [1e-100, 1e-9, 1e9, 1e100])
@pytest.mark.parametrize("seed", range(10))
def test_the_answer_scales_with_the_weights(seed, factor):
    graph = strong_graph(seed)
    scaled = oracle.balance_weights(fb.Digraph(graph.source, graph.target, factor * graph.weight))
    assert_allclose(scaled.weights, factor * oracle.balance_weights(graph).weights, rtol=1e-7)


@OBJECTIVES
@pytest.mark.parametrize("seed", range(20))
def test_weak_nodes_balance_beside_strong_ones(seed, objective):
    graph = strong_graph(seed, decades=11)
    new = oracle.balance_weights(graph, objective=objective).weights
    assert_allclose(np.bincount(graph.source, new), np.bincount(graph.target, new), rtol=1e-9)
    assert new.min() >= 1e-3 * graph.weight.min()


def test_a_link_on_no_cycle_is_infeasible():
    with pytest.raises(fb.InfeasibleError):
        oracle.balance_weights(fb.Digraph([0, 1, 1], [1, 0, 2]))


def test_a_large_graph_is_refused():
    nodes = np.arange(2001)
    with pytest.raises(fb.LimitError, match="2,001"):
        oracle.balance_weights(fb.Digraph(nodes, np.roll(nodes, 1)))


@pytest.mark.parametrize("tol", [0, 1, float("nan"), "tight"])
def test_a_bad_tolerance_is_refused(tol):
    with pytest.raises(fb.GraphError, match="tol"):
        oracle.balance_weights(strong_graph(0), tol=tol)


def test_a_wrong_solution_is_not_returned(monkeypatch):
    def give_up(matrix, *args, **options):
        return OptimizeResult(x=np.zeros(matrix.shape[1]))

    monkeypatch.setattr("scipy.optimize.nnls", lambda matrix, goal: (give_up(matrix).x, 1.0))
    monkeypatch.setattr("scipy.optimize.lsq_linear", give_up)
    with pytest.raises(fb.ConvergenceError):
        oracle.balance_weights(strong_graph(0), min_weight=50)


def test_equal_weights_that_all_start_at_the_floor():
    graph = strong_graph(120, decades=0)
    assert oracle.balance_weights(graph, min_weight=1).cost == pytest.approx(8)
