"""The forms of per-link arguments, the tables that come back, and warnings of unused columns."""

import pickle
from decimal import Decimal

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import flowbalance as fb

ROADS = pd.DataFrame(
    {
        "source": ["mill", "mill", "depot"],
        "target": ["shop", "depot", "shop"],
        "cost": [5, 1, 1],
        "capacity": [9, 3, 9],
    },
    index=[10, 20, 30],
)
SUPPLY = {"mill": 4, "shop": -4}


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"cost": {("mill", "shop"): 1}}, "cost has no value for the link 'mill' -> 'depot'"),
        ({"cost": ROADS.cost[:2]}, "no value for the link 'depot' -> 'shop'"),
        ({"capacity": {("shop", "mill"): 1}}, r"the key \('shop', 'mill'\)"),
        ({"capacity": pd.Series([9, 3, 9])}, "has the index 0, which the table lacks"),
        ({"capacity": pd.Series([9, 3, 9], [10, 10, 20])}, "has repeats"),
        ({"capacity": np.ones((3, 3))}, r"shape \(3, 3\)"),
        ({"cost": [1, np.inf, 1], "lower": 1}, "'mill' -> 'depot' costs inf"),
    ],
)
def test_an_argument_that_does_not_fit_is_named(options, named):
    with pytest.raises(fb.GraphError, match=named):
        fb.min_cost_flow(ROADS, SUPPLY, **options)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas, pa.table])
def test_a_cell_that_cannot_be_read_has_its_row_and_column(make):
    table = ROADS.reset_index(drop=True)
    with pytest.raises(fb.GraphError, match=r"capacity .* 'lots' in row 1"):
        fb.min_cost_flow(make(table.assign(capacity=["9", "lots", "9"])), SUPPLY)
    with pytest.raises(fb.GraphError, match="cost has no value in row 2"):
        fb.min_cost_flow(make(table.assign(cost=[5, 1, np.nan])), SUPPLY)


@pytest.mark.parametrize(
    "capacity",
    [
        {("mill", "depot"): 3},
        ROADS.capacity[[20]],
        pd.Series([np.nan, 3, np.nan], ROADS.index),
        ["", "3", None],
        [Decimal(9), Decimal("3.0"), np.inf],
    ],
)
def test_a_missing_entry_gets_the_default(capacity):
    result = fb.min_cost_flow(ROADS, SUPPLY, capacity=capacity)
    result.verify()
    assert result.cost == 11


def test_a_mapping_names_an_undirected_edge_in_either_order_and_a_parallel_one_by_its_key():
    assert fb.min_cost_flow(nx.Graph([(0, 1)]), {0: 1, 1: -1}, cost={(1, 0): 7}).cost == 7
    table = pd.DataFrame({"from": [0], "to": [1], "directed": [False]})
    assert fb.min_cost_flow(table, {0: -1, 1: 1}, cost={(0, 1): 7}).cost == 7
    graph = nx.MultiDiGraph([(0, 1, "rail"), (0, 1, "road")])
    result = fb.min_cost_flow(graph, [1, -1], cost={(0, 1): 7, (0, 1, "road"): 2})
    result.verify()
    assert result.flow.tolist() == [0, 1]


def test_later_changes_to_an_argument_do_not_reach_the_result():
    table, cost, supply = ROADS.copy(), np.array([5, 1, 1]), dict(SUPPLY)
    result = fb.min_cost_flow(table, supply, cost=cost)
    table["capacity"], cost[:], supply["mill"] = 0, 0, 0
    pickle.loads(pickle.dumps(result)).verify()


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
def test_candidates_may_be_a_table_with_their_costs(make):
    offers = make({"to": [0, 1, 0], "from": [2, 2, 1], "price": [9, 2, 3]})
    result = fb.balance_links([(0, 1), (1, 2)], "add", candidates=offers, add_cost="price")
    result.verify()
    assert (result.cost, sorted(result.added.tolist())) == (5, [[1, 0], [2, 1]])


def with_nodes(**attributes):
    graph = nx.DiGraph([(0, 1), (1, 0)])
    for name, value in attributes.items():
        nx.set_node_attributes(graph, {0: value, 1: -value}, name)
    return graph


@pytest.mark.parametrize(
    ("solve", "named"),
    [
        (
            lambda: fb.min_cost_flow(ROADS.assign(weight=2), SUPPLY),
            "costs are 'weight', and 'cost'",
        ),
        (lambda: fb.min_cost_flow(ROADS.rename(columns={"cost": "km"}), SUPPLY), "'km'"),
        (
            lambda: fb.min_cost_flow(ROADS.rename(columns={"capacity": "MaxFlow"}), SUPPLY),
            "'MaxFlow'",
        ),
        (lambda: fb.min_cost_flow(ROADS.assign(lower_bound=1), SUPPLY), "'lower_bound'"),
        (lambda: fb.min_cost_flow(ROADS.assign(demand=1)), "'demand' is not used"),
        (lambda: fb.min_cost_flow(with_nodes(demand=1, supply=2)), "'supply' is not used"),
        (
            lambda: fb.min_cost_flow(np.eye(3)[[1, 2, 0]], capacity=np.tri(3)),
            "capacity has 2 entries",
        ),
        (lambda: fb.cancel_cycles(nx.DiGraph([(0, 1, {"amount": 5})])), "weight='amount'"),
        (lambda: fb.balance_weights(nx.Graph([(0, 1, {"Weight": 5})])), "weight='Weight'"),
        (
            lambda: fb.cancel_cycles(pl.DataFrame({"u": [0], "v": [1], "due": ["$5"]})),
            "weight='due'",
        ),
        (lambda: fb.eulerize(nx.Graph([(0, 1, {"cost": 5})])), "cost='cost'"),
        (lambda: fb.balance_links(ROADS), "remove_cost='cost'"),
        (
            lambda: fb.min_cost_flow([(0, 1), (1, 0)], cost=pd.Series([1, 2], [1, 0])),
            "its own order",
        ),
        (lambda: fb.cancel_cycles([(0, 1, 2**53 + 1), (1, 0, 0.5)]), "floats round"),
    ],
)
def test_nothing_is_ignored_in_silence(solve, named):
    with pytest.warns(fb.GraphWarning, match=named):
        solve()


def test_a_choice_that_was_made_gets_no_warning():
    assert fb.min_cost_flow(ROADS.assign(weight=2), SUPPLY, cost="weight").cost == 8
    assert fb.min_cost_flow(with_nodes(Supply=2)).cost == 2


def test_a_lone_capacity_column_is_no_cost(tmp_path):
    ROADS.drop(columns="cost").to_csv(path := tmp_path / "roads.csv", index=False)
    graph = fb.read_graph(path)
    assert (graph.weight.tolist(), fb.min_cost_flow(graph, SUPPLY).cost) == ([9, 3, 9], 4)


def test_other_columns_come_back_as_they_were():
    table = pl.DataFrame(
        {
            "from": pl.Series(["a", "b"], dtype=pl.Categorical),
            "to": pl.Series(["b", "c"], dtype=pl.Categorical),
            "kind": pl.Series(["x", "y"], dtype=pl.Enum(["y", "x"])),
            "id": pl.Series([2**63 + 1, 7], dtype=pl.UInt64),
            "stops": [[1], [2, 3]],
            "weight": pl.Series([4, 5], dtype=pl.Int8),
        }
    )
    with_views = table.to_arrow(compat_level=pl.CompatLevel.newest())
    can_cast_views = int(pa.__version__.partition(".")[0]) >= 18
    for given in [table, table.to_arrow()] + [with_views] * can_cast_views:
        back = fb.balance_links(given, "add").graph
        assert (type(back), back.schema) == (type(given), given.schema)
        assert pl.DataFrame(back).rows() == [*table.rows(), ("c", "a", None, None, None, 1)]


def test_a_duckdb_relation_with_decimals_is_exact():
    connection = duckdb.connect()
    debts = connection.sql(
        "from (values ('a', 'b', 0.3), ('b', 'a', 0.1)) t(source, target, weight)"
    )
    assert fb.cancel_cycles(debts).graph.fetchall() == [("a", "b", 0.2)]


def test_two_way_rows_come_back_as_links():
    table = pl.DataFrame({"from": ["a"], "to": ["b"], "directed": [False], "cost": [2]})
    rows = fb.min_cost_flow(table, {"a": -3, "b": 3}).graph.rows()
    assert rows == [("a", "b", True, 2, 0), ("b", "a", True, 2, 3)]


def test_a_frame_has_the_ends_the_own_columns_and_the_decision():
    table = pd.DataFrame(
        {"from": list("abb"), "to": list("baa"), "weight": [5, 1, 2], "flow": list("xyz")}
    )
    own = {"source": list("abb"), "target": list("baa"), "weight": [5, 1, 2], "flow": list("xyz")}
    for result, decided in (
        (fb.min_cost_flow(table, {"a": -1, "b": 1}), {"flow_solved": [0, 1, 0]}),
        (fb.cancel_cycles(table), {"cancelled": [3, 1, 2], "remaining": [2, 0, 0]}),
        (
            fb.balance_links(table, "remove", remove_cost="weight"),
            {"action": ["keep", "remove", "keep"]},
        ),
        (
            fb.balance_weights(table, objective="links"),
            {"balanced": pytest.approx([4, 4 / 3, 8 / 3])},
        ),
    ):
        assert result.to_frame().to_dict("list") == own | decided
    steps = fb.eulerize(table).to_frame()
    assert steps.source.tolist()[1:] == steps.target.tolist()[:-1]
    assert (sorted(steps.flow), steps.flow[steps["repeat"]].tolist()) == (list("xxyz"), ["x"])
    added = fb.balance_links([(0, 1, 2.0)], "add").to_frame().iloc[-1]
    assert (added.source, added.target, added.action) == (1, 0, "add")


def test_a_measured_flow_is_kept():
    with pytest.warns(fb.GraphWarning, match="flow_given"):
        table = fb.min_cost_flow(ROADS.assign(flow=[7, 8, 9]), SUPPLY).graph
    assert (table.flow.tolist(), table.flow_given.tolist()) == ([1, 3, 3], [7, 8, 9])
