import networkx as nx
import pytest
from hypothesis import given

import flowbalance as fb
from flowbalance import oracle, testing
from tests.link_checks import MODES


@pytest.mark.parametrize("mode", MODES)
@given(testing.digraphs(min_nodes=1, max_nodes=7, multigraph=True))
def test_the_flow_problem_has_the_optimum_of_the_links_or_none(mode, graph):
    supply, *arcs = oracle.flow_problem(graph, mode)
    network = nx.MultiDiGraph()
    network.add_nodes_from((v, {"demand": -amount}) for v, amount in enumerate(supply.tolist()))
    for u, v, capacity, cost in zip(*(array.tolist() for array in arcs), strict=True):
        network.add_edge(u, v, capacity=capacity, weight=cost)
    try:
        edits = fb.balance_links(graph, mode).edits
    except fb.InfeasibleError:
        with pytest.raises(nx.NetworkXUnfeasible):
            nx.network_simplex(network)
    else:
        assert nx.network_simplex(network)[0] == edits


def test_a_large_complement_is_refused_but_removal_is_listed():
    graph = fb.Digraph([0], [1], n_nodes=10**6)
    assert len(oracle.flow_problem(graph, "remove").tail) == 1
    with pytest.raises(fb.LimitError, match="absent pairs"):
        oracle.flow_problem(graph, "add")
