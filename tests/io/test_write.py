import csv
import os
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from flowbalance import Digraph, GraphError, GraphWarning
from flowbalance.io import atomic_output, check_graph_output, read_graph, write_csv, write_graph
from tests.io.listing import links


@pytest.mark.parametrize("name", ["g.txt", "g.csv.gz", "g.tsv.bz2", "g.xz", "g.csv.zip"])
def test_a_square_table_of_integers_reads_back_as_links(tmp_path, name):
    rows = [(0, 1, 2.0), (1, 2, 1.0), (2, 0, 1 / 3)]
    write_graph(rows, tmp_path / name)
    assert links(read_graph(tmp_path / name)) == rows


@pytest.mark.parametrize("name", ["g.tsv", "g.csv"])
def test_an_empty_name_reads_back(tmp_path, name):
    write_graph([("", "a"), ("a", "")], tmp_path / name)
    with warnings.catch_warnings(action="ignore", category=GraphWarning):
        assert links(read_graph(tmp_path / name)) == [("", "a"), ("a", "")]


def test_networkx_reads_a_blank_separated_list(tmp_path):
    write_graph([("a", "b", 1 / 3)], tmp_path / "g.txt")
    graph = nx.read_weighted_edgelist(tmp_path / "g.txt", create_using=nx.DiGraph)
    assert list(graph.edges(data="weight")) == [("a", "b", 1 / 3)]


def test_isolated_nodes_are_not_dropped_in_silence(tmp_path):
    with pytest.warns(GraphWarning, match="2 isolated nodes"):
        write_graph(Digraph([0], [1], n_nodes=4), tmp_path / "g.csv")


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    path = tmp_path / "g.csv"
    path.write_text("old")

    def fill_the_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_the_disk)
    with pytest.raises(GraphError, match=r"g\.csv: No space"):
        write_graph([(1, 2)], path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_replacing_follows_a_link_and_keeps_permissions(tmp_path):
    path, link = tmp_path / "file", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    with atomic_output(link) as stream:
        stream.write(b"new")
        assert path.read_text() == ""
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("no/g.csv", "no folder"),
        (".", "is a folder"),
        ("g.png", "suffix"),
        ("g" * 300, "cannot write"),
    ],
    ids=["no folder", "folder", "suffix", "long"],
)
def test_a_bad_output_path_is_found_without_writing(tmp_path, name, cause):
    with pytest.raises(GraphError, match=cause):
        check_graph_output(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_csv_module_reads_a_written_table(tmp_path):
    path = tmp_path / "t.csv"
    write_csv(path, ["name", "x"], [['a,"b"\n', (1, 2)], np.array([0.1, 2.0])])
    with path.open(newline="") as file:
        assert list(csv.reader(file)) == [["name", "x"], ['a,"b"\n', "0.1"], ["(1, 2)", "2.0"]]
    with pytest.raises(GraphError, match="equal length"):
        write_csv(path, ["a", "b"], [[1], []])


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "\r=1", "-1+A1"])
def test_no_cell_of_a_table_or_an_edge_list_is_a_formula(tmp_path, name):
    write_csv(tmp_path / "t.csv", [name, "x"], [["-5"], np.array([name])])
    write_graph([(name, "-5", -2.5)], tmp_path / "g.csv")
    with (tmp_path / "t.csv").open(newline="") as table:
        assert list(csv.reader(table)) == [[f"'{name}", "x"], ["-5", f"'{name}"]]
    with (tmp_path / "g.csv").open(newline="") as table:
        assert list(csv.reader(table))[1] == [f"'{name}", "-5", "-2.5"]


@pytest.mark.parametrize(
    ("name", "rows", "warning", "back"),
    [
        ("g.csv", [(1, "1")], r"1 was written as '1 \(2\)'", [("1 (2)", "1")]),
        ("g.gml", [(1, "1"), ("1", "1 (2)")], "same text", [("1 (3)", "1"), ("1", "1 (2)")]),
        ("g.net", [("1", "2")], "'1' will read back as 1", [(1, 2)]),
        ("g.gexf", [(1, "a")], "1 will read back as '1'", [("1", "a")]),
        ("g.tsv", [((0, 1), 0.5)], "2 such nodes", [("(0, 1)", "0.5")]),
        ("g.graphml", [("\x1b[0m", "a")], "cannot hold a character", [("\\x1b[0m", "a")]),
        ("g.csv", [("\0", "\udc80")], "cannot hold a character", [("\\x00", "\\udc80")]),
        ("g.net", [("", "a")], "empty name", [("(empty)", "a")]),
        ("g.txt", [("a", "")], "empty name", [("a", "(empty)")]),
        ("g.csv", [("", "")], "empty name", [("(empty)", "(empty)")]),
        ("g.mtx", [("b", "a")], "cannot hold labels", [(1, 2)]),
        ("g.mtx", [(1, 0)], "1 higher", [(2, 1)]),
        ("g.mtx", [(1, 2, 0.0), (2, 1, 3.0)], "left out 1 of weight 0", [(2, 1, 3.0)]),
        ("g.mtx", [(1, 2, 0.5), (1, 2, 3.0)], "parallel links", [(1, 2, 3.5)]),
        ("g.mtx", [(1, 2), (1, 2)], "their number", [(1, 2, 2.0)]),
    ],
)
def test_what_a_format_cannot_hold_is_warned_of(tmp_path, name, rows, warning, back):
    with pytest.warns(GraphWarning, match=warning):
        write_graph(rows, tmp_path / name)
    assert links(read_graph(tmp_path / name)) == back


@pytest.mark.parametrize(
    "graph",
    [
        nx.DiGraph([("a", "b", {"weight": 2, "toll": 1})]),
        igraph.Graph.TupleList([("a", "b", 2, 1)], directed=True, edge_attrs=["weight", "toll"]),
        pd.DataFrame({"source": ["a"], "target": ["b"], "Weight": [2], "toll": [1]}),
    ],
    ids=["networkx", "igraph", "pandas"],
)
def test_other_attributes_are_not_dropped_in_silence(tmp_path, graph):
    with pytest.warns(GraphWarning, match="no room for the link attribute 'toll'"):
        write_graph(graph, tmp_path / "g.net")
    assert links(read_graph(tmp_path / "g.net")) == [("a", "b", 2.0)]


def test_the_format_overrides_the_suffix(tmp_path):
    write_graph([("a", "b")], tmp_path / "g.xml", format="graphml")
    assert list(nx.read_graphml(tmp_path / "g.xml").edges) == [("a", "b")]
    with pytest.raises(GraphError, match="choose from csv"):
        write_graph([("a", "b")], tmp_path / "g.csv", format="scroll")
