"""Files as people have them, each with what must come of it."""

import csv
import warnings
from pathlib import Path

import numpy as np
import pytest

import flowbalance as fb
from tests import shared_graphs
from tests.io.listing import links

INPUTS = Path(__file__).with_name("inputs")
with (INPUTS / "EXPECTED.tsv").open(encoding="utf-8", newline="") as file:
    ROWS = list(csv.DictReader(file, delimiter="\t"))

REFUSALS = {
    "matrix-or-links.csv": (fb.ReadError, "(?=.*'matrix')(?=.*'edgelist')"),
    "short-row.csv": (fb.ReadError, "line 4: .*no target"),
    "header-only.csv": (fb.ReadError, "no links"),
    "huge-header.mtx": (fb.LimitError, "2,000,000,000 nodes"),
    "cut-short.txt.gz": (fb.ReadError, "truncated"),
}
SOME_LINKS = {
    "clean.csv": [("Zürich", "São Paulo", 1.5)],
    "networkx-edgelist.txt": [("a", "b", 3), ("b", "c", 1), ("c", "a", 0.5)],
    "hash-in-name.tsv": [("#python", "C#")],
    "leading-zeros.csv": [("007", "7"), ("7", "07")],
    "missing-value-names.csv": [("NA", "null"), ("nan", "None")],
    "huge-ids.txt": [(2**53 + 1, 2**53), (2**53, 2**64 + 1)],
    "formula-names.csv": [("=1+1", "@home"), ("$5 [red]$", "-x")],
    "two-arc-sections.net": [("a b", "c", 1), ("c", "d", 2), ("a b", "d", 1), ("d", "a b", 1)],
    "symmetric.mtx": [(2, 1, 1.5), (1, 2, 1.5), (3, 2, 2), (2, 3, 2)],
}


def read_input(name):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return fb.read_graph(INPUTS / name), " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_an_everyday_file_is_read_or_refused_as_expected(row, tmp_path):
    name, claim = row["file"], row["what must hold"]
    if claim.startswith("refused"):
        error, cause = REFUSALS[name]
        with pytest.raises(error, match=cause):
            read_input(name)
        return

    graph, warned = read_input(name)
    assert (graph.n_nodes, graph.n_links) == (int(row["nodes"]), int(row["links"]))
    if claim.startswith("the same graph as clean.csv"):
        assert links(graph) == links(read_input("clean.csv")[0])
    else:
        assert set(SOME_LINKS[name]) <= set(links(graph))
    assert ("cp1252" in warned) == ("names the encoding" in claim)
    if "back" in claim:
        fb.write_graph(graph, tmp_path / "again.csv")
        assert links(fb.read_graph(tmp_path / "again.csv")) == links(graph)


@pytest.mark.parametrize("row", shared_graphs.cases(lambda row: True))
def test_a_published_graph_has_its_size_and_its_optima(row):
    graph = shared_graphs.read(row)
    found = {
        "nodes": graph.n_nodes,
        "links": graph.n_links,
        "loops": np.count_nonzero(graph.source == graph.target),
    }
    found |= {mode: fb.balance_links(graph, mode).edits for mode in ("remove", "add", "both")}
    assert found == {key: int(row[key]) for key in found}


@pytest.mark.skipif(not shared_graphs.FOLDER, reason="FLOWBALANCE_GRAPHS is not set")
@pytest.mark.parametrize(
    ("name", "cause"), [("crude_oil_data.csv", "'partner_code'"), ("use_15.csv", "square")]
)
def test_a_published_table_that_is_no_plain_graph_is_refused(name, cause):
    with pytest.raises(fb.ReadError, match=cause):
        fb.read_graph(Path(shared_graphs.FOLDER, name))
