"""Stored data keeps opening: these files were written in format versions 1 and 2."""

import json
import pickle
from pathlib import Path

import pytest

import flowbalance as fb

FOLDER = Path(__file__).with_name("version1")
LINKS = json.loads((FOLDER / "links.json").read_text(encoding="utf-8"))


def rows(graph):
    columns = graph.labels[graph.source], graph.labels[graph.target], graph.weight
    return [list(row) for row in zip(*(column.tolist() for column in columns), strict=True)]


@pytest.mark.parametrize("suffix", ["csv", "gexf", "gml", "graphml", "net", "tsv", "txt"])
def test_a_file_gives_the_names_and_weights_that_were_written(suffix):
    assert rows(fb.read_graph(FOLDER / f"links.{suffix}")) == LINKS


def test_a_matrix_market_file_gives_its_ring():
    assert rows(fb.read_graph(FOLDER / "ring.mtx")) == [[1, 2, 0.1], [2, 3, 2.0], [3, 1, 3.0]]


def test_a_pickled_digraph_is_whole_and_can_be_used():
    graph = pickle.loads((FOLDER / "links.pickle").read_bytes())
    assert rows(graph) == LINKS
    assert graph == fb.Digraph.from_links(LINKS) == pickle.loads(pickle.dumps(graph))
    assert fb.balance_links(graph).graph == graph


@pytest.mark.parametrize("suffix", ["csv", "gexf", "gml", "graphml", "parquet", "tsv", "pickle"])
def test_version_2_gives_its_attributes_too(suffix):
    path = FOLDER.with_name("version2") / f"links.{suffix}"
    graph = pickle.loads(path.read_bytes()) if suffix == "pickle" else fb.read_graph(path)
    links = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    assert list(map(list, graph.to_networkx().edges(data=True))) == sorted(
        links, key=lambda link: graph.labels.tolist().index(link[0])
    )
