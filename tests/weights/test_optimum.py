import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import flowbalance as fb
from flowbalance import oracle
from tests import shared_graphs
from tests.strategies import balanceable, sums_of_cycles
from tests.weight_checks import PAPER_LAPLACIAN, assert_proved, random_core, with_weights

PAPER = fb.Digraph.from_laplacian(PAPER_LAPLACIAN)


@pytest.mark.parametrize(
    ("objective", "values"),
    [("laplacian", (3.488636, 0.465909, 1.761364, 3.954545)), ("links", (2.75, 0.5, 2.5, 3.25))],
)
def test_the_example_of_the_paper(objective, values):
    L = fb.laplacian(fb.balance_weights(PAPER, objective=objective).graph).toarray()
    found = L[[0, 2, 0, 0, 1, 3, 3, 4], [2, 4, 4, 4, 3, 1, 0, 3]]
    assert_allclose(found, np.repeat(values, 2), atol=1e-6)


def test_the_cost_of_the_example_of_the_paper():
    assert fb.balance_weights(PAPER).cost == pytest.approx(94.738636, abs=1e-6)


def test_the_balanced_laplacian_of_the_paper_comes_back_unchanged():
    L = [[-9, 0, 3, 6], [5, -5, 0, 0], [0, 5, -5, 0], [4, 0, 2, -6]]
    result = fb.balance_weights(fb.Digraph.from_laplacian(L))
    assert fb.laplacian(result.graph).toarray().tolist() == L


@given(sums_of_cycles(decades=11))
def test_a_balanced_graph_comes_back_unchanged(graph):
    result = fb.balance_weights(graph)
    assert result.graph == graph
    assert result.cost == result.lower_bound == 0


@settings(max_examples=50)
@given(balanceable(), st.sampled_from(["laplacian", "links"]), st.sampled_from([None, 3, 200]))
def test_the_oracle_agrees(graph, objective, floor):
    ours = fb.balance_weights(graph, objective=objective, min_weight=floor)
    theirs = oracle.balance_weights(graph, objective=objective, min_weight=floor)
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-6)
    assert_allclose(ours.weights, theirs.weights, atol=1e-3 * np.sqrt(ours.cost))


@pytest.mark.parametrize("factor", [1e-9, 1e-4, 3, 1e5, 1e9])
@pytest.mark.parametrize("floor", [0.01, 20])
def test_scaling_the_weights_and_the_floor_scales_the_answer(factor, floor):
    graph = random_core(0)
    plain = fb.balance_weights(graph, min_weight=floor)
    scaled = with_weights(graph, factor * graph.weight)
    result = fb.balance_weights(scaled, min_weight=factor * floor)
    assert result.cost / factor**2 == pytest.approx(plain.cost, rel=2e-8)
    assert_allclose(result.weights / factor, plain.weights, rtol=1e-5, atol=1e-5)


@given(balanceable(decades=11), st.sampled_from([0.001, 50, 1e12]))
def test_the_construction_is_feasible_and_no_cheaper_than_the_optimum(graph, floor):
    built = fb.cycle_construction(graph, min_weight=floor)
    built.verify()
    assert fb.is_balanced(built.graph)
    assert (built.weights >= floor)[graph.source != graph.target].all()
    assert built.lower_bound == 0
    best = fb.balance_weights(graph, min_weight=floor)
    assert_proved(graph, best, floor)
    assert best.cost <= built.cost * (1 + 1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_light_nodes_balance_among_weights_of_eleven_orders(seed):
    graph = random_core(seed, decades=11)
    assert_proved(graph, fb.balance_weights(graph))


@pytest.mark.parametrize("scale", [1e-9, 1e-5, 1e9])
def test_each_component_gets_its_own_optimum_whatever_its_scale(scale):
    part = random_core(1, n=30)
    alone = fb.balance_weights(part, min_weight=0.1).weights
    scales = np.repeat([1, scale], part.n_links)
    ends = (np.r_[end, end + part.n_nodes] for end in (part.source, part.target))
    graph = fb.Digraph(*ends, scales * np.tile(part.weight, 2))
    result = fb.balance_weights(graph, min_weight=0.1 * scales)
    assert_proved(graph, result, 0.1 * scales)
    assert_allclose(result.weights / scales, np.tile(alone, 2), rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("decades", [0, 2, 6])
def test_a_nearly_balanced_graph_moves_no_further_than_it_was_pushed(decades):
    graph = random_core(2, decades=decades)
    exact = fb.cycle_construction(graph).graph
    noise = np.random.default_rng(0).normal(0, 1e-8, graph.n_links)
    nudged = with_weights(graph, exact.weight * (1 + noise))
    result = fb.balance_weights(nudged)
    assert_proved(nudged, result)
    assert 0 < result.cost <= np.sum((fb.laplacian(nudged) - fb.laplacian(exact)).data ** 2)


def test_a_floor_lifts_even_a_balanced_graph():
    result = fb.balance_weights([(0, 1, 1), (1, 0, 1)], min_weight=5)
    assert_allclose(result.weights, 5)
    assert (result.cost, result.n_at_floor) == (pytest.approx(64), 2)


def test_each_link_may_have_its_own_floor():
    result = fb.balance_weights([(0, 1, 1), (1, 2, 2), (2, 0, 3)], min_weight=[1, 7, 1])
    assert_allclose(result.weights, 7)
    assert result.n_at_floor == 1


def _largest_cores(graph):
    """Every strong component of the largest size: where they tie, the table may hold any."""
    core = graph.largest_strong_component()
    size = core.n_nodes
    while core.n_nodes == size > 1:
        yield core
        taken = set(core.labels.tolist())
        rest = np.array([label not in taken for label in graph.labels.tolist()])[graph.source]
        weight = None if graph.weight is None else graph.weight[rest]
        graph = fb.Digraph(graph.source[rest], graph.target[rest], weight, labels=graph.labels)
        core = graph.largest_strong_component()


def _has_core(row):
    return row["core_cost"][:1].isdigit()


@pytest.mark.parametrize("row", shared_graphs.cases(_has_core))
def test_the_cores_of_real_graphs_cost_what_other_solvers_found(row):
    for core in _largest_cores(shared_graphs.read(row)):
        result = fb.balance_weights(core)
        result.verify()
        assert fb.is_balanced(result.graph)
        if result.cost == pytest.approx(float(row["core_cost"]), rel=1e-6):
            return
    pytest.fail("no largest strong component has the known cost")
