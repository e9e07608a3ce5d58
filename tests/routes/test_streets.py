"""Two-way streets covered once, and routes that people can follow."""

import json
import pickle
from collections import Counter
from itertools import pairwise, permutations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import flowbalance as fb
from benchmarks.graphs import mixed_grid
from benchmarks.routes import TOWNS, town, u_turns
from flowbalance import oracle
from flowbalance.cli import main
from tests import processes, shared_graphs


def random_streets(seed, n_nodes=9, n_more=9):
    """Return links with their costs, and the street of each."""
    rng = np.random.default_rng(seed)
    ring = [(u, (u + 1) % n_nodes) for u in range(n_nodes)]
    ends = ring + rng.integers(n_nodes, size=(n_more, 2)).tolist()
    costs = rng.permutation(40)[: len(ends)] * rng.choice([1, 0.37, 10**8])
    share, rows = rng.choice([0.3, 0.7, 1]), []
    for street, ((u, v), cost) in enumerate(zip(ends, costs.tolist(), strict=True)):
        rows += [(u, v, cost, street)] + [(v, u, cost, street)] * bool(rng.random() < share)
    rows = [rows[i] for i in rng.permutation(len(rows))]
    return fb.as_digraph([row[:3] for row in rows]), np.array([row[3] for row in rows])


@pytest.mark.parametrize("seed", range(60))
def test_a_route_covers_each_street_within_its_gap(seed):
    graph, street = random_streets(seed)
    best = oracle.eulerize(graph, cost="weight", two_way="once")
    best.verify()
    for max_gap in 0.1, 0:
        result = fb.eulerize(graph, cost="weight", two_way="once", max_gap=max_gap)
        pickle.loads(pickle.dumps(result)).verify()
        links = result.route_links()
        assert np.array_equal(graph.target[links], np.roll(graph.source[links], -1))
        assert set(street[links]) == set(street)
        assert graph.weight[links].sum() == pytest.approx(result.route_cost)
        assert result.repeats.sum() == len(links) - len(set(street))
        assert result.lower_bound - 1e-9 <= best.cost <= result.cost + 1e-9
        assert result.cost - result.lower_bound <= (max_gap + 1e-9) * result.route_cost
        assert fb.is_balanced(result.graph, weight=None)
    assert result.optimal


@pytest.mark.parametrize("seed", range(6))
def test_the_exact_search_finds_what_the_quick_one_misses(monkeypatch, seed):
    monkeypatch.setattr("flowbalance.routes.search._PARITY_EFFORT", 0)
    monkeypatch.setattr("flowbalance.routes.parity._PATIENCE", 1)
    options = {"graph": mixed_grid(7, seed), "cost": "weight", "two_way": "once"}
    result = fb.eulerize(**options, max_gap=0)
    assert result.cost == pytest.approx(oracle.eulerize(**options).cost)


def test_an_undirected_graph_is_solved_exactly_and_at_once():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30))
    result = fb.eulerize(graph, two_way="once", max_gap=0, time_limit=1e-9)
    assert (result.cost, result.optimal) == (56, True)
    assert nx.is_eulerian(result.graph)
    assert result.graph.size() == result.route_cost == graph.size() + 56


def test_parallel_loops_of_an_undirected_graph_are_each_covered():
    graph = nx.MultiGraph([(0, 1), (0, 0), (0, 0)])
    assert fb.eulerize(graph, two_way="once").route_cost == 4


def test_opposite_links_are_one_street_only_if_their_costs_agree():
    for back, total in (1.0000001, 3), (1.001, 5.001):
        links = [(0, 1, 1), (1, 0, back), (1, 2, 1), (2, 0, 1)]
        result = fb.eulerize(links, cost="weight", two_way="once")
        assert result.route_cost == pytest.approx(total)


def test_a_street_that_is_left_out_is_caught():
    result = fb.eulerize([(0, 1), (1, 0)], two_way="once")
    result.repeats[:] = 0
    with pytest.raises(fb.VerificationError, match="unbalanced"):
        result.verify()


@pytest.mark.parametrize("seed", range(30))
def test_no_other_order_of_a_small_route_has_fewer_u_turns(seed):
    graph, _ = random_streets(seed, 3, 1)
    route = fb.eulerize(graph).route(0).tolist()
    steps = Counter(pairwise(route))

    def fewest(before, node):
        counts = []
        for (u, v), left in steps.items():
            if u == node and left:
                steps[u, v] -= 1
                counts.append((v == before) + fewest(u, v))
                steps[u, v] += 1
        return min(counts, default=np.inf if steps.total() else 0)

    assert sum(a == b for a, b in zip(route, route[2:], strict=False)) == fewest(None, 0)


@pytest.mark.parametrize("name", TOWNS)
def test_a_town_has_its_known_routes_and_few_u_turns(name):
    graph, row = town(name)
    twice = fb.eulerize(graph, cost="weight")
    once = fb.eulerize(graph, cost="weight", two_way="once")
    assert twice.route_cost == pytest.approx(row["twice"], abs=0.1)
    assert u_turns(graph, twice) <= row["u_turns"] / 5
    assert row["once"] - 0.1 <= once.route_cost <= 1.02 * row["once"]
    assert once.route_cost - once.cost + once.lower_bound <= row["once"] + 0.1


@pytest.mark.parametrize("name", TOWNS)
def test_a_track_follows_the_streets_of_a_town(tmp_path, capsys, name):
    path = shared_graphs.beside("roads", f"{name}.graphml.gz")
    for suffix in "gpx", "geojson", "csv":
        options = f"--largest-component --two-way once --json --route {tmp_path}/r.{suffix}"
        assert main(["eulerize", str(path), *options.split()]) == 0
        report = json.loads(capsys.readouterr().out)
    (feature,) = json.loads((tmp_path / "r.geojson").read_text())["features"]
    track = feature["geometry"]["coordinates"]
    points = ElementTree.parse(tmp_path / "r.gpx").findall(".//{*}trkpt")
    assert [[float(point.get("lon")), float(point.get("lat"))] for point in points] == track
    lon, lat = np.radians(track).T
    metres = 6_371_009 * np.hypot(np.diff(lat), np.diff(lon) * np.cos(lat[1:])).sum()
    assert metres == pytest.approx(report["route_cost"], rel=1e-3)
    steps = pd.read_csv(tmp_path / "r.csv")
    assert len(steps) == report["steps"]
    assert steps.source_x.tolist()[1:] == steps.target_x.tolist()[:-1]


def test_a_track_needs_longitudes(tmp_path, capsys):
    fb.write_graph([(0, 1), (1, 0)], tmp_path / "g.csv")
    assert main(["eulerize", f"{tmp_path}/g.csv", "--route", f"{tmp_path}/r.gpx"]) == 2
    assert "longitude" in capsys.readouterr().err


@pytest.mark.parametrize("rows", list(permutations(["ab", "bc", "cc"])))
def test_the_largest_component_does_not_depend_on_the_order_of_rows(rows):
    graph = fb.as_digraph([tuple(row) for row in rows])
    assert graph.largest_strong_component().labels.tolist() == ["c"]


@pytest.mark.parametrize("side", [3, 4, 5, 6])
def test_a_grid_is_covered_without_u_turns(side):
    graph = fb.as_digraph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)))
    assert u_turns(graph, fb.eulerize(graph, two_way="once")) == 0


def test_a_time_limit_ends_a_matching_that_would_take_hours():
    graph = nx.complete_bipartite_graph(3, 5000)
    with pytest.raises(fb.LimitError, match="within time_limit"):
        fb.eulerize(graph, two_way="once", max_gap=0, time_limit=0.2)


def test_ctrl_c_ends_a_matching_and_its_process():
    code = """if True:
        import _thread, signal, subprocess, networkx as nx, flowbalance as fb
        from flowbalance.solvers.postman import t_join
        signal.signal(signal.SIGINT, signal.default_int_handler)
        servers, ask = [], t_join._ask
        def interrupted(server, messages):
            servers.append(server)
            _thread.interrupt_main()
            return ask(server, messages)
        t_join._ask = interrupted
        try:
            fb.eulerize(nx.complete_bipartite_graph(3, 5000), two_way="once")
        except KeyboardInterrupt:
            print("stopped", servers[0].wait(30) != 0)
    """
    assert processes.run(code) == ["stopped", "True"]
