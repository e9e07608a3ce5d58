from itertools import combinations, count, permutations

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import flowbalance as fb
from flowbalance.testing import digraphs

CHAIN = [(0, 1, 2.0), (1, 2, 4.0)]


def positive_links(graph):
    links = nx.empty_graph(graph.n_nodes, nx.DiGraph)
    links.add_edges_from(np.column_stack([graph.source, graph.target])[graph.weight > 0].tolist())
    return links


@given(digraphs(min_nodes=1, max_nodes=4, weighted=True, multigraph=True))
def test_as_few_links_are_added_as_brute_force_needs(graph):
    links, pairs = positive_links(graph), list(permutations(range(graph.n_nodes), 2))
    fewest = next(
        k
        for k in count()
        for extra in combinations(pairs, k)
        if nx.is_strongly_connected(nx.compose(links, nx.DiGraph(extra)))
    )
    result = fb.balance_weights(graph, add_links=True)
    result.verify()
    assert result.added.shape == (fewest, 2)
    assert len(result.weights) == graph.n_links + fewest


@pytest.mark.parametrize("seed", range(60))
def test_larger_graphs_need_one_link_for_each_source_or_each_sink(seed):
    rng = np.random.default_rng(seed)
    source, target = rng.integers(0, [[40 - seed % 3 * 14], [40]], (2, 15 + seed))
    ends = (source, target) if seed % 2 else (target, source)
    graph = fb.Digraph(*ends, rng.lognormal(size=len(source)), n_nodes=40)
    parts = nx.condensation(positive_links(graph))
    ends = [sum(d == 0 for _, d in side) for side in (parts.in_degree, parts.out_degree)]
    result = fb.balance_weights(graph, add_links=True)
    result.verify()
    assert len(result.added) == max(ends)
    assert nx.is_strongly_connected(positive_links(result.graph))


@settings(max_examples=30)
@given(digraphs(min_nodes=2, max_nodes=8, weighted=True))
def test_added_links_work_with_a_rate(graph):
    result = fb.balance_weights(graph, add_links=True, min_rate=1.5)
    result.verify()
    assert fb.consensus_rate(result.graph) >= 1.5 * (1 - 1e-6)


@pytest.mark.parametrize(
    "graph",
    [
        fb.as_digraph(CHAIN),
        fb.as_digraph(CHAIN).to_networkx(),
        nx.MultiDiGraph(fb.as_digraph(CHAIN).to_networkx()),
        igraph.Graph.TupleList(CHAIN, directed=True, weights=True),
        fb.as_digraph(CHAIN).to_scipy(),
        fb.as_digraph(CHAIN).to_scipy().toarray(),
        pd.DataFrame(CHAIN, columns=["source", "target", "weight"]),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_an_added_link_starts_at_weight_0_in_every_type(graph):
    result = fb.balance_weights(graph, add_links=True, objective="links")
    assert (result.added.tolist(), result.cost) == ([[2, 0]], pytest.approx(8))
    assert type(result.graph) is type(graph)
    assert fb.as_digraph(result.graph).weight == pytest.approx([2, 2, 2])


def test_the_strong_nodes_of_a_component_are_joined():
    links = [("a", "b", 1), ("b", "a", 1), ("b", "c", 9), ("c", "d", 1), ("d", "c", 1)]
    assert fb.balance_weights(links, add_links=True).added.tolist() == [["c", "b"]]


def test_an_added_link_has_the_least_of_the_floors():
    graph = nx.DiGraph([(0, 1, {"weight": 1, "low": 5}), (1, 2, {"weight": 1, "low": 7})])
    result = fb.balance_weights(graph, add_links=True, min_weight="low")
    assert result.weights == pytest.approx([7, 7, 7])


def test_the_advice_works():
    with pytest.raises(fb.InfeasibleError, match="add_links=True"):
        fb.balance_weights(CHAIN)
    with pytest.raises(fb.GraphError, match="add_links must be True or False"):
        fb.balance_weights(CHAIN, add_links=[(2, 0)])
