"""Writing and then reading gives the same graph, here and in other libraries."""

import warnings

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from flowbalance import Digraph, GraphWarning, read_graph, write_graph
from tests.io.listing import links

EDGE_LISTS = ["csv", "tsv", "txt"]
WITH_NODES = ["graphml", "gexf", "gml", "net"]
PIECES = [
    *"a1é \t\r\n\"',;|#%{}[]<>&\\*=+-@$\xa0\x85\ufeff\u202e\u2028",
    *["&#34;", "&amp;", "]]>", "<!--", "NA", "007", "source", "target", "*Arcs", "\\n", "'="],
]
AWKWARD = ["a b", 'say "hi"', "<b>&amp;</b>", "Zürich", "東京", "$x$", "NA", "007", "a\\b", "it's"]


def names(suffix):
    """Any text, but for the characters that the format is documented to spell out."""
    is_xml = suffix in ("graphml", "gexf")
    controls = "".join(chr(code) for code in range(32) if chr(code) not in "\t\n\r")
    letters = st.characters(
        codec="utf-8", exclude_characters=controls + "\ufffe\uffff" if is_xml else "\0"
    )
    pieces = st.sampled_from(PIECES if is_xml else [*PIECES, "\x1b[2J", "\x0c"])
    return st.lists(pieces | letters, min_size=1, max_size=5).map("".join)


@st.composite
def graphs(draw, suffix):
    labels = draw(
        st.lists(st.integers(), min_size=1, max_size=5, unique=True)
        # One name that is no number keeps the others text.
        | st.lists(names(suffix), max_size=5).map(lambda drawn: list(dict.fromkeys([*drawn, "x"])))
    )
    node = st.integers(0, len(labels) - 1)
    pairs = draw(st.lists(st.tuples(node, node), min_size=1, max_size=6))
    if suffix in EDGE_LISTS:
        pairs += [(i, draw(node)) for i in range(len(labels))]
    weights = st.lists(st.floats(allow_nan=False), min_size=len(pairs), max_size=len(pairs))
    return Digraph(*zip(*pairs, strict=True), draw(st.none() | weights), labels=labels)


@pytest.mark.parametrize("suffix", EDGE_LISTS + WITH_NODES)
@pytest.mark.filterwarnings("ignore:.*(of weight 0|for two nodes, though they differ)")
@settings(max_examples=50)
@given(data=st.data())
def test_any_labels_and_weights_read_back_exactly(tmp_path_factory, suffix, data):
    graph = data.draw(graphs(suffix))
    path = tmp_path_factory.getbasetemp() / f"any.{suffix}"
    write_graph(graph, path)
    back = read_graph(path, repeats="keep")
    assert links(back) == links(graph)
    assert set(back.labels.tolist()) == set(graph.labels.tolist())


@settings(max_examples=40)
@given(data=st.data(), labels=st.lists(names("mtx"), min_size=1, max_size=5, unique=True))
def test_a_matrix_reads_back_exactly_whatever_its_labels(tmp_path_factory, data, labels):
    node = st.integers(0, len(labels) - 1)
    weight = st.floats(allow_nan=False).filter(bool)
    entries = data.draw(st.dictionaries(st.tuples(node, node), weight, min_size=1))
    graph = Digraph(*zip(*entries, strict=True), list(entries.values()), labels=labels)
    path = tmp_path_factory.getbasetemp() / "any.mtx"
    with pytest.warns(GraphWarning, match="cannot hold labels"):
        write_graph(graph, path)
    back = read_graph(path)
    assert back.n_nodes == len(labels)
    assert {(u - 1, v - 1): w for u, v, w in links(back)} == entries
    assert np.array_equal(scipy.io.mmread(path).toarray(), graph.to_scipy().toarray())


@pytest.mark.parametrize(
    ("suffix", "read"),
    [("graphml", nx.read_graphml), ("gexf", nx.read_gexf), ("gml", nx.read_gml)],
)
@settings(max_examples=30)
@given(data=st.data())
def test_networkx_reads_the_same_graph(tmp_path_factory, suffix, read, data):
    # networkx takes these two texts in GML for an empty list and tuple.
    graph = data.draw(graphs(suffix).filter(lambda graph: not {"[]", "()"} & set(graph.labels)))
    path = tmp_path_factory.getbasetemp() / f"networkx.{suffix}"
    write_graph(graph, path)
    other = read(path)
    assert other.is_directed()
    assert list(other) == list(map(str, graph.labels))
    expected = [(str(u), str(v), *(weight or [None])) for u, v, *weight in links(graph)]
    assert sorted(other.edges(data="weight"), key=repr) == sorted(expected, key=repr)


@pytest.mark.parametrize(
    ("suffix", "attribute", "labels"),
    [
        ("graphml", "id", [name for name in AWKWARD if "&" not in name]),
        ("gml", "label", [name for name in AWKWARD if name.isascii()]),
        ("net", "name", [name for name in AWKWARD if not {'"', "&"} & set(name)]),
    ],
)
def test_igraph_reads_the_same_graph(tmp_path, suffix, attribute, labels):
    graph = Digraph([0, 1, 1, 2], [1, 2, 2, 2], [1 / 3, 1e-20, 1e22, -2.0], labels=labels)
    write_graph(graph, tmp_path / f"g.{suffix}")
    other = igraph.read(str(tmp_path / f"g.{suffix}"))
    assert (other.is_directed(), other.vs[attribute]) == (True, labels)
    assert other.get_edgelist() == [(0, 1), (1, 2), (1, 2), (2, 2)]
    assert other.es["weight"] == graph.weight.tolist()


@pytest.mark.parametrize("packing", ["", ".gz", ".bz2", ".xz", ".zip"])
@pytest.mark.parametrize("suffix", [*EDGE_LISTS, *WITH_NODES, "mtx"])
def test_each_format_reads_back_packed(tmp_path, suffix, packing):
    rows = [(1, 2, 0.1), (2, 3, 1e-300), (3, 1, 7.0)]
    write_graph(rows, tmp_path / f"g.{suffix}{packing}")
    assert links(read_graph(tmp_path / f"g.{suffix}{packing}")) == rows


@pytest.mark.parametrize("suffix", [*EDGE_LISTS, *WITH_NODES, "mtx"])
def test_missing_weights_stay_missing(tmp_path, suffix):
    write_graph([(1, 2, np.nan), (2, 3, 2.0)], tmp_path / f"g.{suffix}")
    with warnings.catch_warnings(action="ignore", category=GraphWarning):
        np.testing.assert_array_equal(read_graph(tmp_path / f"g.{suffix}").weight, [np.nan, 2.0])


@pytest.mark.parametrize("n_nodes", [0, 3])
@pytest.mark.parametrize("suffix", [*WITH_NODES, "mtx"])
def test_a_graph_without_links_keeps_its_nodes(tmp_path, suffix, n_nodes):
    graph = Digraph([], [], labels=range(1, n_nodes + 1))
    write_graph(graph, tmp_path / f"g.{suffix}")
    assert read_graph(tmp_path / f"g.{suffix}") == graph


@pytest.mark.parametrize("suffix", EDGE_LISTS)
def test_an_edge_list_without_links_is_written_with_a_warning(tmp_path, suffix):
    with pytest.warns(GraphWarning, match="only a header"):
        write_graph(Digraph([], []), tmp_path / f"g.{suffix}")


@pytest.mark.parametrize("suffix", ["csv", "tsv"])
@pytest.mark.filterwarnings("ignore:.*(of weight 0|for two nodes, though they differ)")
@settings(max_examples=50)
@given(data=st.data(), weight=st.sampled_from([(), (1.0,)]))
def test_the_empty_name_reads_back_beside_any_other(tmp_path_factory, suffix, data, weight):
    name = data.draw(st.just("\r") | names(suffix))
    pairs = data.draw(st.lists(st.sampled_from([(name, ""), ("", name)]), min_size=1, unique=True))
    rows = [pair + weight for pair in pairs]
    path = tmp_path_factory.getbasetemp() / f"empty.{suffix}"
    write_graph(rows, path)
    with pytest.warns(GraphWarning, match="empty names"):
        assert links(read_graph(path)) == rows


@pytest.mark.parametrize("suffix", EDGE_LISTS)
@pytest.mark.parametrize("first", [(":---", ":"), ("---", "---"), ("(a,", "b)")])
def test_a_link_that_looks_like_decoration_reads_back(tmp_path, suffix, first):
    write_graph([first, ("a", "b")], tmp_path / f"g.{suffix}")
    assert links(read_graph(tmp_path / f"g.{suffix}")) == [first, ("a", "b")]


@pytest.mark.parametrize("suffix", ["csv", "gexf"])
def test_a_graph_of_several_blocks_reads_back(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("flowbalance.io.text.line_output.BLOCK", 64)
    rng = np.random.default_rng(0)
    graph = Digraph(*rng.integers(10, size=(2, 300)), rng.random(300))
    write_graph(graph, tmp_path / f"g.{suffix}")
    assert read_graph(tmp_path / f"g.{suffix}", repeats="keep") == graph
