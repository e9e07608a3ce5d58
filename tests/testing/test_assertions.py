import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from flowbalance import oracle, testing

PATH = [("a", "b"), ("b", "c")]
PAIR = [("a", "b", 1.0), ("b", "a", 3.0)]


@given(testing.hard_digraphs(max_nodes=7))
def test_another_solvers_optimum_is_accepted_in_any_type(graph):
    answer = oracle.balance_links(graph, prefer="remove")
    for same in (graph, graph.to_networkx(), graph.to_igraph(), graph.to_scipy()):
        testing.assert_optimal_edits(same, answer.added.tolist(), answer.removed)


@pytest.mark.parametrize(
    ("added", "removed", "mode", "message"),
    [
        ([], None, "both", "node 'a' is unbalanced"),
        ([("a", "b")], [], "both", "'a' -> 'b' is added but is already a link"),
        ([("c", "a"), ("c", "a")], [], "both", "'c' -> 'a' is added twice"),
        ([("c", "c")], [], "both", "is a loop"),
        ([("c", "z")], [], "both", "'z', which is not in the graph"),
        ([], [("c", "a")], "both", "'c' -> 'a' is removed but is not a link"),
        ([("c", "a")], [], "remove", "adds no link"),
        ([], PATH, "add", "removes no link"),
        ([], PATH, "both", r"1 will do, with added=\[\('c', 'a'\)\]"),
    ],
)
def test_wrong_edits_are_explained(added, removed, mode, message):
    with pytest.raises(AssertionError, match=message):
        testing.assert_optimal_edits(nx.DiGraph(PATH), added, removed, mode)


def test_balance_is_judged_by_weights_unless_told_not_to():
    testing.assert_balanced(PAIR, weight=None)
    with pytest.raises(AssertionError, match=r"node 'a' is unbalanced: 1\.0 out, 3\.0 in"):
        testing.assert_balanced(PAIR)


@given(testing.strongly_connected_digraphs(max_nodes=6, weighted=True))
def test_optimal_weights_are_accepted_to_another_solvers_accuracy(graph):
    weights = oracle.balance_weights(graph).weights
    testing.assert_optimal_weights(graph, weights * (1 + 1e-9 * np.cos(np.arange(len(weights)))))


@pytest.mark.parametrize(
    ("weights", "floor", "message"),
    [
        ([2, 2.1], None, "node 'a' is unbalanced"),
        ({("a", "b"): 3, ("b", "a"): 3}, None, r"cost 8, but \[.*\] cost 4"),
        ({("a", "b"): 2}, None, r"\('b', 'a'\)"),
        ([2, 2], 2.5, "'a' -> 'b' has weight 2.0, under its floor 2.5"),
        ([2, np.nan], None, "not finite"),
        ([2], None, "must be 2 weights"),
    ],
)
def test_wrong_weights_are_explained(weights, floor, message):
    with pytest.raises(AssertionError, match=message):
        testing.assert_optimal_weights(PAIR, weights, min_weight=floor)
