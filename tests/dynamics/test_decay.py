import numpy as np
import pytest
from hypothesis import given

import flowbalance as fb
from flowbalance.dynamics import spectrum
from flowbalance.testing import digraphs
from tests import shared_graphs
from tests.weight_checks import random_core


def dense_rate(graph):
    return np.sort(np.linalg.eigvals(-fb.laplacian(graph).toarray()).real)[1]


def ring(n):
    return np.arange(n), np.roll(np.arange(n), 1)


@given(digraphs(min_nodes=2, weighted=True, multigraph=True))
def test_the_rate_is_the_second_smallest_real_part(graph):
    rate = fb.consensus_rate(graph)
    assert (rate > 0) == fb.has_spanning_tree(graph)
    assert rate == pytest.approx(dense_rate(graph), rel=2e-3, abs=1e-9)


@pytest.mark.parametrize("row", shared_graphs.cases(table="WEIGHTS.tsv"))
def test_real_cores(row):
    core = shared_graphs.read(row).largest_strong_component()
    assert fb.consensus_rate(core) == pytest.approx(float(row["core_rate"]), rel=5e-5)


def test_a_torus_is_slower_than_its_eigenvalue_nearest_zero():
    node = np.arange(3600).reshape(60, 60)
    torus = fb.Digraph(
        np.tile(node.ravel(), 2), np.append(np.roll(node, 1, 0), np.roll(node, 1, 1))
    )
    assert fb.consensus_rate(torus) == pytest.approx(1 - np.cos(2 * np.pi / 60), rel=1e-6)


def test_a_fast_wave_is_found_behind_many_eigenvalues_nearer_zero():
    (source, target), rate = ring(3000), 1 - np.cos(2 * np.pi / 3000)
    leaves, weights = 3000 + np.arange(30), rate * np.linspace(1.1, 8, 30)
    graph = fb.Digraph(
        np.r_[source, 0 * leaves, leaves],
        np.r_[target, leaves, 0 * leaves],
        np.r_[np.ones(3000), weights, weights * 1e-6],
    )
    assert fb.consensus_rate(graph) == pytest.approx(rate, rel=1e-5)


@pytest.mark.parametrize("n", [3, 300, 20_000])
def test_a_ring(n):
    assert fb.consensus_rate(fb.Digraph(*ring(n))) == pytest.approx(2 * np.sin(np.pi / n) ** 2)


@pytest.mark.parametrize("decades", [0, 2, 6])
@pytest.mark.parametrize("direct", [2000, 100], ids=["direct", "iterative"])
def test_the_sparse_methods_agree_with_dense_eigenvalues(decades, direct, monkeypatch):
    monkeypatch.setattr(spectrum, "_DENSE", 0)
    monkeypatch.setattr("flowbalance.dynamics.elimination._DENSE", direct)
    graph = random_core(decades, 700, decades)
    assert fb.consensus_rate(graph) == pytest.approx(dense_rate(graph), rel=1e-5)


@pytest.mark.parametrize("n", [40, 600])
def test_a_rate_far_under_the_rounding_of_the_weights(n):
    a, b = np.random.default_rng(0).integers(n, size=(2, 12 * n))
    graph = fb.Digraph(
        np.r_[a, b, a + n, b + n, 0, n],
        np.r_[b, a, b + n, a + n, n, 0],
        np.r_[np.ones(48 * n), 1e-14, 1e-14],
    )
    assert fb.consensus_rate(graph) == pytest.approx(2e-14 / n, rel=1e-5, abs=0)


def test_a_component_that_follows_a_leader():
    core = random_core(0, 500)
    graph = fb.Digraph(np.r_[core.source, 500], np.r_[core.target, 0], np.r_[core.weight, 1])
    assert fb.consensus_rate(graph) == pytest.approx(dense_rate(graph), rel=1e-7)


def test_a_biased_chain_whose_plain_eigenvalues_are_mostly_rounding():
    a = np.arange(199)
    chain = fb.Digraph(np.r_[a, a + 1], np.r_[a + 1, a], np.repeat([4, 1], 199))
    assert fb.consensus_rate(chain) == pytest.approx(5 - 4 * np.cos(np.pi / 200))


def de_bruijn(n):
    node = np.arange(n)
    return fb.Digraph(np.r_[node, node], np.r_[2 * node, 2 * node + 1] % n)


def test_a_repeated_eigenvalue_is_right_or_an_error():
    assert fb.consensus_rate(de_bruijn(16)) == pytest.approx(2, rel=1e-9)
    with pytest.raises(fb.ConvergenceError, match="rounding alone"):
        fb.consensus_rate(de_bruijn(256))


def test_no_convergence_is_an_error(monkeypatch):
    monkeypatch.setattr(spectrum, "_TOLERANCE", 0)
    monkeypatch.setattr(spectrum, "_MAX_SOLVES", 40)
    with pytest.raises(fb.ConvergenceError, match="40 steps"):
        fb.consensus_rate(fb.Digraph(*ring(3000)))


def test_arguments_and_the_smallest_graphs():
    pair = [(0, 1, 2), (1, 0, 3)]
    assert fb.consensus_rate(pair, coupling=2) == pytest.approx(10)
    assert fb.consensus_rate(pair, weight=None) == pytest.approx(2)
    assert (fb.consensus_rate([]), fb.consensus_rate([(0, 0)])) == (0, np.inf)
    with pytest.raises(fb.GraphError, match="coupling"):
        fb.consensus_rate(pair, coupling=0)
