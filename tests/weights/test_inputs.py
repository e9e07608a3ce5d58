import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import flowbalance as fb
from tests.strategies import any_graphs
from tests.weight_checks import random_core

RING = [(0, 1, 1), (1, 2, 2), (2, 0, 2)]
GRAPH = fb.Digraph.from_links(RING)
MATRIX = GRAPH.to_scipy().astype(int)
SOLVERS = [fb.balance_weights, fb.cycle_construction]
KINDS = {
    "digraph": GRAPH,
    "networkx": GRAPH.to_networkx(),
    "multigraph": nx.MultiDiGraph(GRAPH.to_networkx()),
    "igraph": GRAPH.to_igraph(),
    "sparse": MATRIX,
    "dense": MATRIX.toarray(),
    "frame": pd.DataFrame(MATRIX.toarray(), index=list("abc"), columns=list("abc")),
    "table": pd.DataFrame(RING, columns=["source", "target", "weight"]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_type_comes_back_as_itself_with_weights_that_are_not_truncated(kind):
    result = fb.balance_weights(KINDS[kind])
    assert type(result.graph) is type(KINDS[kind])
    assert_allclose(fb.as_digraph(result.graph).weight, 5 / 3)
    assert fb.as_digraph(KINDS[kind]).weight.tolist() == [1, 2, 2]


def test_an_iterator_of_links_gives_a_digraph():
    assert_allclose(fb.balance_weights(iter(RING)).graph.weight, 5 / 3)


def test_the_weights_may_have_another_name_or_be_ignored():
    graph = nx.DiGraph([(0, 1, {"flow": 1, "weight": 9}), (1, 0, {"flow": 3, "weight": 7})])
    balanced = fb.balance_weights(graph, weight="flow").graph
    assert balanced.edges[0, 1] == {"flow": pytest.approx(2), "weight": 9}
    assert fb.balance_weights(graph, weight=None).weights.tolist() == [1, 1]


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_graph_without_links_costs_nothing(solve):
    for n in (0, 3):
        result = solve(fb.Digraph([], [], n_nodes=n))
        result.verify()
        assert result.cost == 0


@pytest.mark.parametrize("solve", SOLVERS)
def test_loops_and_links_of_weight_zero_change_nothing(solve):
    plain = solve(RING)
    result = solve([*RING, (0, 0, 1e-30), (1, 1, 1e30), (1, 0, 0), (2, 3, 0)])
    result.verify()
    assert_allclose(result.weights, [*plain.weights, 1e-30, 1e30, 0, 0])
    assert result.cost == pytest.approx(plain.cost)


def test_the_default_floor_is_a_thousandth_of_the_lightest_link_that_is_no_loop():
    links = [(0, 1, 2), (1, 2, 2), (2, 0, 2), (0, 2, 500), (1, 1, 1e-6)]
    result = fb.balance_weights(links)
    assert_allclose(result.weights[:2], 0.002, rtol=1e-6)
    assert result.n_at_floor == 2


def test_parallel_links_keep_their_proportions_and_their_floors():
    links = [(0, 1, 1), (0, 1, 3), (1, 0, 12)]
    result = fb.balance_weights(links)
    assert_allclose(result.weights, [2, 6, 8])
    assert result.cost == pytest.approx(64)
    assert_allclose(fb.balance_weights(links, min_weight=5).weights, [5, 15, 20])


@given(any_graphs)
def test_weights_can_balance_exactly_when_every_link_is_on_a_cycle(graph):
    network = graph.to_networkx()
    blocking = sorted((u, v) for u, v in network.edges() if not nx.has_path(network, v, u))
    verdict = fb.weight_feasibility(graph)
    assert bool(verdict) == (not blocking)
    assert sorted(map(tuple, verdict.blocking_links.tolist())) == blocking
    if blocking:
        with pytest.raises(fb.InfeasibleError) as caught:
            fb.balance_weights(graph)
        assert sorted(caught.value.witness) == blocking
    else:
        assert fb.is_balanced(fb.balance_weights(graph).graph)


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_link_of_weight_zero_closes_no_cycle(solve):
    with pytest.raises(fb.InfeasibleError, match=r"'a' -> 'b'.*largest_strong_component"):
        solve([("a", "b", 1), ("b", "a", 0)])


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf])
@pytest.mark.parametrize(
    "call", [*SOLVERS, fb.weight_feasibility, fb.cycle_decomposition, fb.laplacian]
)
def test_a_bad_weight_is_named(call, bad):
    with pytest.raises(fb.GraphError, match="'b' -> 'a'"):
        call([("a", "b", 1), ("b", "a", bad)])


@pytest.mark.parametrize("floor", [-1, np.nan, np.inf, "low", [1, 1], [1, -1, 1], [[1, 1, 1]]])
@pytest.mark.parametrize("solve", SOLVERS)
def test_a_bad_floor_is_refused(solve, floor):
    with pytest.raises(fb.GraphError, match="min_weight"):
        solve(RING, min_weight=floor)


@pytest.mark.parametrize(
    ("name", "value"), [("objective", "nodes"), ("tol", 0), ("tol", -1), ("tol", np.nan)]
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises(fb.GraphError, match=name):
        fb.balance_weights(RING, **{name: value})


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("weights", lambda weights: 1.01 * weights),
        ("weights", lambda weights: 0 * weights),
        ("weights", lambda weights: np.nan * weights),
        ("weights", lambda weights: weights[1:]),
        ("cost", lambda cost: 0.99 * cost),
        ("cost", lambda cost: np.nan),
        ("lower_bound", lambda bound: 1.01 * bound),
        ("lower_bound", lambda bound: 0.99 * bound),
        ("lower_bound", lambda bound: np.nan),
    ],
)
def test_verify_notices_an_assignment(name, change):
    result = fb.balance_weights(random_core(3, n=20))
    setattr(result, name, change(getattr(result, name)))
    with pytest.raises(fb.VerificationError):
        result.verify()


@pytest.mark.parametrize("solve", SOLVERS)
def test_verify_notices_a_small_change_to_the_lightest_link(solve):
    result = solve([(0, 1, 1e9), (1, 0, 2e9), (1, 2, 1), (2, 1, 2)])
    result.weights[2] *= 1 + 1e-7
    with pytest.raises(fb.VerificationError, match="unbalanced"):
        result.verify()
