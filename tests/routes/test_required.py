"""Required streets, depots and open ends: each route is walked, and compared with HiGHS."""

import pickle
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import flowbalance as fb
from benchmarks import graphs, routes
from benchmarks.routes import shortest_by_cuts

ENDS = ["closed", "depot", "both", "start", "end", "free"]


def random_town(rng, n_nodes, n_rows):
    """Rows as pgRouting has them: one-way, two-way and on a hill, with loops and parallel ones."""
    ends = rng.integers(n_nodes, size=(n_rows, 2))
    if rng.random() < 0.6:
        ring = rng.permutation(n_nodes)
        ends[:n_nodes] = np.column_stack([ring, np.roll(ring, 1)])
    unit, largest = rng.choice([1, 0.37, 10**8]), rng.choice([2, 30])
    cost, other = rng.integers(rng.integers(2), largest, size=(2, n_rows)) * unit
    back = np.where(rng.random(n_rows) < rng.choice([0, 0.5]), other, cost)
    back = np.where(rng.random(n_rows) < rng.choice([0, 0.3, 0.7]), -1, back)
    table = pd.DataFrame({"source": ends[:, 0], "target": ends[:, 1], "cost": cost})
    needed = rng.random(n_rows) < rng.choice([0.15, 0.4, 1])
    return table.assign(reverse_cost=back, row=range(n_rows), needed=needed)


def check_route(seed, two_way, kind, n_nodes=8, n_rows=12):
    rng = np.random.default_rng(seed)
    table = random_town(rng, n_nodes, n_rows)
    nodes = np.unique(table[["source", "target"]]).tolist()
    a, b = rng.choice(nodes, 2).tolist()
    options, starts, ends = {
        "closed": ({}, None, None),
        "depot": ({"start": a}, None, None),
        "both": ({"start": a, "end": b}, [a], [b]),
        "start": ({"start": a, "closed": False}, [a], nodes),
        "end": ({"end": b}, nodes, [b]),
        "free": ({"closed": False}, nodes, nodes),
    }[kind]
    links, streets, price = [], [], {}
    for u, v, cost, back, row, needed in table.itertuples(index=False):
        ways = [(u, v, cost)] + [(v, u, back)] * (back >= 0 and u != v)
        numbers = list(range(len(links), len(links) + len(ways)))
        streets += ([numbers] if two_way == "once" else [[i] for i in numbers]) * needed
        links += ways
        price |= {(row, *way[:2]): way[2] for way in ways}
    best = shortest_by_cuts(links, streets, starts, ends, options.get("start"))
    options |= {"cost": "cost", "required": "needed", "two_way": two_way}
    if best is None:
        with pytest.raises(fb.InfeasibleError) as caught:
            fb.eulerize(table, **options)
        assert caught.value.witness
        return

    keys = list(price)
    for max_gap in 0.1, 0:
        result = fb.eulerize(table, **options, max_gap=max_gap)
        pickle.loads(pickle.dumps(result)).verify()
        frame, walk = result.to_frame(), result.route().tolist()
        steps = list(zip(frame.row, frame.source, frame.target, strict=True))
        assert [step[1:] for step in steps] == list(pairwise(walk))
        assert all(any(keys[link] in steps for link in street) for street in streets)
        assert sum(map(price.__getitem__, steps)) == pytest.approx(result.route_cost)
        if walk:
            assert walk[0] == options.get("start", walk[0])
            assert walk[-1] == options.get("end", walk[-1] if starts else walk[0])
        slack = 1e-9 * (1 + best)
        bound = result.route_cost - result.cost + result.lower_bound
        assert bound - slack <= best <= result.route_cost + slack
        assert result.route_cost - bound <= max_gap * result.route_cost + slack
        assert not result.optimal or result.route_cost <= best + slack
    assert result.optimal


@pytest.mark.parametrize(("two_way", "kind"), list(product(["twice", "once"], ENDS)))
def test_a_route_is_a_walk_that_covers_its_streets_within_its_gap(two_way, kind):
    for seed in range(12):
        check_route(seed, two_way, kind)


@pytest.mark.parametrize(
    ("name", "kind", "metres"),
    [
        ("campolide", "residential", 51_217),
        ("campolide", "main roads", 41_132),
        ("aguascalientes", "residential", 96_094),
    ],
)
def test_a_town_is_within_a_percent_of_its_optimum(name, kind, metres):
    graph = routes.town(name)[0]
    result = fb.eulerize(graph, cost="weight", required=routes.of_kind(graph, kind))
    result.verify()
    assert metres - 1 <= result.route_cost <= 1.01 * metres
    assert result.route_cost - result.cost + result.lower_bound <= metres + 1


@pytest.mark.parametrize("two_way", ["twice", "once"])
def test_the_quick_search_alone_meets_the_default_gap_in_a_city(monkeypatch, two_way):
    monkeypatch.setattr("flowbalance.limits.DEFAULT_VARIABLES", 0)
    graph = graphs.mixed_grid(30)
    required = np.random.default_rng(0).random(graph.n_links) < 1 / 3
    fb.eulerize(graph, cost="weight", required=required, two_way=two_way).verify()


@pytest.mark.parametrize(
    ("options", "length"),
    [
        ({"required": {(0, 1): True, (4, 3): "yes"}, "two_way": "once"}, 8),
        ({"required": {(3, 4): True}, "start": 1}, 6),
        ({"required": False, "start": 1}, 0),
        ({"required": False, "start": 1, "end": 3}, 2),
        ({"two_way": "once", "start": 0, "end": 4}, 4),
        ({"two_way": "once", "start": 1, "closed": False}, 5),
        ({"two_way": "once", "end": 3}, 5),
        ({"two_way": "once", "closed": False}, 4),
    ],
)
def test_routes_along_a_line(options, length):
    result = fb.eulerize(nx.path_graph(5), **options)
    assert (result.route_cost, result.optimal) == (length, True)
    assert result.route()[0] == options.get("start", result.route()[0])


def test_an_open_route_over_two_way_streets_is_exact_without_highs(monkeypatch):
    monkeypatch.setattr("flowbalance.limits.DEFAULT_VARIABLES", 0)
    graph = nx.path_graph(300)
    graph.add_edges_from((node, -node) for node in range(10, 300, 10))
    result = fb.eulerize(graph, two_way="once", closed=False, max_gap=0)
    assert (result.cost, sorted(result.route()[[0, -1]])) == (29, [0, 299])


@pytest.mark.parametrize(
    ("options", "error", "named"),
    [
        ({"start": "q"}, fb.GraphError, "start names the node 'q'"),
        ({"end": "q"}, fb.GraphError, "end names the node 'q'"),
        ({"closed": "no"}, fb.GraphError, "closed must be"),
        ({"required": [0, 2, 0, 0]}, fb.GraphError, "2 for the link 'b' -> 'a'"),
        ({"required": [("a", "b")]}, fb.GraphError, "dict.fromkeys"),
        ({"required": [1, 0, 1, 0]}, fb.InfeasibleError, r"no way back \('b' -> 'x'\)"),
        ({"required": [1, 0, 0, 0], "start": "x"}, fb.InfeasibleError, r"reached \('a' -> 'b'\)"),
        ({"closed": False}, fb.InfeasibleError, "same route as the rest"),
        ({"required": 0, "start": "x", "end": "y"}, fb.InfeasibleError, "no route leads from"),
    ],
)
def test_what_cannot_be_done_is_named(options, error, named):
    with pytest.raises(error, match=named):
        fb.eulerize([("a", "b"), ("b", "a"), ("b", "x"), ("a", "y")], **options)


def test_an_open_route_starts_only_at_its_start():
    with pytest.raises(fb.GraphError, match="can only start at 0"):
        fb.eulerize(nx.path_graph(3), start=0, end=2).route(1)


def test_a_route_in_two_pieces_is_caught():
    result = fb.eulerize(nx.path_graph(4), required={(0, 1): 1, (2, 3): 1})
    result.repeats[:] = 0
    with pytest.raises(fb.VerificationError, match="never gets to 2 -> 3"):
        result.verify()
