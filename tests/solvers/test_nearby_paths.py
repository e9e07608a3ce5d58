"""Removal on nearly balanced graphs, where each unit takes a short path of its own."""

import numpy as np
import pytest

from benchmarks import graphs, routes
from flowbalance.solvers import Network, nearby_paths, push_relabel
from tests.solvers.test_interface import assert_proved


def circulation(source, target, n_nodes):
    return Network(np.zeros(n_nodes, np.int64), source, target, -1, 1)


def nearly_balanced(seed):
    """Closed walks, which repeat links and make loops, with a few links lost and a few added."""
    rng = np.random.default_rng(seed)
    n_nodes, reach = rng.integers(40, 400), rng.choice([1, 3, 400])
    walks = [
        (rng.integers(n_nodes) + np.cumsum(rng.integers(-reach, reach + 1, length))) % n_nodes
        for length in rng.integers(2, n_nodes, 8)
    ]
    links = np.hstack([[walk, np.roll(walk, 1)] for walk in walks])
    n_lost, n_added = rng.integers(0, 1 + min(n_nodes, links.shape[1]) // 20, 2)
    links = rng.permutation(links, axis=1)[:, n_lost:]
    return circulation(*np.hstack([links, rng.integers(n_nodes, size=(2, n_added))]), n_nodes)


@pytest.mark.parametrize("first_reach", [1, 16])
def test_an_answer_comes_with_its_proof(monkeypatch, first_reach):
    monkeypatch.setattr(nearby_paths, "_FIRST_REACH", first_reach)
    n_solved = 0
    for network in map(nearly_balanced, range(200)):
        if flow := nearby_paths.solve(network):
            assert_proved(network, flow)
            assert flow.amount.sum() == push_relabel.solve(network, lambda _: None).amount.sum()
            assert flow.potential.max() == 0
            n_solved += 1
    assert n_solved > 180


def test_it_leaves_a_graph_with_much_imbalance_alone():
    assert nearby_paths.solve(circulation(*graphs.uniform(5000))) is None


def test_it_gives_up_when_the_searches_are_long(monkeypatch):
    path = circulation(np.arange(999), np.arange(1, 1000), 1000)
    assert not nearby_paths.solve(path).amount.any()
    monkeypatch.setattr(nearby_paths, "_LEAST_WORK", 0)
    monkeypatch.setattr(nearby_paths, "_WORK_AN_ARC", 1)
    assert nearby_paths.solve(path) is None


@pytest.mark.parametrize("name", routes.CITIES)
def test_a_city_needs_no_phases(name):
    graph, known = routes.city(name)
    network = circulation(graph.source, graph.target, graph.n_nodes)
    assert_proved(network, flow := nearby_paths.solve(network))
    assert (flow.amount == 0).sum() == int(known["remove"])
