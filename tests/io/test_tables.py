"""Tables as people have them: one graph, whatever holds the table, and no silent misreading."""

import csv
import json
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import flowbalance as fb
from flowbalance.graph.access import attributes_of
from tests import shared_graphs
from tests.io.listing import links

TABLES = Path(__file__).with_name("tables")
with (TABLES / "EXPECTED.tsv").open(newline="") as file:
    EXPECTED = list(csv.DictReader(file, delimiter="\t"))
SAVERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "ods": lambda table, path: table.to_excel(path, index=False),
    "parquet": pd.DataFrame.to_parquet,
    "feather": pd.DataFrame.to_feather,
    "json": lambda table, path: table.to_json(path, orient="records"),
}


def with_warnings(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments, **options), [str(w.message) for w in caught]


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_each_sample_has_its_size_and_its_weight(row):
    name = row["file"]
    path = shared_graphs.beside("tables", name) if name.startswith("real/") else TABLES / name
    options = {}
    if name == "adjacency-list.csv":
        with pytest.raises(fb.ReadError, match="set format='adjlist'"):
            fb.read_graph(path)
        options = {"format": "adjlist"}
    graph, said = with_warnings(fb.read_graph, path, **options)
    assert (graph.n_nodes, graph.n_links) == (int(row["nodes"]), int(row["links"]))
    if row["total_weight"]:
        assert graph.weight.sum() == float(row["total_weight"])
    elif not name.startswith("real/"):
        assert graph.weight is None
    assert said or not row["warns"]


def test_the_names_of_columns_give_the_direction_and_not_their_order(read):
    with pytest.warns(fb.GraphWarning, match="from column 'stop_from'"):
        assert links(read("stop_to,stop_from\na,b\nb,c\n")) == [("b", "a"), ("c", "b")]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("edge_id", [7, 3, 12]),
        ("OSMID", [7, 3, 12]),
        ("year", [2001, 2001, 2004]),
        ("when", [1082040961, 1082155839, 1082414391]),
        ("day", [20240105, 20240106, 20240220]),
        ("paved", [1, 0, 1]),
    ],
)
def test_numbers_that_are_no_amounts_are_weights_only_on_request(read, name, cells):
    table = pd.DataFrame({"from": list("abc"), "to": list("bca"), name: cells})
    assert read(table.to_csv(index=False)).weight is None
    assert fb.as_digraph(table, weight="auto").weight is None
    assert with_warnings(read, table.to_csv(index=False), weight=name)[0].weight.tolist() == cells


@pytest.mark.parametrize(
    ("cell", "value"),
    [("$1,234.50", 1234.5), ("1.234,50 \u20ac", 1234.5), ("(\u00a312)", -12), ("CHF 1'200", 1200)],
)
def test_money_reads_as_it_is_typed(read, cell, value):
    assert read(f"from\tto\tamount\na\tb\t{cell}\n").weight.tolist() == [value]


def random_table(rng):
    size = rng.integers(6, 30)
    names = [np.arange(10, 16), np.array(["Oslo", "Bod\u00f8", "A, B", "x y", "NA", "e"])]
    ends = [("source", "target"), ("From", "To"), ("start_stop", "end_stop"), ("payer", "payee")]
    pool, ends = names[rng.integers(2)], ends[rng.integers(4)]
    columns = {end: rng.choice(pool, size) for end in ends}
    extras = {
        "trips": rng.integers(2, 900, size) / rng.choice([1, 8]) + 100,
        "link_id": np.arange(size) + 500,
        "year": rng.integers(1990, 2020, size),
        "directed": rng.integers(2, size=size),
        "note": rng.choice(["late", "early"], size),
    }
    columns |= {name: values for name, values in extras.items() if rng.random() < 0.6}
    return pd.DataFrame(columns)[list(rng.permutation(list(columns)))]


@pytest.mark.filterwarnings("ignore:.*took links to run")
@pytest.mark.parametrize("seed", range(40))
def test_a_table_is_the_same_graph_whatever_holds_it(tmp_path, seed):
    table = random_table(np.random.default_rng(seed))
    expected = fb.as_digraph(table, weight="auto")
    assert (expected.weight is not None) == ("trips" in table)
    for suffix, save in SAVERS.items():
        save(table, path := tmp_path / f"table.{suffix}")
        graph = fb.read_graph(path, repeats="keep")
        assert graph == expected, suffix
        for name, values in attributes_of(expected).links.items():
            assert attributes_of(graph).links[name].tolist() == values.tolist(), (suffix, name)


def test_a_sheet_is_chosen_by_name_or_position(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name in "ab", "cd":
            table = pd.DataFrame([list(name)], columns=["from", "to"])
            table.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
    with pytest.warns(fb.GraphWarning, match="set sheet to choose among 'cd'"):
        assert links(fb.read_graph(path)) == [("a", "b")]
    assert links(fb.read_graph(path, sheet="cd")) == [("c", "d")]
    assert links(fb.read_graph(path, sheet=1)) == [("c", "d")]
    with pytest.raises(fb.ReadError, match="the sheets are 'ab', 'cd'"):
        fb.read_graph(path, sheet="ef")


def test_the_limits_cover_workbooks_and_json(tmp_path, read):
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = "a"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(fb.LimitError, match="cells"):
        fb.read_graph(tmp_path / "far.xlsx")
    with pytest.raises(fb.LimitError):
        read("[" * 5000 + "]" * 5000, "deep.json")


def test_an_error_about_the_header_cites_its_line(read):
    with pytest.raises(fb.ReadError, match="line 3: there is no column 'tons'"):
        read("# ships\n\nfrom,to\na,b\n", weight="tons")


def test_cytoscape_json_is_read(read):
    graph = nx.DiGraph([("a", "b", {"weight": 2})])
    assert links(read(json.dumps(nx.cytoscape_data(graph)), "g.cyjs")) == [("a", "b", 2)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.dot", "digraph G { a -> b; b -> c }"),
        ("g.lgl", "# a\nb\n# b\nc\n"),
        (
            "g.leda",
            "LEDA.GRAPH\nstring\nint\n-1\n3\n|{a}|\n|{b}|\n|{c}|\n2\n1 2 0 |{1}|\n2 3 0 |{1}|\n",
        ),
        ("g.pkl", pd.DataFrame.to_pickle),
        ("g.h5", lambda table, path: table.to_hdf(path, key="links")),
    ],
)
def test_the_call_that_a_refusal_advises_works(tmp_path, name, content):
    import igraph

    path = tmp_path / name
    if isinstance(content, str):
        path.write_text(content)
    else:
        content(pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"]}), path)
    with pytest.raises(fb.ReadError) as refusal:
        fb.read_graph(path)
    (call,) = (word for word in refusal.value.cause.split() if "(path)" in word)
    modules = {"flowbalance": fb, "networkx": nx, "igraph": igraph, "pandas": pd}
    graph = fb.as_digraph(eval(call, modules, {"path": str(path)}))
    assert {("a", "b"), ("b", "c")} <= {link[:2] for link in links(graph)}


@pytest.mark.parametrize("suffix", ["graphml", "gml", "gexf", "csv", "parquet"])
def test_attributes_are_written_and_read_again(tmp_path, suffix):
    values = {"toll": [1.5, 2.5], "lanes": [1, 3], "name": ["High St", None]}
    table = pd.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "weight": [2, 3], **values})
    fb.write_graph(table, path := tmp_path / f"g.{suffix}")
    graph = fb.read_graph(path)
    assert links(graph) == [("a", "b", 2), ("b", "a", 3)]
    assert {name: attributes_of(graph).links[name].tolist() for name in values} == values


@pytest.mark.parametrize("town", ["campolide", "aguascalientes"])
def test_a_town_keeps_every_attribute_through_the_command(tmp_path, town):
    from flowbalance.cli import main

    path, out = shared_graphs.beside("roads", f"{town}.graphml.gz"), tmp_path / "out.graphml"
    assert main(["links", str(path), "--mode", "add", "--repeats", "keep", "-o", str(out)]) == 0
    before, after = (nx.read_graphml(p, force_multigraph=True) for p in (path, out))
    assert before.graph.items() <= after.graph.items()
    assert dict(before.nodes(data=True)) == dict(after.nodes(data=True))
    for u, v, data in before.edges(data=True):
        assert any(data.items() <= kept.items() for kept in after[u][v].values())


def test_the_ends_of_a_street_table_may_be_in_its_index():
    table = pd.DataFrame({"u": [1, 2], "v": [2, 3], "key": 0, "length": [5.0, 6.0]})
    table = table.set_index(["u", "v", "key"])
    assert links(fb.as_digraph(table, weight="length")) == [(1, 2, 5), (2, 3, 6)]
    assert fb.balance_links(table, "add").graph.index.names == ["u", "v", "key"]


def test_the_columns_of_a_matrix_are_matched_to_its_rows_by_name():
    matrix = pd.DataFrame([[5, 0], [0, 7]], index=[1, 2], columns=["2", "1"])
    assert links(fb.as_digraph(matrix)) == [(1, 2, 5), (2, 1, 7)]


def test_a_small_unnamed_table_is_a_matrix_with_a_warning():
    table = pd.DataFrame([[0, 1], [2, 0]])
    with pytest.warns(fb.GraphWarning, match="adjacency matrix"):
        assert links(fb.as_digraph(table)) == [(0, 1, 1), (1, 0, 2)]
    assert links(fb.as_digraph(table, source=0, target=1)) == [(0, 1), (2, 0)]


def test_the_edge_views_of_networkx_mean_what_the_graph_means():
    graph = nx.DiGraph([("a", "b", {"weight": 2}), ("b", "a", {})])
    assert links(fb.as_digraph(graph.edges(data="weight"))) == [("a", "b", 2), ("b", "a", 1)]
    assert sorted(links(fb.as_digraph(nx.path_graph(2).edges))) == [(0, 1), (1, 0)]


def test_a_laplacian_in_place_of_a_graph_points_to_the_way_in():
    with pytest.raises(fb.GraphError, match="from_laplacian"):
        fb.balance_weights(fb.laplacian([(0, 1, 2), (1, 2, 1), (2, 0, 1)]))


def test_an_error_on_a_cover_sheet_names_the_other_sheets(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Notes": ["none"]}).to_excel(book, sheet_name="cover", index=False)
        pd.DataFrame({"from": ["a"], "to": ["b"]}).to_excel(book, sheet_name="links", index=False)
    with pytest.raises(fb.ReadError, match="set sheet to choose among 'links'"):
        fb.read_graph(path)


def test_full_width_letters_are_a_near_name(read):
    with pytest.warns(fb.GraphWarning, match="look alike"):
        assert read("from,to\nab,c\nc,\uff41\uff42\n").n_nodes == 3
