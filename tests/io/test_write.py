import csv
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowbalance import Digraph, GraphError, GraphWarning
from flowbalance.io import atomic_output, check_graph_output, read_graph, write_csv, write_graph
from tests.io.listing import links

names = st.text("a \t\r\n\"',;|#%{}\xa0\ufeff", min_size=1) | st.text(
    st.characters(codec="utf-8", exclude_characters="\0"), min_size=1
)
weights = st.floats(allow_nan=False)


@pytest.mark.parametrize("name", ["g.csv", "g.tsv", "g.txt"])
@given(
    rows=st.lists(st.tuples(names, names, weights), max_size=6)
    | st.lists(st.tuples(names, names), max_size=6)
)
def test_any_names_and_weights_read_back_exactly(tmp_path_factory, name, rows):
    rows = [*rows, ("x", "y", 0.1)[: len(rows[0]) if rows else 2]]
    path = tmp_path_factory.getbasetemp() / name
    write_graph(rows, path)
    assert links(read_graph(path, repeats="keep")) == rows


@pytest.mark.parametrize("name", ["g.txt", "g.csv.gz", "g.tsv.bz2", "g.xz", "g.csv.zip"])
def test_a_square_table_of_integers_reads_back_as_links(tmp_path, name):
    rows = [(0, 1, 2.0), (1, 2, 1.0), (2, 0, 1 / 3)]
    write_graph(rows, tmp_path / name)
    assert links(read_graph(tmp_path / name)) == rows


@pytest.mark.parametrize("name", ["g.txt", "g.csv"])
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


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "g.csv"
    path.write_text("old")
    with pytest.raises(GraphError, match="written as '1'"):
        write_graph([(1, "1")], path)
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
    ("name", "cause"), [("no/g.csv", "no folder"), (".", "is a folder"), ("g.png", "suffix")]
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
