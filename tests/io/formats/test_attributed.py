"""GML, GraphML and GEXF."""

import igraph
import networkx as nx
import numpy as np
import pytest

import flowbalance as fb
from tests.io.listing import links
from tests.io.samples import GEXF, GML, GRAPHML

NAMES = ["São Paulo", '<a href="x">&amp;</a>', " padded ", "", "007", "two\nlines", "# ] 😀\x85"]


@pytest.fixture(params=[nx.write_gml, nx.write_graphml, nx.write_gexf])
def through_networkx(request, tmp_path):
    def write_and_read(graph, **options):
        request.param(graph, tmp_path / "graph")
        return fb.read_graph(tmp_path / "graph", **options)

    return write_and_read


def graphml(body, keys="", default="directed"):
    return f'<graphml>{keys}\n<graph edgedefault="{default}">\n{body}</graph></graphml>'


def test_names_weights_and_isolated_nodes_survive_networkx(through_networkx):
    weights = np.random.default_rng(0).lognormal(0, 40, 5)
    expected = list(zip(NAMES, NAMES[1:], weights.tolist(), strict=False))
    theirs = nx.DiGraph()
    theirs.add_nodes_from(NAMES)
    theirs.add_weighted_edges_from(expected, year=2000)
    graph = through_networkx(theirs)
    assert (graph.labels.tolist(), links(graph)) == (NAMES, expected)


def test_an_undirected_edge_is_a_link_each_way(through_networkx):
    graph = through_networkx(nx.Graph([(5, -1), (5, 5)]))
    assert sorted(links(graph)) == [(-1, 5), (5, -1), (5, 5)]


def test_the_only_numeric_attribute_is_the_weight(through_networkx):
    theirs = nx.MultiDiGraph([(1, 2, {"trips": 4, "by": "bus"}), (1, 2, {"trips": 3, "by": "air"})])
    assert links(through_networkx(theirs, repeats="keep")) == [(1, 2, 4), (1, 2, 3)]
    theirs = nx.DiGraph([(1, 2, {"trips": 4, "km": 9.5})])
    assert links(through_networkx(theirs)) == [(1, 2)]
    assert links(through_networkx(theirs, weight="km")) == [(1, 2, 9.5)]


def test_a_weight_that_is_no_number_does_not_stop_link_balancing(through_networkx):
    with pytest.warns(fb.GraphWarning, match="'many' in line"):
        graph = through_networkx(nx.DiGraph([(1, 2, {"value": "many"})]))
    assert fb.balance_links(graph).edits == 1


@pytest.mark.parametrize("format", ["gml", "graphml"])
def test_files_of_igraph(tmp_path, format):
    expected = [("São Paulo", 'a "b" & c', 0.25), ('a "b" & c', "d", 2.0)]
    theirs = igraph.Graph.TupleList(expected, directed=True, weights=True)
    theirs.write(str(tmp_path / "graph"), format)
    assert links(fb.read_graph(tmp_path / "graph")) == expected


def test_the_street_networks_of_osmnx_weigh_their_length(tmp_path):
    street = {"osmid": "4732994", "lanes": "2", "oneway": "True", "length": "81.5"}
    nx.write_graphml(nx.MultiDiGraph([(53017091, 53064327, street)]), tmp_path / "g")
    assert links(fb.read_graph(tmp_path / "g")) == [(53017091, 53064327, 81.5)]


def test_cytoscape_names_its_nodes_and_its_ids_are_no_weights(read):
    body = """<node id="61"><data key="SUID">61</data><data key="name">TP53</data></node>
    <node id="64"><data key="name">MDM2</data></node>
    <edge source="61" target="64"><data key="SUID">70</data></edge>"""
    assert links(read(graphml(body))) == [("TP53", "MDM2")]


def test_gml_of_cytoscape_leaves_the_direction_in_doubt(read):
    content = """Creator Cytoscape\nVersion\t1.0\ngraph\t[ node [ id -6 label "b" ] node [ id -5 ]
    edge [ root_index -1 target -6 source -5 graphics [ Line [ ] ] label "pp" ] ]"""
    with pytest.warns(fb.GraphWarning, match="add 'directed 1'"):
        assert links(read(content)) == [("-5", "b"), ("b", "-5")]


def test_yed_draws_names_and_nests_groups(read):
    shape = """<data key="d"><y:ShapeNode><y:NodeLabel>{}<y:LabelModel> <y:Smart/> </y:LabelModel>
    </y:NodeLabel></y:ShapeNode></data>"""
    body = f"""<node id="n0">{shape.format("group")}<graph id="n0:">
    <node id="n0::n0">{shape.format("pump")}</node></graph></node>
    <node id="n1">{shape.format("tank")}</node>
    <edge source="n0::n0" target="n1"><data key="e"><y:PolyLineEdge/></data></edge>"""
    graph = read(graphml(body))
    assert (links(graph), graph.n_nodes) == ([("pump", "tank")], 3)


def test_defaults_stand_in_for_missing_weights(read):
    assert links(read(GRAPHML)) == [("é", "b", 2.5), ("b", "é", 3)]
    assert links(read(GEXF)) == [("é", "b", 2.5), ("b", "é", 1)]
    declared = """<attributes class="edge"><attribute id="0" title="Value"><default>7</default>
    </attribute></attributes><nodes>"""
    assert read(GEXF.replace("<nodes>", declared), weight="value").weight.tolist() == [7, 7]
    with pytest.warns(fb.GraphWarning, match="line 9 has no 'value'"):
        assert read(GML.replace("value 1 ", "")).weight.tolist() == [2.5, 1]


@pytest.mark.parametrize(
    "content",
    [
        graphml('<edge source="1" target="2"/><edge source="2" target="3" directed="false"/>'),
        '<gexf><graph><edge source="1" target="2" type="directed"/><edge source="2" target="3"/>'
        "</graph></gexf>",
        "graph [ edge [ source 1 target 2 directed 1 ] edge [ source 2 target 3 ] ]",
    ],
)
def test_each_edge_may_have_its_own_direction_and_undeclared_ends(read, content):
    with pytest.warns(fb.GraphWarning, match=r"does not declare \(3 in all"):
        assert links(read(content)) == [(1, 2), (2, 3), (3, 2)]


@pytest.mark.parametrize(
    "content", [GML.replace("b&amp;", "é"), GEXF.replace('id="2"', 'id="2" label="é"')]
)
def test_nodes_that_share_a_name_stay_apart(read, content):
    with pytest.warns(fb.GraphWarning, match="share a name"):
        graph = read(content)
    assert (len(set(graph.labels)), graph.source.tolist()) == (3, [0, 1])


@pytest.mark.parametrize("encoding", ["windows-1251", "Shift_JIS"])
def test_xml_may_declare_its_encoding(read, encoding):
    content = GRAPHML.replace("UTF-8", encoding).replace("é", "Омск").encode(encoding)
    assert read(content).labels[0] == "Омск"


@pytest.mark.parametrize(
    ("content", "cause", "line"),
    [
        ('<!DOCTYPE graphml [<!ENTITY a "b">]>' + graphml('<node id="&a;"/>'), "entities", 1),
        ('<!DOCTYPE graphml SYSTEM "g.dtd">' + graphml('<node id="&a;"/>'), "entities", 1),
        ("\n" + graphml('<node id="R&D"/>'), "not valid XML", 4),
        (graphml("<hyperedge/>"), "hyperedge", 3),
        (graphml('<edge source="a"/>'), "no target", 3),
        (graphml("</graph><graph>"), "second graph", 3),
        (graphml("", default="both"), "neither directed", 2),
        (GEXF.replace('id="1"', 'id="0"'), "two different nodes", 3),
        (GEXF[:-9], "truncated", 8),
        (GML[:-3], "truncated", 3),
        (GML.replace("id 3 ]", "id 3") + "]", "']' is missing", 8),
        (GML.replace("id 3", "id"), "needs a key and a value", 7),
        (GML + GML, "second graph", 13),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_broken_file_is_refused(read, content, cause, line):
    with pytest.raises(fb.ReadError, match=cause) as caught:
        read(content)
    assert caught.value.line == line
