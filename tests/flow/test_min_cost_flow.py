import pickle
from itertools import pairwise

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import flowbalance as fb
from tests import shared_graphs

ROADS = [("mill", "shop", 5), ("mill", "depot", 1), ("depot", "shop", 2)]
ORDER = {"mill": 4, "shop": -4}


def any_problem(seed):
    """Lower bounds, unlimited links and negative costs, in whole numbers, decimals or thirds."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 9), rng.integers(0, 24)
    graph = fb.Digraph(*rng.integers(0, n, (2, m)), n_nodes=n)
    lower = rng.integers(-3, 3, m) * (rng.random(m) < 0.3)
    capacity, flow = lower + rng.integers(0, 7, m), lower + rng.integers(0, 2, m)
    supply = (np.bincount(graph.source, flow, n) - np.bincount(graph.target, flow, n)).astype(int)
    amount, price = [1, 100, 3][seed % 3], [1, 1000, 7][seed // 3 % 3]
    capacity = np.where(rng.random(m) < 0.3, np.inf, capacity)
    terms = {"cost": rng.integers(-4, 12, m) / price, "capacity": capacity / amount}
    return graph, supply / amount, terms | {"lower": lower / amount}


@pytest.mark.parametrize("seeds", range(9))
def test_any_problem_ends_as_the_linear_program_does(seeds):
    endings = set()
    for seed in range(seeds, 630, 9):
        graph, supply, terms = any_problem(seed)
        try:
            best = fb.oracle.min_cost_flow(graph, supply, **terms)
        except (fb.InfeasibleError, fb.UnboundedError) as error:
            with pytest.raises(type(error)) as caught:
                fb.min_cost_flow(graph, supply, **terms)
            check_witness(caught.value, graph, supply, **terms)
            endings.add(type(error))
            continue
        result = fb.min_cost_flow(graph, supply, **terms)
        result.verify()
        assert result.cost == pytest.approx(best.cost, abs=1e-9)
        assert result.cost - 1e-8 <= result.lower_bound <= result.cost
        assert result.resolution == 0 or seed % 3 == 2 or seed // 3 % 3 == 2
        endings.add(fb.Flow)
    assert len(endings) == 3


def check_witness(error, graph, supply, cost, capacity, lower):
    if isinstance(error, fb.InfeasibleError):
        starts, ends = np.isin(graph.source, error.witness), np.isin(graph.target, error.witness)
        room = capacity[starts & ~ends].sum() - lower[ends & ~starts].sum()
        assert supply[error.witness].sum() - room == pytest.approx(error.shortfall)
        assert error.shortfall > 0
    else:
        cycle = error.witness
        assert all(a[1] == b[0] for a, b in pairwise([*cycle, cycle[0]]))
        free = [(graph.source == u) & (graph.target == v) & np.isinf(capacity) for u, v in cycle]
        assert sum(cost[links].min() for links in free) < 0


@pytest.mark.parametrize(
    "row", shared_graphs.cases(lambda row: ".min" in row["file"], "../flows/EXPECTED.tsv")
)
def test_published_optima(row):
    graph = fb.read_graph(shared_graphs.beside("flows", row["file"]), repeats="keep")
    result = fb.min_cost_flow(graph, lower="lower")
    result.verify()
    assert (graph.n_links, result.cost) == (int(row["links"]), int(row["optimum"]))


def test_whole_numbers_stay_whole_at_any_size():
    big = 2**61 + 1
    result = fb.min_cost_flow(ROADS, {"mill": big, "shop": -big}, capacity=[np.inf, big - 1, None])
    result.verify()
    assert result.flow.tolist() == [1, big - 1, big - 1]
    assert (type(result.cost), result.cost) == (int, 5 + 3 * (big - 1))


def test_decimals_are_exact():
    result = fb.min_cost_flow([(0, 2, 0.1), (1, 2, 0.7)], {0: 0.1, 1: 0.2, 2: -0.3}, capacity=1e18)
    assert (result.flow.tolist(), result.cost, result.resolution) == ([0.1, 0.2], 0.15, 0)
    short = fb.min_cost_flow([(0, 1)], np.float32([0.1, -0.1]), capacity=0.1)
    assert (short.flow.tolist(), short.resolution) == ([0.1], 0)


def test_rounding_never_makes_a_tight_problem_infeasible():
    graph = fb.Digraph([*range(7), 7], [7] * 7 + [8])
    result = fb.min_cost_flow(graph, [1 / 7] * 7 + [0, -1], capacity=[1 / 7] * 7 + [1])
    result.verify()
    assert 0 < result.resolution < 1e-11
    assert result.cost == pytest.approx(2)


def as_each_type():
    graph = nx.DiGraph()
    graph.add_nodes_from([("mill", {"demand": -4}), ("shop", {"demand": 4})])
    graph.add_weighted_edges_from(ROADS)
    graph["mill"]["depot"]["capacity"] = 3
    table = pd.DataFrame(ROADS, columns=["source", "target", "weight"])
    yield graph, None
    yield nx.MultiDiGraph(graph), None
    yield igraph.Graph.from_networkx(graph), None
    yield table.assign(capacity=pd.array([None, 3, None], "Int64")), pd.Series(ORDER)


@pytest.mark.parametrize(("graph", "supply"), list(as_each_type()))
def test_attributes_are_read_and_the_flow_is_added(graph, supply):
    result = pickle.loads(pickle.dumps(fb.min_cost_flow(graph, supply)))
    assert type(result.graph) is type(graph)
    assert fb.as_digraph(result.graph, weight="flow").weight.tolist() == [1, 3, 3]
    assert fb.as_digraph(result.graph).weight.tolist() == [5, 1, 2]
    assert (result.cost, result.optimal, repr(result)) == (
        14,
        True,
        "<Flow: cost 14, on 3 of 3 links>",
    )


def test_a_digraph_carries_the_flow_and_a_matrix_holds_it():
    graph = pickle.loads(pickle.dumps(fb.min_cost_flow(ROADS, ORDER).graph))
    assert graph.to_networkx()["mill"]["depot"] == {"flow": 4, "weight": 1}
    assert graph.to_igraph().es["flow"] == [0, 4, 4]
    assert fb.min_cost_flow(np.array([[0, 2], [3, 0]]), [7, -7]).graph.tolist() == [[0, 7], [0, 0]]


@pytest.mark.parametrize(
    ("supply", "options", "error", "named"),
    [
        ({"mill": 4, "shop": -3}, {}, fb.GraphError, "add up to 1:"),
        ({"mill": 0.4, "shop": -0.3}, {}, fb.GraphError, "add up to 0.1:"),
        ({"mill": np.nan}, {}, fb.GraphError, "node 'mill'"),
        ({"barn": 0}, {}, fb.GraphError, "'barn'"),
        ([1, -1], {}, fb.GraphError, "each of the 3 nodes"),
        (ORDER, {"lower": [0, 4, 0], "capacity": 3}, fb.GraphError, "'mill' -> 'depot'"),
        (ORDER, {"cost": [1, np.nan, 1]}, fb.GraphError, "'mill' -> 'depot'"),
        (ORDER, {"capacity": [1, np.nan, 1]}, fb.GraphError, "'mill' -> 'depot'"),
        (ORDER, {"capacity": "width"}, fb.GraphError, "no attribute 'width'"),
        (ORDER, {"cost": [1, 2]}, fb.GraphError, "2 values"),
        (ORDER, {"cost": ["a", "b", "c"]}, fb.GraphError, "real numbers"),
        (ORDER, {"cost": [1, 2**60, 1]}, fb.LimitError, "'mill' -> 'depot'"),
        (ORDER, {"capacity": 2**63}, fb.LimitError, r"2\*\*63"),
        ({"mill": 2**62, "shop": -(2**62)}, {}, fb.LimitError, r"2\*\*62"),
        (ORDER, {"capacity": 1}, fb.InfeasibleError, "node 'mill' must send out 2 more"),
    ],
)
def test_bad_input_is_named(supply, options, error, named):
    with pytest.raises(error, match=named):
        fb.min_cost_flow(ROADS, supply, **options)


@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("flow", [0, 4, 4], "above its capacity"),
        ("flow", [1, 3, 2], "sends out"),
        ("flow", [2, 2, 2], "not proved optimal"),
        ("flow", [1.2, 3, 3], "multiples"),
        ("potentials", [0, 0, 0], "not proved optimal"),
        ("cost", 13, "the flow costs 14"),
        ("lower_bound", 15, "14 is proved"),
    ],
)
def test_verify_catches_a_changed_answer(name, value, fault):
    result = fb.min_cost_flow(ROADS, ORDER, capacity=[9, 3, 9])
    setattr(result, name, value)
    with pytest.raises(fb.VerificationError, match=fault):
        result.verify()


DIMACS = "c x\np min 2 3\nn 1 {0}\nn 2 -{0}\na 1 2 0 {0} 1\na 1 2 1 5 3\na 2 1 0 0 0\n"


@pytest.mark.parametrize("amount", [2**60 + 1, 2.5])
def test_a_dimacs_file_brings_its_supplies_and_bounds(tmp_path, amount):
    (path := tmp_path / "a.min").write_text(DIMACS.format(amount))
    graph = fb.read_graph(path, repeats="keep")
    assert fb.min_cost_flow(graph, lower="lower").flow.tolist() == [amount - 1, 1, 0]
    with pytest.warns(fb.GraphWarning, match="lower='lower'"):
        fb.min_cost_flow(graph)
    with pytest.warns(fb.GraphWarning, match="merged"), pytest.raises(fb.GraphError, match="keep"):
        fb.min_cost_flow(fb.read_graph(path))


def test_progress_is_shown(capsys):
    fb.min_cost_flow(ROADS, ORDER, progress=True)
    assert "routing the flow" in capsys.readouterr().err
