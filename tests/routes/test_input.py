"""What the input says of its streets, and what comes back about each step."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import flowbalance as fb
from flowbalance.cli import main
from tests import shared_graphs

TRAILS = """source,target,miles,trail,marked
a,b,1,red,yes
a,b,2,blue,yes
b,c,4,road,no
c,d,8,top,yes
"""


@pytest.fixture
def report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(text, options):
        (tmp_path / "in.csv").write_text(text)
        assert main(["eulerize", "in.csv", "--json", *options.split()]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("text", "two_way", "length"),
    [
        ("source,target,length,oneway\na,b,7,yes\nb,a,7,yes\nb,c,7,yes\nc,a,7,yes\n", "once", 35),
        ("source,target,length\na,b,7\nb,a,7\nb,c,7\nc,a,7\n", "once", 21),
        ("source,target,length,oneway\na,b,2,no\nb,a,9,no\nb,c,3,yes\nc,a,4,yes\n", "once", 9),
        ("source,target,length,oneway\na,b,2,yes\nb,c,3,yes\na,c,5,-1\n", "twice", 10),
        ("source,target,cost,reverse_cost\n1,2,3,2\n2,3,3,2\n3,1,3,2\n", "once", 6),
    ],
    ids=["two one-way streets", "silent", "a hill with a flag", "backwards", "downhill"],
)
def test_a_table_says_what_a_street_is(report, text, two_way, length):
    assert report(text, f"--two-way {two_way}")["route_cost"] == length
    table = pd.read_csv("in.csv")
    cost = "cost" if "cost" in table else "length"
    assert fb.eulerize(table, cost=cost, two_way=two_way).route_cost == length


def test_undirected_rows_stay_separate_streets(report):
    assert report(TRAILS, "--undirected --cost miles --two-way once")["route_cost"] == 27
    for graph in (
        fb.read_graph("in.csv", directed=False),
        fb.as_digraph(pd.read_csv("in.csv"), weight="miles", directed=False),
    ):
        assert graph.n_links == 8
        assert fb.eulerize(graph, cost="miles", two_way="once").route_cost == 27


def test_a_matrix_has_no_undirected_rows():
    with pytest.raises(fb.GraphError, match="leave directed out"):
        fb.as_digraph(np.ones((4, 4)), directed=False)


@pytest.mark.parametrize(
    ("ends", "miles"),
    [("", 27), ("--open", 15), ("--start a --open", 16), ("--start c --end a", 24)],
)
def test_the_steps_of_a_route_name_their_streets(report, ends, miles):
    options = "--undirected --cost miles --two-way once --required marked --route route.csv"
    assert report(TRAILS, f"{options} {ends}")["route_cost"] == miles
    steps = pd.read_csv("route.csv")
    assert set(steps.trail) == {"red", "blue", "road", "top"}
    assert steps.miles.sum() == miles
    assert steps.source.tolist()[1:] == steps.target.tolist()[:-1]


def test_advice_that_drops_most_of_a_trail_map_says_so(capsys):
    path = shared_graphs.beside("tables/real", "edgelist_sleeping_giant.csv")
    line = ["eulerize", str(path), "--source", "node1", "--target", "node2", "--two-way", "once"]
    assert main(line) == 1
    advice = capsys.readouterr().err
    assert "--undirected" in advice
    assert "only 4% of the links" in advice
    assert main([*line, "--undirected", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["route_cost"] == pytest.approx(36.98)


def test_the_map_tells_required_streets_from_the_ways_between():
    result = fb.eulerize(nx.path_graph(6), required={(0, 1): 1, (2, 3): 1}, start=0, end=4)
    ax = fb.plot.route(result, pos={node: (node, node % 2) for node in range(6)})
    labels = set(ax.get_legend_handles_labels()[1])
    assert labels >= {"not taken", "on the way", "required", "start", "end"}
