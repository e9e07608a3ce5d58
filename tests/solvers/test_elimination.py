"""Laplacian systems on road-like graphs, whose nodes of low degree are eliminated."""

import numpy as np
import pytest

import flowbalance as fb
from benchmarks import graphs, routes
from flowbalance.solvers.newton import laplacian


@pytest.mark.parametrize("objective", ["laplacian", "relative", "entropy"])
@pytest.mark.parametrize("shape", ["grid", "ring", "two grids"])
def test_eliminating_nodes_changes_no_optimum(monkeypatch, objective, shape):
    source, target, weight, n_nodes = graphs.street_grid(45)
    if shape == "ring":
        source = np.arange(len(weight))
        target = np.roll(source, 1)
    elif shape == "two grids":
        source, target = (np.append(end, end + n_nodes) for end in (source, target))
        weight = np.append(weight, weight[::-1])
    graph, made = fb.Digraph(source, target, weight**3), []
    monkeypatch.setattr(laplacian, "_SPARSE", 4)
    original = laplacian.SchurComplement
    monkeypatch.setattr(
        laplacian, "SchurComplement", lambda *edges: made.append(1) or original(*edges)
    )
    result = fb.balance_weights(graph, objective=objective)
    result.verify()
    assert made
    monkeypatch.setattr(laplacian, "_SPARSE", 0)
    assert result.cost == pytest.approx(fb.balance_weights(graph, objective=objective).cost)


@pytest.mark.parametrize("name", routes.CITIES)
def test_a_city_has_its_known_optima(name):
    graph, known = routes.city(name)
    assert fb.balance_links(graph, "remove").edits == int(known["remove"])
    *links, n_nodes = graphs.strong_core(graph.source, graph.target, graph.weight, graph.n_nodes)
    cost = fb.balance_weights(fb.Digraph(*links, n_nodes=n_nodes)).cost
    assert cost == pytest.approx(float(known["core_cost"]), rel=1e-6)
