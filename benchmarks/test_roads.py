"""Removal and weights on real road networks, which are nearly balanced and nearly planar."""

import pytest

import flowbalance as fb
from benchmarks import graphs, routes
from benchmarks.flow_peers import fastest_flow_solver
from benchmarks.results import Work
from benchmarks.test_weights import beside_qp_solvers
from flowbalance import oracle

REMOVE = Work("roads", "`remove`, real roads", each=4)
WEIGHTS = Work("roads", "weights, real roads", each=4)


@pytest.mark.parametrize("name", routes.CITIES)
def test_remove_beside_flow_solvers(compare, name):
    graph, known = routes.city(name)
    links = graphs.shuffled(graph.source, graph.target, graph.n_nodes)
    problem = oracle.flow_problem(links.digraph(), "remove")
    edits = compare(
        REMOVE,
        name,
        size="`remove`",
        ours=lambda: fb.balance_links(links.digraph(), "remove").edits,
        beside=lambda edits: fastest_flow_solver(problem, edits),
    )
    assert edits == int(known["remove"])


@pytest.mark.parametrize("name", routes.CITIES)
def test_weights_beside_qp_solvers(compare, name):
    graph, known = routes.city(name)
    links = graphs.strong_core(graph.source, graph.target, graph.weight, graph.n_nodes)
    cost = beside_qp_solvers(compare, WEIGHTS, name, links, size="weights")
    assert cost == pytest.approx(float(known["core_cost"]), rel=1e-6)
