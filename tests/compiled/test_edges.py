"""Inputs at the edges of the kernels' arrays. `make test-checked` runs them under sanitizers."""

import numpy as np
import pytest
from hypothesis import given

import flowbalance as fb
from benchmarks.graphs import street_grid, weighted_power_law
from flowbalance.solvers.search.adjacency import Adjacency, reversed_arcs
from tests.link_checks import SETTINGS, outcome
from tests.links.graphs import DENSE, dense
from tests.strategies import any_graphs


def solve_in_every_way(graph):
    for mode, prefer in SETTINGS:
        outcome(fb.balance_links, graph, mode, prefer)
    costs = np.random.default_rng(0).integers(0, 1000, graph.n_links)
    fb.balance_links(graph, "remove", remove_cost=costs).verify()
    fb.balance_links(graph, remove_cost=costs, add_cost=500).verify()
    connected = fb.balance_links(graph, connected=True)
    connected.verify()
    if graph.n_links:
        core = graph.largest_strong_component()
        for result in fb.eulerize(core, cost=costs[: core.n_links]), fb.eulerize(connected.graph):
            result.verify()
            result.route()
    list(fb.cycle_decomposition(connected.graph))


def test_no_nodes():
    solve_in_every_way(fb.Digraph([], [], n_nodes=0))


@given(any_graphs)
def test_small_graphs(graph):
    solve_in_every_way(graph)


@pytest.mark.parametrize("family", DENSE)
@pytest.mark.parametrize("n_nodes", [63, 64, 65, 128])
def test_sets_of_nodes_that_just_fill_their_words(family, n_nodes):
    solve_in_every_way(dense(family, n_nodes))


@pytest.mark.parametrize("links", [street_grid(3), street_grid(45), weighted_power_law(3000)])
def test_weights(links):
    graph = fb.Digraph(links.source, links.target, links.weight**3)
    fb.balance_weights(graph).verify()
    fb.balance_weights(graph, objective="entropy", min_weight=1e-3, boundary=[0, 1]).verify()
    assert fb.is_balanced(fb.cycle_construction(graph).graph)


@pytest.mark.parametrize("dtype", [np.int64, np.float32, np.int16, ">i4"])
def test_an_array_of_another_type_never_enters_a_kernel(dtype):
    with pytest.raises(TypeError, match="wrong type"):
        reversed_arcs(Adjacency(np.array([0, 1], dtype), np.zeros(1, np.int32)))
