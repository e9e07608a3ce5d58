import csv
import json
from itertools import pairwise
from pathlib import Path

import networkx as nx
import pytest

import flowbalance as fb

STREETS = "u,v,length\n1,2,2.5\n1,2,3\n2,3,0\n3,1,4\n3,3,1\n"
DEAD_END = STREETS + "3,9,7\n"


@pytest.mark.filterwarnings("ignore:out.csv.*of weight 0")
def test_the_route_covers_parallel_streets_and_loops(command):
    run = command("eulerize in.csv --json --route route.csv --start 3 -o out.csv", STREETS)
    expected = {"nodes": 3, "links": 5, "repeats": 2, "cost": 4, "steps": 7, "route_cost": 14.5}
    assert json.loads(run.out).items() >= expected.items()
    rows = list(csv.DictReader(Path("route.csv").read_text().splitlines()))
    assert rows[0]["source"] == rows[-1]["target"] == "3"
    assert all(one["target"] == after["source"] for one, after in pairwise(rows))
    assert sorted(float(row["cost"]) for row in rows) == [0, 0, 1, 2.5, 3, 4, 4]
    assert fb.read_graph("out.csv", repeats="keep").weight.tolist() == [2.5, 3, 0, 0, 4, 4, 1]


def test_without_weights_each_link_costs_1(command):
    out = command("eulerize in.csv --weight none", STREETS).out
    for fact in ["each link costs 1", "2 on 2 links, at a cost of 2", "7 steps", "proved"]:
        assert fact in out


def test_a_street_network_saved_as_graphml(command):
    streets = nx.MultiDiGraph()
    for u, v, length in [(1, 2, "80.5"), (1, 2, "95.1"), (2, 1, "30.25")]:
        streets.add_edge(u, v, length=length, osmid="77")
    nx.write_graphml(streets, "town.graphml")
    assert json.loads(command("eulerize town.graphml --weight length --json").out)["cost"] == 30.25


def test_a_dead_end_is_status_1_until_it_is_left_out(command):
    run = command("eulerize in.csv --route route.csv", DEAD_END)
    assert (run.status, run.out, Path("route.csv").exists()) == (1, "", False)
    assert "(3 -> 9). Use --largest-component, which keeps 3 nodes and 5 links" in run.err
    report = json.loads(command("eulerize in.csv --largest-component --json", DEAD_END).out)
    assert (report["cost"], report["left_out"]) == (4, {"nodes": 1, "links": 1})


def test_a_graph_without_a_cycle_has_no_route_in_any_part(command):
    run = command("eulerize in.csv --largest-component")
    assert run.status == 1
    assert "No link lies on a cycle" in run.err


@pytest.mark.parametrize(
    ("options", "text", "named"),
    [
        ("--start 01", STREETS, "'01', which is not in the graph"),
        ("--start 9 --largest-component", DEAD_END, "not in the largest strong component"),
        ("--route in.csv", STREETS, "--route and FILE"),
        ("--route route.png", STREETS, ".png"),
        ("", STREETS + "2,1,-3\n", "2 -> 1"),
    ],
)
def test_bad_input_is_named(command, options, text, named):
    run = command(f"eulerize in.csv {options}", text)
    assert (run.status, run.out) == (2, "")
    assert named in run.err


def test_the_report_says_how_two_way_streets_are_covered(command):
    text = "source,target\na,b\nb,a\nb,c\nc,a\n"
    assert "1 two-way street, covered twice; --two-way once" in command("eulerize in.csv", text).out
    assert "3 steps" in command("eulerize in.csv --two-way once --plot route.png", text).out
