"""Removal and weights on real road networks, which are nearly balanced and nearly planar."""

import pytest

import flowbalance as fb
from benchmarks import graphs, routes
from benchmarks.comparison import Target
from benchmarks.peers import time_flow_solvers
from benchmarks.test_weights import beside_qp_solvers
from flowbalance import oracle


@pytest.mark.parametrize("name", routes.CITIES)
def test_remove_beside_flow_solvers(compare, name):
    graph, known = routes.city(name)
    links = graphs.shuffled(graph.source, graph.target, graph.n_nodes)
    problem = oracle.flow_problem(links.digraph(), "remove")
    edits = compare(
        "remove, real roads",
        name,
        ours=lambda: fb.balance_links(links.digraph(), "remove").edits,
        peers=lambda edits: time_flow_solvers(problem, edits),
        target=Target(each=4),
        rounds=20,
    )
    assert edits == int(known["remove"])


@pytest.mark.parametrize("name", routes.CITIES)
def test_weights_beside_qp_solvers(compare, name):
    graph, known = routes.city(name)
    links = graphs.strong_core(graph.source, graph.target, graph.weight, graph.n_nodes)
    cost = beside_qp_solvers(compare, "weights, real roads", name, links, Target(each=4))
    assert cost == pytest.approx(float(known["core_cost"]), rel=1e-6)
