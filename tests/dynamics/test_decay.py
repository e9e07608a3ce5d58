import re

import numpy as np
import pytest
from hypothesis import given
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse import csr_array, diags_array, kronsum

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


@pytest.mark.parametrize(("decades", "direct"), [(0, 2000), (6, 2000), (0, 100), (6, 100)])
def test_the_sparse_methods_agree_with_dense_eigenvalues(decades, direct, monkeypatch):
    monkeypatch.setattr(spectrum, "_DENSE", 0)
    monkeypatch.setattr("flowbalance.dynamics.elimination._DENSE", direct)
    graph = random_core(decades, 420, decades)
    assert fb.consensus_rate(graph) == pytest.approx(dense_rate(graph), rel=1e-5)


@pytest.mark.parametrize("n", [40, 250])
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


def shuffled(matrix):
    """The graph with these weights from row to column, its nodes in a random order."""
    links, number = matrix.tocoo(), np.random.default_rng(0).permutation(matrix.shape[0])
    return fb.Digraph(number[links.row], number[links.col], links.data)


def chain(n, bias):
    return diags_array([1 + bias, 1 - bias], offsets=[1, -1], shape=(n, n))


def chain_rate(n, bias):
    return 2 - 2 * np.sqrt(1 - bias**2) * np.cos(np.pi / n)


def de_bruijn(n, weights):
    """Each link has the weight of the digit that it appends."""
    node, digit = np.divmod(np.arange(n * len(weights)), len(weights))
    return csr_array((np.array(weights, float)[digit], (node, (len(weights) * node + digit) % n)))


def kautz(degree, length):
    """Line digraphs of a complete graph."""
    matrix = csr_array(1 - np.eye(degree + 1))
    for _ in range(length):
        tail, head = matrix.nonzero()
        matrix = csr_array(head[:, None] == tail, dtype=float)
    return matrix


NON_NORMAL = {
    "de Bruijn": (de_bruijn(64, [1, 1]), 2),
    "large de Bruijn": (de_bruijn(3**7, [0.1, 0.1, 0.1]), 0.3),
    "weighted de Bruijn": (de_bruijn(3**5, [0.1, 0.7, 0.25]), 0.3),
    "reversed de Bruijn": (de_bruijn(3**5, [0.1, 0.7, 0.25]).T, 1.05),
    "generalised de Bruijn": (de_bruijn(3 * 128, [1, 1]), 1),
    "Kautz": (kautz(3, 4), 3),
    "short platoon": (chain(250, 0.9), chain_rate(250, 0.9)),
    "long platoon": (chain(3000, 0.4), chain_rate(3000, 0.4)),
    "biased grid": (kronsum(chain(80, 0.8), chain(8, 0.9)), chain_rate(80, 0.8)),
    "platoon of rings": (
        kronsum(chain(100, 0.7), csr_array((np.ones(8), ring(8)))),
        1 - np.cos(np.pi / 4),
    ),
}


@pytest.mark.parametrize("name", NON_NORMAL)
def test_a_non_normal_graph_has_its_known_rate(name):
    matrix, rate = NON_NORMAL[name]
    assert fb.consensus_rate(shuffled(matrix)) == pytest.approx(rate, rel=1e-6)


@pytest.mark.parametrize("has_leader", [False, True])
def test_an_uneven_platoon_has_the_rate_of_its_symmetric_form(has_leader):
    bias = np.random.default_rng(0).uniform(0.2, 0.9, 1999)
    ahead, behind = 1 + bias, 1 - bias
    behind[0] *= not has_leader
    strength = np.append(0, ahead) + np.append(behind, 0)
    rate = eigvalsh_tridiagonal(strength, np.sqrt(ahead * behind), "i", (1, 1))[0]
    platoon = shuffled(diags_array([ahead, behind], offsets=[1, -1]))
    assert fb.consensus_rate(platoon) == pytest.approx(rate, rel=1e-6)


def test_a_platoon_that_barely_hears_its_leader():
    """The inverse of the rate is then the mean time that a walk takes to reach the leader."""
    ahead, behind = np.ones(100), np.append(0, np.full(99, 3))
    platoon = shuffled(diags_array([ahead, behind], offsets=[1, -1]))
    assert fb.consensus_rate(platoon) == pytest.approx(4 / 3**101, rel=1e-6, abs=0)


def test_a_defective_eigenvalue_of_a_small_graph_is_confirmed_exactly():
    square = kronsum(de_bruijn(8, [1, 1]), csr_array([[0, 5], [5, 0]]))
    assert fb.consensus_rate(shuffled(square)) == pytest.approx(2, rel=1e-9)


def test_a_tree_whose_leaves_hear_the_root():
    """A single trial with noise happens to leave its scattered eigenvalue 1 in place."""
    parents = [0, 1, 1, 2, 1, 3, 3, 0, 2, 1, 0, 1, 10, 0, 10, 1, 14, 5, 16, 3]
    parents += [7, 17, 0, 22, 13, 23, 8, 8, 15, 28, 22, 8, 7, 8, 7, 20, 16, 9, 18]
    links = [*enumerate(parents, 1), *((0, leaf) for leaf in range(40) if leaf not in parents)]
    assert fb.consensus_rate(fb.Digraph(*np.transpose(links))) == pytest.approx(1, rel=1e-6)


def stated_uncertainty(graph):
    with pytest.warns(fb.GraphWarning, match="uncertain") as caught:
        rate = fb.consensus_rate(graph)
    assert caught[0].filename == __file__
    return rate, float(re.search(r"by about (\S+):", str(caught[0].message))[1])


@pytest.mark.parametrize("n", [32, 256])
def test_an_uncertain_rate_says_how_far_it_may_be_off(n):
    product = kronsum(de_bruijn(n, [7, 7]), de_bruijn(4, [9, 9]))
    rate, error = stated_uncertainty(shuffled(product))
    assert abs(rate - 14) <= error < 2


def test_the_uncertainty_covers_the_error_without_dense_eigenvalues(monkeypatch):
    """Here it is far too wide, by a factor that changes with the rounding."""
    monkeypatch.setattr(spectrum, "_DENSE", 0)
    product = kronsum(de_bruijn(256, [7, 7]), de_bruijn(4, [9, 9]))
    rate, error = stated_uncertainty(shuffled(product))
    assert abs(rate - 14) <= min(error, 1)


def test_a_nearly_defective_eigenvalue_is_not_taken_for_a_defective_one():
    matrix = de_bruijn(16, [1, 1])
    matrix.data += 1e-13 * np.random.default_rng(0).normal(size=32)
    assert stated_uncertainty(shuffled(matrix))[1] < 0.01


def test_arguments_and_the_smallest_graphs():
    pair = [(0, 1, 2), (1, 0, 3)]
    assert fb.consensus_rate(pair, coupling=2) == pytest.approx(10)
    assert fb.consensus_rate(pair, weight=None) == pytest.approx(2)
    assert (fb.consensus_rate([]), fb.consensus_rate([(0, 0)])) == (0, np.inf)
    with pytest.raises(fb.GraphError, match="coupling"):
        fb.consensus_rate(pair, coupling=0)
