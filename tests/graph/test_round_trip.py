import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import flowbalance as fb
from flowbalance.graph import adopt

pytestmark = pytest.mark.filterwarnings("ignore:took the unnamed 3 x 3")

A = np.array([[0, 2, 0], [0, 0, 3], [0, 0, 4]], dtype=np.int16)
LINKS = [(0, 1, 2), (1, 2, 3), (2, 2, 4)]
FORMATS = ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"]
GRAPHS = [
    fb.as_digraph(LINKS),
    A,
    pd.DataFrame(A),
    pd.DataFrame(A).astype("Int16"),
    pd.DataFrame(LINKS, columns=["Source", "Target", "Weight"]),
    pd.DataFrame(LINKS, columns=["u", "v", "weight"]).astype({"u": "category", "v": "category"}),
    nx.from_numpy_array(A, create_using=nx.DiGraph),
    nx.from_numpy_array(A, create_using=nx.MultiDiGraph),
    fb.as_digraph(LINKS).to_igraph(),
    *(getattr(sparse, f"{name}_{kind}")(A) for name in FORMATS for kind in ("array", "matrix")),
]
each_type = pytest.mark.parametrize("graph", GRAPHS, ids=lambda graph: type(graph).__name__)


def links_of(graph):
    graph = fb.as_digraph(graph)
    ends = graph.labels[graph.source].tolist(), graph.labels[graph.target].tolist()
    return sorted(zip(*ends, graph.weight.tolist(), strict=True))


@each_type
def test_edits_come_back_in_the_callers_type_with_the_old_weights(graph):
    origin = pickle.loads(pickle.dumps(adopt(graph, weight=None)))
    assert origin.digraph.weight is None
    assert origin.link_column("weight").tolist() == [2, 3, 4]
    result = origin.edited([0], [(2, 1), (1, 0)])
    assert type(result) is type(graph)
    assert str(getattr(result, "dtype", "")) == str(getattr(graph, "dtype", ""))
    if isinstance(graph, pd.DataFrame):
        assert list(map(str, result.dtypes)) == list(map(str, graph.dtypes))
    assert links_of(result) == [(1, 0, 1), (1, 2, 3), (2, 1, 1), (2, 2, 4)]
    assert links_of(graph) == LINKS


@each_type
def test_new_weights_come_back_unrounded(graph):
    result = adopt(graph, weight="weight").reweighted([0.1, 0.2, 0.3])
    assert type(result) is type(graph)
    assert links_of(result) == [(0, 1, 0.1), (1, 2, 0.2), (2, 2, 0.3)]


@each_type
def test_repeats_are_parallel_links_or_counts(graph):
    result = adopt(graph, weight=None).repeated([2, 0, 0])
    if getattr(graph, "ndim", 0) == 2 and "weight" not in str(graph).lower():
        assert links_of(result) == [(0, 1, 3), (1, 2, 1), (2, 2, 1)]
    else:
        assert links_of(result) == LINKS[:1] * 2 + LINKS


@each_type
def test_an_unknown_attribute_is_an_error(graph):
    with pytest.raises(fb.GraphError, match="'toll'"):
        fb.as_digraph(graph, weight="toll")


@pytest.mark.parametrize(
    "graph", [[], np.zeros((0, 0)), sparse.csr_array((0, 0)), nx.Graph(), igraph.Graph()]
)
def test_an_empty_graph_makes_the_round_trip(graph):
    origin = adopt(graph, weight="weight")
    for result in origin.edited([], []), origin.reweighted([]), origin.repeated([]):
        assert fb.as_digraph(result).largest_strong_component().n_nodes == 0


def test_networkx_attributes_and_keys_are_those_at_the_time_of_the_call():
    graph = nx.MultiDiGraph(city="Ghent")
    graph.add_node((0, 0), kind="depot")
    graph.add_edges_from([((0, 0), "b", 0, {"lane": "bus"}), ((0, 0), "b", 1, {"lane": "car"})])
    origin = adopt(graph, weight=None)
    graph.edges[(0, 0), "b", 0].clear()
    graph.clear()
    result = origin.repeated([1, 0])
    assert (result.graph, result.nodes[0, 0]) == ({"city": "Ghent"}, {"kind": "depot"})
    assert {key: lane for *_, key, lane in result.edges(keys=True, data="lane")} == {
        0: "bus",
        1: "car",
        2: "bus",
    }
    assert origin.edited([], [(1, 0)])["b"][0, 0] == {0: {}}


def test_igraph_keeps_names_and_attributes():
    graph = igraph.Graph([(0, 1), (1, 0)], directed=True, graph_attrs={"city": "Ghent"})
    graph.vs["name"], graph.es["toll"] = ["a", "b"], [None, 5]
    with pytest.warns(fb.GraphWarning, match="1 of 2 edges have no 'toll'"):
        assert links_of(fb.as_digraph(graph, weight="toll")) == [("a", "b", 1), ("b", "a", 5)]
    result = adopt(graph, weight=None).edited([0], [(0, 1)])
    assert (result["city"], result.vs["name"]) == ("Ghent", ["a", "b"])
    assert (result.edge_attributes(), result.es["toll"]) == (["toll"], [5, None])
    graph.vs["name"] = ["a", "a"]
    assert fb.as_digraph(graph).labels.tolist() == [0, 1]


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, igraph.Graph])
def test_an_undirected_graph_stays_so_while_it_can(kind):
    origin = adopt(kind([(0, 1), (1, 1)]), weight="weight")
    assert origin.digraph == fb.Digraph([0, 1, 1], [1, 0, 1])
    for result in origin.edited([], []), origin.reweighted([2, 2, 3]), origin.repeated([0, 0, 0]):
        assert not result.is_directed()
        assert fb.as_digraph(result, weight=None) == origin.digraph
    assert links_of(origin.reweighted([1, 2, 3])) == [(0, 1, 1), (1, 0, 2), (1, 1, 3)]
    assert fb.as_digraph(origin.edited([0], [])) == fb.Digraph([1, 1], [0, 1])


def test_duplicates_sum_and_stored_zeros_are_no_links():
    matrix = sparse.coo_array(([1, 2, 0], ([0, 0, 1], [1, 1, 0])), shape=(2, 2))
    assert links_of(matrix) == [(0, 1, 3)]
    assert matrix.nnz == 3


def test_nan_in_a_matrix_is_a_link_and_the_warning_points_at_the_caller():
    with pytest.warns(fb.GraphWarning, match=r"fillna\(0\)") as caught:
        assert (
            fb.as_digraph(pd.DataFrame([[0, np.nan], [0, 0]], ["a", "b"], ["a", "b"])).n_links == 1
        )
    assert caught[0].filename == __file__


def test_traversal_counts_do_not_overflow_a_small_dtype():
    assert adopt(np.eye(1, dtype=bool), weight=None).repeated([300]).tolist() == [[301]]


@pytest.mark.parametrize(
    "index", [[5], ["x"], pd.to_datetime(["2020"]), pd.MultiIndex.from_tuples([("x", 1)])]
)
def test_added_rows_leave_the_rest_of_a_table_exact(index):
    table = pd.DataFrame({"to": ["b"], "id": [2**60 + 1], "from": ["a"]}, index=index)
    result = adopt(table, weight=None).edited([], [(1, 0)])
    assert result.to_dict("list") == {"to": ["b", "a"], "id": [2**60 + 1, None], "from": ["a", "b"]}
    assert result.index[0] == table.index[0]


def test_guesses_about_a_table_are_announced_or_refused():
    with pytest.warns(fb.GraphWarning, match="from column 'boss' to column 'clerk'"):
        fb.as_digraph(pd.DataFrame({"boss": ["a"], "clerk": ["b"]}))
    with pytest.warns(fb.GraphWarning, match="weight='trips'"):
        fb.as_digraph(pd.DataFrame({"u": ["a"], "v": ["b"], "trips": [3]}))
    with pytest.raises(fb.GraphError, match="'x', 'y', 'z'"):
        fb.as_digraph(pd.DataFrame({"x": ["a"], "y": ["b"], "z": ["c"]}))
    with pytest.raises(fb.GraphError, match="row 1"):
        fb.as_digraph(pd.DataFrame({"u": ["a", None], "v": ["b", "a"]}))


def test_the_keys_and_attributes_in_an_edge_view_are_no_weights():
    graph = nx.MultiDiGraph([(0, 1), (0, 1)])
    assert fb.as_digraph(graph.edges) == fb.Digraph([0, 0], [1, 1])
    graph.edges[0, 1, 1]["weight"] = 7
    assert links_of(graph.edges) == [(0, 1, 1), (0, 1, 7)]
