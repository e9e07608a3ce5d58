from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import flowbalance as fb

STREETS = [("a", "b", 2), ("b", "c", 3), ("c", "a", 4), ("a", "c", 1), ("b", "b", 5)]


def random_streets(seed):
    """A cycle through all nodes but the last, and random links, loops and parallel ones too."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 30))
    cycle, extra = rng.permutation(n), rng.integers(n, size=(2, rng.integers(3 * n)))
    source, target = np.hstack([[cycle, np.roll(cycle, 1)], extra])
    return fb.Digraph(source, target, n_nodes=n + 1), rng


def least_cost(graph, costs):
    network = nx.MultiDiGraph()
    network.add_nodes_from((v, {"demand": int(d)}) for v, d in enumerate(fb.imbalance(graph)))
    links = zip(graph.source.tolist(), graph.target.tolist(), costs.tolist(), strict=True)
    network.add_weighted_edges_from(link for link in links if link[0] != link[1])
    return nx.min_cost_flow_cost(network)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("largest", [1, 3, 10**6])
def test_the_cost_and_then_the_repeats_are_as_few_as_networkx_finds(seed, largest):
    graph, rng = random_streets(seed)
    costs = rng.integers(largest + 1, size=graph.n_links)
    result = fb.eulerize(graph, cost=costs)
    result.verify()
    expected = divmod(least_cost(graph, costs * 10**6 + 1), 10**6)
    assert (result.cost, result.repeats.sum()) == expected
    assert result.potentials @ fb.imbalance(graph) == result.cost
    assert result.resolution == 0


@pytest.mark.parametrize("seed", range(20))
def test_float_costs_are_optimal_to_their_resolution(seed):
    graph, rng = random_streets(seed)
    thirtieths = rng.choice([0, 3, 10, 21, 100], graph.n_links)
    result = fb.eulerize(graph, cost=thirtieths / 30)
    result.verify()
    assert result.resolution <= 1e-11
    assert result.cost == pytest.approx(least_cost(graph, thirtieths) / 30, abs=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_the_route_uses_each_link_once_and_once_more_for_each_repeat(seed):
    graph, rng = random_streets(seed)
    result = fb.eulerize(graph, cost=rng.random(graph.n_links))
    route = result.route(start := int(rng.choice(graph.source))).tolist()
    links = np.column_stack([graph.source, graph.target]).repeat(1 + result.repeats, axis=0)
    assert route[0] == route[-1] == start
    assert Counter(pairwise(route)) == Counter(map(tuple, links.tolist()))


@pytest.mark.parametrize(
    ("cost", "total"), [(None, 1), (0, 0), (2.5, 2.5), ("weight", 4), ([1, 1, 7, 1, 1e300], 7)]
)
def test_each_way_to_give_costs(cost, total):
    result = fb.eulerize(STREETS, cost=cost)
    result.verify()
    assert (result.repeats.tolist(), result.cost) == ([0, 0, 1, 0, 0], total)


def test_a_street_network_comes_back_with_its_attributes():
    a, b, c = 42_421_728, 11_000_000_007, 2**62
    streets = nx.MultiDiGraph(crs="epsg:4326")
    streets.add_node(5, x=1.5)
    for u, v, length in [(a, b, 80.5), (a, b, 95.1), (b, c, 30.2), (c, a, 61.3), (c, c, 12.0)]:
        streets.add_edge(u, v, length=length, name=f"{u}-{v}")
    result = fb.eulerize(streets, cost="length")
    result.verify()
    assert result.cost == pytest.approx(30.2 + 61.3)
    assert result.route(b).tolist()[:2] == [b, c]
    assert (result.graph.graph, result.graph.nodes[5]) == (streets.graph, {"x": 1.5})
    assert list(result.graph[b][c].values()) == [streets[b][c][0]] * 2
    assert streets.number_of_edges() == 5


def test_a_simple_digraph_becomes_an_eulerian_multigraph():
    graph = nx.DiGraph([((0, 0), "b"), ("b", "c"), ("c", (0, 0)), ((0, 0), "c")])
    result = fb.eulerize(graph)
    assert type(result.graph) is nx.MultiDiGraph
    assert nx.is_eulerian(result.graph)
    assert result.route((0, 0))[-1] == (0, 0)


@pytest.mark.parametrize(
    ("graph", "route"),
    [([], []), (fb.Digraph([], [], n_nodes=3), []), (fb.Digraph([2, 2], [2, 2]), [2, 2, 2])],
)
def test_graphs_with_nothing_to_repeat(graph, route):
    result = fb.eulerize(graph, cost=0.5)
    result.verify()
    assert (result.cost, result.route().tolist()) == (0, route)


@pytest.mark.parametrize(("start", "fault"), [(7, "not in the graph"), (1, "has no links")])
def test_a_route_starts_at_a_node_with_links(start, fault):
    with pytest.raises(fb.GraphError, match=f"node {start}, which.* {fault}"):
        fb.eulerize(fb.Digraph([0, 2], [2, 0])).route(start)


@pytest.mark.parametrize(
    ("more", "fault"),
    [
        ([("x", "a")], "1 link cannot be reached ('x' -> 'a')"),
        ([("a", "x")], "1 link would leave no way back ('a' -> 'x')"),
        ([("x", "y"), ("y", "x")], "2 links cannot be reached"),
        ([("x", "x")], "1 link cannot be reached ('x' -> 'x')"),
    ],
)
def test_links_off_the_route_are_named(more, fault):
    with pytest.raises(fb.InfeasibleError, match="largest_strong_component") as caught:
        fb.eulerize(more + STREETS)
    assert fault in str(caught.value)
    assert caught.value.witness == more


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf])
def test_a_bad_cost_is_named(bad):
    with pytest.raises(fb.GraphError, match="'b' -> 'c'"):
        fb.eulerize(STREETS, cost=[1, bad, 1, 1, 1])


@pytest.mark.parametrize("largest", [2**57, 1e300])
def test_costs_that_would_overflow_are_refused(largest):
    with pytest.raises(fb.LimitError, match="overflow") as caught:
        fb.eulerize(STREETS, cost=[1, largest, 1, 1, 1])
    assert "locked" not in str(caught.value)


@pytest.mark.parametrize("unit", [1, 0.1])
@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("repeats", [0, 0, 0, 0, 0], "unbalanced"),
        ("repeats", [0, 0, 0, -1, 0], "negative"),
        ("repeats", [1, 1, 2, 0, 0], "not proved optimal"),
        ("repeats", [0, 0, 1, 0, 1], "not proved optimal"),
        ("repeats", [0, 0, 1], "5 integers"),
        ("potentials", [0, 0, 0], "no need"),
        ("potentials", [0, 100, 0], "costs less"),
        ("cost", 3, "cost is 3"),
    ],
)
def test_tampering_is_caught(unit, name, value, fault):
    result = fb.eulerize(STREETS, cost=[unit * link[2] for link in STREETS])
    setattr(result, name, value)
    with pytest.raises(fb.VerificationError, match=fault):
        result.verify()
