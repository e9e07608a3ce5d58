"""The reconciled flow is the nearest within the bounds, and bad input is refused."""

import pickle

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.optimize import linprog

import flowbalance as fb
from benchmarks.meters import metered, street_links

approx, nan = pytest.approx, np.nan
EXIT = [("in", "j", 1000), ("j", "on", 300), ("j", "exit", None)]
PLANT = [("in", "a", 102), ("a", "b", 64), ("a", "b", None), ("a", "b", None), ("b", "out", 98)]


def bounded_case(seed, decades):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(3, 15), rng.integers(3, 40)
    graph = fb.Digraph(*rng.integers(0, n, (2, m)), n_nodes=n)
    true = rng.integers(0, 50, m) * (rng.random(m) > 0.3) * rng.integers(0, 2)
    sigma = 10 ** rng.uniform(-decades / 2, decades / 2, m) * (rng.random(m) > 0.1)
    measured = true + (sigma > 0) * rng.integers(-20, 40, m).astype(float)
    measured[rng.random(m) < rng.choice([0.1, 0.3, 0.7])] = nan
    incidence = (np.eye(n)[:, graph.source] - np.eye(n)[:, graph.target])[seed % 3 :]
    options = {
        "weight": measured,
        "sigma": sigma,
        "supply": np.append(np.zeros(seed % 3), incidence @ true),
        "boundary": range(seed % 3),
        "lower": np.where(rng.random(m) < 0.1, -np.inf, 0),
        "upper": np.where(rng.random(m) < 0.3, true + rng.integers(0, 9, m), np.inf),
    }
    return graph, options, incidence


@pytest.mark.parametrize("seed", range(40))
def test_no_direction_within_the_bounds_lowers_the_cost(seed):
    graph, options, incidence = bounded_case(seed, 1)
    result = fb.reconcile(graph, **options)
    result.verify()
    measured, sigma, flow = options["weight"], options["sigma"], result.weights
    slope = np.nan_to_num((flow - measured) / np.where(sigma > 0, sigma, np.inf) ** 2)
    reach = np.where(np.isnan(measured), np.inf, sigma)
    lower, upper = np.fmax(options["lower"], flow - reach), np.fmin(options["upper"], flow + reach)
    supply = options["supply"][seed % 3 :]
    best = linprog(slope, A_eq=incidence, b_eq=supply, bounds=np.column_stack([lower, upper]))
    assert best.fun == approx(slope @ np.nan_to_num(flow), abs=1e-5)


@pytest.mark.parametrize("decades", [3, 6])
def test_meters_of_very_unequal_accuracy_get_a_proved_answer(decades):
    for seed in range(5 * decades, 5 * decades + 15):
        graph, options, _ = bounded_case(seed, decades)
        result = fb.reconcile(graph, **options)
        result.verify()
        assert result.optimal
        assert bool(result.suspects()) == (result.p_value < 0.05)


def test_a_large_town_with_many_links_at_their_bounds_is_proved():
    graph = street_links(40)
    measured, sigma, _ = metered(graph, 0, unmeasured=0.3)
    result = fb.reconcile(graph, weight=measured - 500, sigma=sigma)
    result.verify()
    assert result.optimal
    assert np.count_nonzero(result.weights == 0) > 100


def test_readings_of_many_sizes_under_tight_bounds_are_proved():
    graph, rng = street_links(34), np.random.default_rng(0)
    measured = rng.lognormal(0, 2, graph.n_links)
    upper = 2 * measured
    measured[rng.random(graph.n_links) < 0.05] = nan
    result = fb.reconcile(graph, weight=measured, upper=upper)
    result.verify()
    assert result.optimal


def test_unmeasured_exits_cannot_be_negative_even_together():
    links = [("in", "j", 100), ("j", "on", 120), ("j", "x", None), ("j", "y", None)]
    assert fb.reconcile(links, boundary="ends").weights == approx([110, 110, 0, 0])
    signed = fb.reconcile(links, boundary="ends", lower=-np.inf)
    assert signed.weights == approx([100, 120, nan, nan], nan_ok=True)


TABLE = {"from": ["in", "j", "j"], "to": ["j", "on", "x"], "count": [9, 4, None], "id": list("abc")}


@pytest.mark.parametrize(
    "make",
    [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, lambda t: duckdb.from_arrow(pa.table(t))],
)
def test_a_table_comes_back_as_it_was_given(make):
    table = make(TABLE)
    result = fb.reconcile(table, weight="count", boundary="ends")
    result.verify()
    assert type(result.graph) is type(table)
    again = fb.reconcile(result.graph, weight="count", boundary="ends").to_frame()
    assert again["count"].tolist() == approx([9, 4, 5])
    assert again["id"].tolist() == TABLE["id"]
    assert result.to_frame()["reconciled"].tolist() == approx([9, 4, 5])


def test_a_link_without_a_weight_is_unmeasured():
    graph = nx.DiGraph([("in", "j", {"weight": 9}), ("j", "on", {"weight": 4}), ("j", "x")])
    assert fb.reconcile(graph, boundary="ends").graph["j"]["x"]["weight"] == approx(5)
    pairs = [("in", "j", 9), ("j", "on", 4), ("j", "x")]
    assert fb.reconcile(pairs, boundary="ends").weights == approx([9, 4, 5])


def test_a_graph_without_links_has_nothing_to_check():
    result = fb.reconcile(fb.Digraph([], [], n_nodes=2))
    result.verify()
    assert (result.cost, result.suspects(), len(result.sigma), len(result.scores)) == (0, [], 0, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma": [1, -2, 1]}, "'j' -> 'on' has sigma -2"),
        ({"sigma": [1, nan, 1]}, "'j' -> 'on' has sigma nan"),
        ({"sigma": pd.Series([1, nan, 1])}, "'j' -> 'on' has sigma nan"),
        ({"weight": [1, np.inf, 1]}, "'j' -> 'on' has the measurement inf"),
        ({"lower": 5, "upper": 4}, "lower bound 5, which is above its upper bound 4"),
        ({"sigma": 0, "upper": 900}, "1,000, which is 100 outside"),
        ({"supply": {"j": np.inf}}, "supply of node 'j' is inf"),
        ({"boundary": "in"}, "list of nodes"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(fb.GraphError, match=message):
        fb.reconcile(EXIT, **{"boundary": "ends", **options})


@pytest.mark.parametrize("exits", [[], [("j", "x", None)]])
def test_exact_meters_that_contradict_each_other_are_named(exits):
    links = [("in", "j", 100), ("j", "on", 120), *exits]
    with pytest.raises(
        fb.InfeasibleError, match=r"send out 20 more.*'j' -> 'on' \(120\)"
    ) as caught:
        fb.reconcile(links, sigma=0, boundary="ends")
    assert (caught.value.witness, caught.value.shortfall) == (["j"], 20)


def test_exact_decimals_are_not_refused_for_their_rounding():
    links = [("a", "j", 0.1), ("b", "j", 0.2), ("j", "c", 0.3)]
    fb.reconcile(links, sigma=0, boundary="ends").verify()


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("weights", [100, 65, nan, nan, 100], "unbalanced"),
        ("weights", [100, nan, nan, nan, 100], "carries nan"),
        ("weights", [100, 64, -1, 37, 100], "carries -1"),
        ("weights", [100, 64, 30, 6, 100], "do not determine"),
        ("cost", 1.0, "cost is"),
        ("lower_bound", 9.0, "lower_bound is"),
    ],
)
def test_a_planted_fault_fails_the_check(name, value, message):
    result = fb.reconcile(PLANT, boundary="ends")
    result.verify()
    setattr(result, name, value)
    with pytest.raises(fb.VerificationError, match=message):
        result.verify()


def test_a_conserved_flow_that_is_not_the_nearest_fails_the_check():
    result = fb.reconcile(EXIT, boundary="ends")
    result.weights = np.array([1001, 301, 700])
    with pytest.raises(fb.VerificationError, match="not proved optimal"):
        result.verify()


def test_a_result_is_pickled_after_its_statistics_were_asked_for():
    result = fb.reconcile(PLANT, boundary="ends")
    assert result.sigma[0] == approx(0.5**0.5)
    assert pickle.loads(pickle.dumps(result)).suspects() == [(0, 4)]


def test_ends_are_a_boundary_for_weights_too():
    result = fb.balance_weights(
        [("in", "j", 4), ("j", "out", 6)], objective="links", boundary="ends"
    )
    assert result.weights == approx([5, 5])
