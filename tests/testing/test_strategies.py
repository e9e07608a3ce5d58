import networkx as nx
import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import flowbalance as fb
from flowbalance import testing

PROMISES = {
    testing.digraphs: lambda graph: True,
    testing.hard_digraphs: lambda graph: graph.n_nodes >= 3,
    testing.balanced_digraphs: lambda graph: not fb.imbalance(graph).any(),
    testing.rooted_digraphs: fb.has_spanning_tree,
    testing.strongly_connected_digraphs: lambda g: nx.is_strongly_connected(g.to_networkx()),
}


@pytest.mark.parametrize("strategy", PROMISES)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("least", "most"), [(0, 12), (4, 4), (20, 40)])
@settings(max_examples=50, suppress_health_check=[])
@given(data=st.data())
def test_graphs_are_simple_and_as_promised(strategy, weighted, least, most, data):
    graph = data.draw(strategy(min_nodes=least, max_nodes=most, weighted=weighted))
    assert least <= graph.n_nodes <= most
    assert len(set(zip(graph.source, graph.target, strict=True))) == graph.n_links
    assert (graph.source != graph.target).all()
    assert (graph.weight > 0).all() if weighted else graph.weight is None
    assert PROMISES[strategy](graph)


@pytest.mark.parametrize(
    ("strategy", "condition", "size"),
    [
        (testing.digraphs(), lambda g: g.n_links >= 3, (3, 3)),
        (testing.digraphs(multigraph=True), lambda g: (g.source == g.target).any(), (1, 1)),
        (testing.balanced_digraphs(), lambda g: g.n_links > 0, (2, 2)),
        (testing.strongly_connected_digraphs(), lambda g: g.n_nodes >= 4, (4, 4)),
        (testing.rooted_digraphs(), lambda g: g.n_nodes >= 4, (4, 3)),
        (testing.hard_digraphs(), lambda g: g.n_links >= 3, (3, 3)),
    ],
)
def test_graphs_shrink_to_the_smallest(strategy, condition, size):
    graph = find(strategy, condition)
    assert (graph.n_nodes, graph.n_links) == size


def test_most_hard_graphs_need_more_than_the_degree_bound():
    above = []

    @settings(max_examples=400)
    @given(testing.hard_digraphs())
    def record(graph):
        above.append(2 * fb.balance_links(graph, "add").edits > abs(fb.imbalance(graph)).sum())

    record()
    assert np.mean(above) >= 0.6


@pytest.mark.parametrize("strategy", PROMISES)
@pytest.mark.parametrize(
    "arguments",
    [{"min_nodes": -1}, {"max_nodes": 2.5}, {"min_nodes": 9, "max_nodes": 4}, {"weighted": "yes"}],
)
def test_arguments_are_checked_when_the_strategy_is_made(strategy, arguments):
    with pytest.raises(fb.GraphError, match=next(iter(arguments))):
        strategy(**arguments)
