import pickle
import subprocess
import sys

import numpy as np
import pytest

import flowbalance as fb
from flowbalance.graph import find_endpoints


def test_a_digraph_owns_its_arrays_and_survives_pickling():
    source = np.array([0, 1])
    graph = fb.Digraph(source, [1, 0], [np.nan, -1], labels=[(0, 1), (2, 3)])
    source[0] = 1
    for copy in graph, pickle.loads(pickle.dumps(graph)):
        assert copy == graph
        assert copy.source.tolist() == [0, 1]
        assert copy.labels.tolist() == [(0, 1), (2, 3)]
        assert not any(a.flags.writeable for a in (copy.source, copy.weight, copy.labels))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": [0, -1]}, r"source\[1\] is -1"),
        ({"source": [0]}, "equally long"),
        ({"source": [0, 0.5]}, "integer node numbers"),
        ({"source": ["a", "b"]}, "from_links"),
        ({"source": [[0, 1]]}, "1-D"),
        ({"n_nodes": 1}, "out of range"),
        ({"n_nodes": 2.5}, "n_nodes"),
        ({"weight": [1]}, "one value for each"),
        ({"weight": [1j, 1]}, "real numbers"),
        ({"labels": ["a", "a"]}, "'a' names several"),
        ({"labels": [[], []]}, "hashable"),
        ({"labels": ["a", "b"], "n_nodes": 3}, "2 labels"),
    ],
)
def test_the_constructor_says_what_is_wrong(arguments, message):
    with pytest.raises(fb.GraphError, match=message):
        fb.Digraph(**{"source": [0, 1], "target": [1, 0], **arguments})


def test_a_huge_id_is_a_label_and_never_a_size():
    with pytest.raises(fb.LimitError, match="from_links"):
        fb.Digraph([0], [10**12])
    assert fb.as_digraph([(0, 10**12)]).n_nodes == 2
    assert fb.as_digraph([(2**70, 1), (1, "1")]).labels.tolist() == [2**70, 1, "1"]


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ("links.csv", "read_graph"),
        ([[0, 1], [1, 0]], "from_adjacency"),
        (np.zeros((3, 2)), "from_links"),
        ({(0, 1): 2}, "type dict"),
        (np.array([["a", "b"]]), "from_links"),
        (np.array([["1", "2"], ["2", "3"]]), "real numbers"),
        (None, "type NoneType"),
        (["ab"], "link 0 is 'ab'"),
        ([(0, 1), (1, None)], "link 1 lacks"),
        ([(0, 1, "heavy")], "real numbers"),
    ],
)
def test_what_is_no_graph_is_refused(graph, message):
    with pytest.raises(fb.GraphError, match=message):
        fb.as_digraph(graph)


def test_exports_keep_parallel_links_labels_and_isolated_nodes():
    graph = fb.Digraph([0, 0, 1], [1, 1, 1], [2, 3, 4], labels=["a", (1, 2), "alone"])
    assert fb.as_digraph(graph.to_networkx()) == graph == fb.as_digraph(graph.to_igraph())
    assert graph.to_scipy().toarray().tolist() == [[0, 5, 0], [0, 4, 0], [0, 0, 0]]


def test_a_link_of_weight_zero_joins_no_components():
    links = [("a", "b", 1), ("b", "a", 0), ("b", "c", 2), ("c", "b", 3)]
    assert fb.as_digraph(links).largest_strong_component() == fb.as_digraph(links[2:])


def test_balance_is_judged_against_each_nodes_own_strength():
    heavy = [(0, 1, 1e12), (1, 0, 1e12 + 1)]
    assert fb.is_balanced(heavy)
    assert not fb.is_balanced([*heavy, (2, 3, 1e-12), (3, 2, 2e-12)])
    assert not fb.is_balanced([(0, 0, 1e30), (1, 1, 1e30), (0, 1, 1)])
    assert fb.is_balanced([])


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf])
def test_a_bad_weight_is_refused_only_where_weights_count(bad):
    links = [("a", "b", 1), ("b", "a", bad)]
    with pytest.raises(fb.GraphError, match="'b' -> 'a'"):
        fb.imbalance(links)
    assert fb.imbalance(links, weight=None).tolist() == [0, 0]


def test_end_columns_are_found_in_any_order_and_case():
    assert find_endpoints(["n", "Target ID", "source_id"]) == (2, 1)
    assert find_endpoints(["source", "to", "from"]) == (2, 1)
    assert find_endpoints(["source", "amount"]) is None


def test_conversion_imports_no_other_graph_library():
    code = (
        "import sys, flowbalance as fb; fb.is_balanced([(0, 1)]);"
        "sys.exit(bool({'networkx', 'igraph', 'pandas', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
