import igraph
import networkx as nx
import numpy as np
import pytest

from flowbalance import GraphWarning, ReadError, read_graph
from tests.io.listing import links
from tests.io.samples import PAJEK


def test_every_section_of_a_network_counts(read):
    graph = read(PAJEK)
    assert graph.labels.tolist() == ["a b", "é", "007", "alone"]
    assert links(graph) == [
        ("a b", "é", 2.5),
        ("é", "007", 1),
        ("007", "a b", 0),
        ("é", "a b", 1),
        ("é", "é", 1),
        ("a b", "007", 0),
    ]
    assert links(read("My network\n*Vertices 2\n*Arcs\n1 2\n")) == [(1, 2)]
    assert read("*Vertices 0\n").n_nodes == 0


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("2\n*Matrix\n0 3\n0 0", [(1, 2, 3)]),
        ("3 1\n*Matrix\n0 5", [(1, 3, 5), (3, 1, 5)]),
        ("3\n*Edgeslist\n1 2 -3", [(1, 2), (1, 3), (2, 1), (3, 1)]),
        ("2\n*Arcs\n1 2 c Blue\n2 1 [1-4]", [(1, 2), (2, 1)]),
        ("2\n*Arcs\n4: 1 2 7 anything at all", [(1, 2, 7)]),
        ('3\n3 C:\\new\n1 "&#34;" 0.5 0.5\n*Arcs\n1 3\n2 1', [('"', "C:\\new"), ("2", '"')]),
    ],
)
def test_the_other_ways_to_write_links(read, content, expected):
    assert links(read(f"*Vertices {content}")) == expected


def test_files_of_networkx_and_igraph(tmp_path):
    expected = [("São Paulo", "b", 0.25), ("b", "c", 2.0)]
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(expected, kind="by road")
    nx.write_pajek(graph, tmp_path / "nx.net")
    theirs = igraph.Graph.TupleList(expected, directed=True, weights=True)
    theirs.vs["id"] = theirs.vs["name"]
    theirs.write_pajek(str(tmp_path / "ig.net"))
    assert links(read_graph(tmp_path / "nx.net")) == expected
    assert links(read_graph(tmp_path / "ig.net")) == expected


def test_nodes_that_share_a_name_stay_apart(read):
    with pytest.warns(GraphWarning, match="share a name"):
        graph = read('*Vertices 3\n1 "x"\n2 "x"\n3 "x (1)"\n*Arcs\n1 2\n')
    assert graph.labels.tolist() == ["x (1) (1)", "x (2)", "x (1)"]


def test_odd_weights_are_read_with_a_warning(read):
    with pytest.warns(GraphWarning, match="decimal comma"):
        assert links(read("*Vertices 2\n*Arcs\n1 2 1,5\n")) == [(1, 2, 1.5)]
    with pytest.warns(GraphWarning, match="'n/a' in line 3"):
        assert np.isnan(read("*Vertices 2\n*Arcs\n1 2 n/a\n").weight).all()


@pytest.mark.parametrize("bad", ["x y", "2", "1 3", "0 1", "1.5 2"])
def test_an_error_counts_lines_in_the_whole_file(read, bad):
    with pytest.raises(ReadError) as caught:
        read(f'% note\n*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n% note\n1 2\n\n{bad}\n2 1\n')
    assert caught.value.line == 9


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("2\n*Matrix\n0 1\n", "2 by 2"),
        ("1\n*Network other\n*Vertices 1\n", "second network"),
        ('3\n1 "a"\n2 "b"\n', "truncated"),
        ("3\n*Arcs 2\n1 2\n", "truncated"),
        ('1\n1 "a\n', "closing quote"),
        ("2\n1 a\n2 b\n1 2\n", r"put \*Arcs"),
    ],
)
def test_a_broken_network_is_refused(read, content, cause):
    with pytest.raises(ReadError, match=cause):
        read(f"*Vertices {content}")
