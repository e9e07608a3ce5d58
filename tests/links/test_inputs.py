import networkx as nx
import numpy as np
import pytest

import flowbalance as fb
from tests.link_checks import MODES, assert_witness_holds


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("nodes", "n_nodes"),
    [([], 0), ([], 1), ([], 5), ([0], 1), ([0, 0, 2], 4)],
    ids=["empty", "one node", "isolated nodes", "one loop", "parallel loops"],
)
def test_loops_and_isolated_nodes_need_no_edit(mode, nodes, n_nodes):
    result = fb.balance_links(fb.Digraph(nodes, nodes, n_nodes=n_nodes), mode)
    result.verify()
    assert result.added.shape == result.removed.shape == (0, 2)
    assert (result.graph.n_nodes, result.graph.n_links) == (n_nodes, len(nodes))


def test_parallel_links_can_make_addition_impossible():
    graph = fb.Digraph([0, 0], [1, 1])
    with pytest.raises(fb.InfeasibleError) as caught:
        fb.balance_links(graph, "add")
    assert_witness_holds(graph, caught.value)
    assert fb.balance_links(graph, "remove").removed.tolist() == [[0, 1], [0, 1]]


def test_an_isolated_node_can_make_addition_possible():
    result = fb.balance_links(fb.Digraph([0, 0], [1, 1], n_nodes=3), "add")
    assert sorted(result.added.tolist()) == [[1, 0], [1, 2], [2, 0]]


@pytest.mark.parametrize(
    ("mode", "prefer", "named"),
    [("delete", None, "delete"), ("both", "most", "most"), ("add", "remove", "prefer")],
)
def test_a_wrong_option_is_named(mode, prefer, named):
    with pytest.raises(fb.GraphError, match=named):
        fb.balance_links([(0, 1)], mode, prefer=prefer)


def test_labels_and_attributes_survive_and_weights_are_ignored():
    graph = nx.DiGraph([("a", "b", {"weight": -3}), ("b", "c", {"colour": "red"})])
    result = fb.balance_links(graph)
    assert result.added.tolist() == [["c", "a"]]
    assert result.graph.edges["a", "b"]["weight"] == -3
    assert result.graph.edges["b", "c"]["colour"] == "red"
    assert result.connected
    assert graph.number_of_edges() == 2


def test_removal_can_disconnect():
    assert not fb.balance_links([(0, 1), (1, 0), (1, 2)], "remove").connected


@pytest.mark.parametrize("mode", MODES)
def test_the_absent_pairs_are_never_listed(mode):
    # This path has 4e10 absent pairs, more than any test machine can hold.
    nodes = np.arange(200_000)
    result = fb.balance_links(fb.Digraph(nodes[:-1], nodes[1:]), mode)
    result.verify()
    assert result.edits == (len(nodes) - 1 if mode == "remove" else 1)
