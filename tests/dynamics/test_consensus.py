import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import flowbalance as fb
from flowbalance import testing
from tests.dynamics.networks import PAPER, PAPER_STATE, grid, knit, noise, reversible, ring


def test_the_papers_consensus_values():
    assert fb.consensus_value(PAPER, PAPER_STATE) == pytest.approx(-0.102424, abs=1e-6)
    balanced = fb.balance_weights(PAPER).graph
    assert fb.consensus_value(balanced, PAPER_STATE) == pytest.approx(-0.276260, abs=1e-6)


@given(testing.digraphs(min_nodes=1))
def test_a_spanning_tree_is_a_node_that_reaches_all(graph):
    other = graph.to_networkx()
    rooted = any(len(nx.descendants(other, node)) == len(other) - 1 for node in other)
    assert fb.has_spanning_tree(graph) == rooted


@pytest.mark.parametrize("decades", [0, 6])
@pytest.mark.parametrize(("shape", "n"), [(ring, 9), (ring, 20000), (grid, 5000), (knit, 4000)])
def test_consensus_is_the_mean_under_the_left_null_vector(shape, n, decades):
    graph, mass = reversible(shape, n, decades)
    assert fb.consensus_value(graph, noise(n)) == pytest.approx(mass @ noise(n), abs=1e-10)


def test_a_balanced_graph_agrees_on_the_mean():
    graph = fb.balance_links(fb.Digraph(*knit(300)), "add").graph
    assert fb.consensus_value(graph, noise(300)) == pytest.approx(noise(300).mean(), abs=1e-12)


@pytest.mark.parametrize("n", [10, 3000])
def test_faint_links_between_two_halves_decide_the_consensus(n):
    u, v = knit(n)
    source, target = np.r_[u, v, u + n, v + n, 0, n], np.r_[v, u, v + n, u + n, n, 0]
    graph = fb.Digraph(source, target, np.r_[np.ones(4 * len(u)), 3e-12, 1e-12])
    assert fb.consensus_value(graph, np.repeat([1, 0], n)) == pytest.approx(0.75, abs=1e-9)


def test_influence_may_span_more_than_a_float():
    u = np.arange(2999)
    graph = fb.Digraph(np.r_[u, u + 1], np.r_[u + 1, u], np.repeat([2, 1], 2999))
    assert fb.consensus_value(graph, np.arange(3000)) == pytest.approx(1, abs=1e-9)


def test_loops_and_zero_weights_do_nothing_and_parallel_links_add_up():
    links = [(0, 1, 1), (0, 1, 2), (1, 0, 1), (1, 1, 7), (1, 2, 5), (2, 0, 0)]
    assert fb.consensus_value(links, [1, 0, 99]) == pytest.approx(0.75)
    assert not fb.has_spanning_tree([(0, 1, 0)])


def test_the_error_names_two_groups_that_cannot_hear_each_other():
    with pytest.raises(fb.InfeasibleError, match="cannot hear each other") as caught:
        fb.consensus_value([("a", "b"), ("b", "a"), ("b", "d"), ("c", "d")], [1, 2, 3, 4])
    assert sorted(caught.value.witness) == [("a", "b"), ("c",)]
    assert "{'a', 'b'}" in str(caught.value)


def test_one_node_agrees_with_itself_and_none_do_not():
    assert fb.consensus_value(fb.Digraph([], [], n_nodes=1), [4]) == 4
    assert not fb.has_spanning_tree(fb.Digraph([], []))
    with pytest.raises(fb.GraphError, match="without nodes"):
        fb.consensus_value(fb.Digraph([], []), [])


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_a_state_may_be_given_by_label(kind):
    assert fb.consensus_value([("a", "b"), ("b", "c")], kind({"b": 1, "c": 2, "a": 3})) == 3


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ([1, 2, 3], "length 3, but the graph has 2 nodes"),
        ([[1, 2]], r"shape \(1, 2\)"),
        (1.0, "one value a node"),
        ([1, np.nan], "node 'b' has nan"),
        (["x", "y"], "state"),
        ({"a": 1}, "no value for node 'b'"),
        ({}, "no value for node 'a'"),
        ({"a": 1, "b": 2, "z": 3}, "'z'"),
    ],
)
def test_a_bad_state_is_explained(state, message):
    with pytest.raises(fb.GraphError, match=message):
        fb.consensus_value([("a", "b")], state)
