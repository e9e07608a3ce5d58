import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import flowbalance as fb
from tests.strategies import any_graphs, sums_of_cycles
from tests.weight_checks import random_core, with_weights


def assert_adds_up(graph, rtol):
    cycles = list(fb.cycle_decomposition(graph))
    assert len(cycles) <= graph.n_links
    total = np.zeros((graph.n_nodes, graph.n_nodes))
    for nodes, weight in cycles:
        assert weight > 0
        assert len(set(nodes)) == len(nodes)
        total[nodes, np.roll(nodes, -1)] += weight
    assert_allclose(total, graph.to_scipy().toarray(), rtol=rtol)


@given(sums_of_cycles(decades=11))
def test_the_cycles_add_up_to_each_weight_however_light(graph):
    assert_adds_up(graph, 1e-13)


@given(sums_of_cycles(decades=11))
def test_light_links_survive_an_imbalance_within_the_tolerance(graph):
    noise = np.random.default_rng(0).uniform(-4e-10, 4e-10, graph.n_links)
    assert_adds_up(with_weights(graph, graph.weight * (1 + noise)), 1e-8)


@given(any_graphs)
def test_parallel_links_without_weights_add_up_exactly(graph):
    assert_adds_up(fb.balance_links(graph).graph, 0)


@pytest.mark.parametrize("seed", range(3))
def test_an_optimum_over_eleven_orders_is_a_sum_of_cycles(seed):
    assert_adds_up(fb.balance_weights(random_core(seed, decades=11)).graph, 1e-6)


def test_a_light_detour_is_not_lost_to_a_heavy_cycle():
    links = [("a", "b", 1e11), ("b", "a", 1e11), ("a", "c", 1), ("c", "b", 1)]
    assert (["a", "c", "b"], 1) in fb.cycle_decomposition(links)


def test_a_loop_is_a_cycle_and_a_link_of_weight_zero_is_absent():
    assert list(fb.cycle_decomposition([("a", "a", 2), ("a", "b", 0)])) == [(["a"], 2)]
    assert list(fb.cycle_decomposition(fb.Digraph([], []))) == []


def test_an_unbalanced_graph_is_refused_at_the_call():
    with pytest.raises(fb.GraphError, match="node 'a' has 1 out and 2 in"):
        fb.cycle_decomposition([("a", "b", 1), ("b", "a", 2)])


@pytest.mark.parametrize("light", [[(0, 2, 1)], [(0, 2, 3), (1, 3, 2), (0, 3, 2), (2, 0, 1)]])
def test_an_imbalance_that_heavy_links_hide_gets_a_warning(light):
    heavy = [(0, 1, 1e12), (1, 0, 1e12), (2, 3, 1e12), (3, 2, 1e12)]
    with pytest.warns(fb.GraphWarning, match="0 -> 2"):
        weights = sorted(weight for _, weight in fb.cycle_decomposition(heavy + light))
    assert weights[0] > 0
    assert_allclose(weights[-2:], 1e12)
