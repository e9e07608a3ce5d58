import numpy as np
import pytest
from hypothesis import given

import flowbalance as fb
from tests import shared_graphs
from tests.dynamics.networks import PAPER, grid, knit, reversible, ring
from tests.strategies import FAMILIES, sums_of_cycles


def dense_reactivity(graph):
    matrix = fb.laplacian(graph).toarray()
    return np.linalg.eigvalsh(matrix + matrix.T).max(initial=0) / 2


def test_the_papers_reactivity():
    assert fb.reactivity(PAPER) == pytest.approx(1.3051620348, abs=1e-10)


@pytest.mark.parametrize("row", shared_graphs.cases(lambda row: row["reactivity"]))
def test_real_graphs_have_their_known_reactivity(row):
    found = fb.reactivity(shared_graphs.read(row))
    assert found == pytest.approx(float(row["reactivity"]), rel=1e-6, abs=0)


@given(FAMILIES["multigraph"])
def test_reactivity_is_the_top_eigenvalue_and_zero_only_when_balanced(graph):
    graph = fb.as_digraph(graph, weight=None)
    found = fb.reactivity(graph)
    assert found == pytest.approx(dense_reactivity(graph), abs=1e-10)
    assert (found == 0) == fb.is_balanced(graph)
    assert fb.reactivity(graph, coupling=2.5) == 2.5 * found


@given(sums_of_cycles())
def test_balanced_weights_have_no_reactivity(graph):
    assert fb.reactivity(graph) == 0


@pytest.mark.parametrize("graph", [PAPER, reversible(knit, 600, 1)[0], reversible(grid, 600, 5)[0]])
def test_the_most_reactive_state_grows_at_the_reactivity(graph):
    state, rate = fb.most_reactive_state(graph), fb.reactivity(graph)
    assert rate == pytest.approx(dense_reactivity(graph), rel=1e-9)
    assert state.min() >= 0
    assert np.array_equal(state, fb.most_reactive_state(graph))
    norms = fb.simulate_consensus(graph, state, [0, 1e-7 / rate]).norms
    assert norms[0] == pytest.approx(1)
    assert norms[1] - norms[0] == pytest.approx(1e-7, rel=1e-3)


@pytest.mark.parametrize("n", [2, 3, 50, 5000])
@pytest.mark.parametrize("scale", [2.0**-600, 1, 2.0**600])
def test_a_nearly_balanced_ring_follows_perturbation_theory(n, scale):
    extra = 2.0**-26
    weight = np.append(1 + extra, np.ones(n - 1)) * scale
    # A current of extra / 2 crosses conductances of 1/2: one link, beside n - 1 in series.
    expected = (extra / 2) ** 2 * 2 * (n - 1) / n / n * scale
    found = fb.reactivity(fb.Digraph(*ring(n), weight))
    assert found == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_heavy_balanced_part_does_not_hide_a_light_one():
    links = [(0, 1, 1e9), (1, 0, 1e9), (1, 2, 1e-9)]
    # The heavy pair moves as one node, which leaves a 2 x 2 matrix.
    assert fb.reactivity(links) == pytest.approx(1e-9 * (1.5**0.5 - 1) / 2, rel=1e-8, abs=0)


@pytest.mark.parametrize("n", [0, 1, 3])
def test_graphs_without_links_do_not_react(n):
    graph = fb.Digraph([], [], n_nodes=n)
    assert fb.reactivity(graph) == 0
    assert (fb.most_reactive_state(graph) ** 2).sum() == pytest.approx(min(n, 1))


@pytest.mark.parametrize("function", [fb.reactivity, fb.most_reactive_state])
@pytest.mark.parametrize("coupling", [0, -1, np.nan, np.inf, "2", None])
def test_the_coupling_must_be_positive(function, coupling):
    with pytest.raises(fb.GraphError, match="coupling must be a positive"):
        function(PAPER, coupling=coupling)


def test_a_negative_weight_is_refused_unless_weights_are_ignored():
    with pytest.raises(fb.GraphError, match="'a' -> 'b'"):
        fb.reactivity([("a", "b", -1)])
    assert fb.reactivity([("a", "b", -1)], weight=None) == pytest.approx((2**0.5 - 1) / 2)
