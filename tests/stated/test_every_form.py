"""One problem, written in every form, has one cost: that of an oracle on the original numbers.

The oracles here are networkx on whole numbers, a search of all subsets, and a dense linear system.
None of them passes through the package's own reading or rounding.
"""

from fractions import Fraction
from itertools import product

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import flowbalance as fb

N = 5
SCALES = [1, Fraction(1, 100), Fraction(1, 3), 10**9, Fraction(1, 7 * 10**9)]


def drawn(seed):
    """A ring with chords, in a random order, with three columns of small whole numbers."""
    rng = np.random.default_rng(seed)
    ring = [(i, (i + 1) % N) for i in range(N)]
    others = [(u, v) for u in range(N) for v in range(N) if u != v and (u, v) not in ring]
    links = rng.permutation(ring + [others[i] for i in rng.choice(len(others), 4, replace=False)])
    columns = {name: rng.integers(3, 12, len(links)) for name in ("first", "second")}
    return pd.DataFrame({"source": links[:, 0], "target": links[:, 1], **columns})


def scaled(table, scale):
    convert = int if scale == int(scale) else float
    return table.assign(
        **{name: [convert(x * scale) for x in table[name].tolist()] for name in ("first", "second")}
    )


def as_networkx(table, kind=nx.DiGraph):
    return nx.from_pandas_edgelist(table, edge_attr=True, create_using=kind)


def german(table, path):
    table.to_csv(path, sep=";", decimal=",", index=False)


def in_parts(table, path):
    path.mkdir()
    table[:4].to_parquet(path / "a.parquet")
    table[4:].to_parquet(path / "b.parquet")


def as_stream(table, path):
    with pa.ipc.new_stream(path, (arrow := pa.table(table)).schema) as stream:
        stream.write_table(arrow)


FILES = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "txt": german,
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "parquet": pd.DataFrame.to_parquet,
    "folder": in_parts,
    "feather": pd.DataFrame.to_feather,
    "arrows": as_stream,
    "json": lambda table, path: path.write_text(pl.from_pandas(table).write_json()),
    "graphml": lambda table, path: nx.write_graphml(as_networkx(table), path),
    "gml": lambda table, path: nx.write_gml(as_networkx(table), path),
    "edges": lambda table, path: nx.write_edgelist(as_networkx(table), path),
}
TYPES = {
    "pandas": lambda table: table.set_axis(np.arange(len(table))[::-1] * 3),
    "Polars": pl.from_pandas,
    "lazy Polars": lambda table: pl.from_pandas(table).lazy(),
    "Arrow": pa.table,
    "DuckDB": duckdb.from_df,
    "networkx": as_networkx,
    "multigraph": lambda table: as_networkx(table, nx.MultiDiGraph),
    "igraph": igraph.Graph.DataFrame,
    "Digraph": lambda table: fb.as_digraph(table, weight=None),
}


def forms(table, folder):
    """Yield the name of a form, the graph, and a function that gives a column as an argument."""
    links = list(zip(table.source.tolist(), table.target.tolist(), strict=True))

    def mapping(name):
        return dict(reversed(list(zip(links, table[name].tolist(), strict=True))))

    def matrix(name):
        return sparse.coo_array((table[name], (table.source, table.target)), shape=(N, N))

    for kind, make in TYPES.items():
        yield kind, make(table), str
        yield f"{kind} and a mapping", make(table), mapping
    for suffix, save in FILES.items():
        save(table, path := folder / f"links.{suffix}")
        yield suffix, fb.read_graph(path, weight=None, repeats="keep"), str.upper
    yield "a Series", table, lambda name: table[name].sort_values()
    yield "a Series by link", links, lambda name: pd.Series(mapping(name))
    yield (
        "keys",
        as_networkx(table, nx.MultiDiGraph),
        lambda name: {(*link, 0): x for link, x in mapping(name).items()},
    )
    for kind in list, np.array, iter, pl.Series, pa.array:
        yield f"{kind}", links, lambda name, kind=kind: kind(table[name].tolist())
    yield "dense", matrix("first").toarray(), lambda name: matrix(name).toarray()
    yield "sparse", matrix("second").tocsc(), matrix
    square = pd.DataFrame(matrix("first").toarray())
    yield "square", square, lambda name: pd.DataFrame(matrix(name).toarray())[::-1]


def exact_flow(table, supply, cost, capacity):
    graph = nx.DiGraph()
    graph.add_nodes_from((node, {"demand": -supply.get(node, 0)}) for node in range(N))
    for u, v, price, limit in zip(table.source, table.target, cost, capacity, strict=True):
        graph.add_edge(u, v, weight=int(price), capacity=int(limit))
    return nx.min_cost_flow_cost(graph)


def flow(table, scale):
    amount = float(3 * scale) if scale != int(scale) else 3 * scale
    best = exact_flow(table, {0: 3, 3: -3}, table["first"], table["second"]) * scale**2
    return best, lambda graph, given: fb.min_cost_flow(
        graph, {0: amount, 3: -amount}, cost=given("first"), capacity=given("second")
    )


def cancel(table, scale):
    best = (
        int(table["first"].sum()) + exact_flow(table, {}, [-1] * len(table), table["first"])
    ) * scale
    return best, lambda graph, given: fb.cancel_cycles(graph, weight=given("first"))


def surplus(table):
    return np.eye(N, dtype=int)[table.source] - np.eye(N, dtype=int)[table.target]


def remove(table, scale):
    gone = np.array(list(product((0, 1), repeat=len(table))))
    best = (
        int((gone @ table["first"].to_numpy())[~((1 - gone) @ surplus(table)).any(axis=1)].min())
        * scale
    )
    return best, lambda graph, given: fb.balance_links(graph, "remove", remove_cost=given("first"))


def route(table, scale):
    supply = dict(enumerate((-surplus(table).sum(axis=0)).tolist()))
    best = exact_flow(table, supply, table["first"], [99] * len(table)) * scale
    return best, lambda graph, given: fb.eulerize(graph, cost=given("first"))


def weights(table, scale):
    """The least squares under the equations of balance, where no weight then falls under 0."""
    old, trust, rows = table["first"].to_numpy(), table["second"].to_numpy(), surplus(table).T
    change = -(rows / trust).T @ np.linalg.pinv(rows / trust @ rows.T) @ (rows @ old)
    if (old + change).min() < 0.1:
        pytest.skip("a floor binds")
    return float(trust @ change**2) * scale**3, lambda graph, given: fb.balance_weights(
        graph, weight=given("first"), change_cost=given("second"), objective="links"
    )


@pytest.mark.parametrize("scale", SCALES, ids=str)
@pytest.mark.parametrize("problem", [flow, cancel, remove, route, weights])
@pytest.mark.parametrize("seed", [0, 2])
def test_every_form_has_the_cost_of_the_oracle(tmp_path, seed, problem, scale):
    table = drawn(10 * seed + SCALES.index(scale))
    best, solve = problem(table, scale)
    for form, graph, given in forms(scaled(table, scale), tmp_path):
        result = solve(graph, given)
        result.verify()
        assert isinstance(result, fb.Result)
        assert result.optimal, form
        if isinstance(best, int):
            assert result.cost == best, form
        else:
            assert result.cost == pytest.approx(float(best), rel=1e-7, abs=0), form
        if not isinstance(graph, list):
            assert type(result.graph) in (type(graph), nx.MultiDiGraph), form
        steps = len(result.route_links()) if problem is route else len(table)
        assert len(result.to_frame()) == steps, form


@pytest.mark.parametrize("huge", [1e13, 1e18, 1e30, 1e200])
@pytest.mark.parametrize("seed", range(12))
def test_a_huge_number_changes_no_answer_that_does_not_need_it(seed, huge):
    table = drawn(seed)
    thirds = scaled(table, Fraction(1, 3))
    links = [*zip(table.source, table.target, strict=True), (0, 3)]
    cost, capacity = (np.append(thirds[name], huge) for name in ("first", "second"))
    best = exact_flow(table, {0: 3, 3: -3}, table["first"], table["second"]) / 9
    gaining = exact_flow(table, {0: 3, 3: -3}, 5 - table["first"], table["second"]) / 9
    costs = np.append(thirds["first"], [huge, huge])
    for result, expected in (
        (fb.min_cost_flow(links, {0: 1, 3: -1}, cost=cost, capacity=capacity), best),
        (
            fb.min_cost_flow(
                [*links[:-1], (3, 7)],
                {0: 1, 7: -1},
                cost=[*(5 / 3 - cost[:-1]), -2],
                capacity=capacity,
            ),
            gaining - 2,
        ),
        (fb.cancel_cycles([*links[:-1], (0, 7), (7, 0)], weight=costs), cancel(table, 1)[0] / 3),
        (fb.eulerize([*links[:-1], (0, 7), (7, 0)], cost=costs), route(table, 1)[0] / 3),
        (
            fb.balance_links([*links[:-1], (0, 7), (7, 0)], "remove", remove_cost=costs),
            remove(table, 1)[0] / 3,
        ),
    ):
        result.verify()
        assert (result.cost, result.optimal) == (pytest.approx(expected, rel=1e-9), True)
        assert result.lower_bound <= expected + 1e-9 * abs(expected)


def test_the_small_costs_still_count_beside_a_huge_one_that_is_paid():
    for small in (3 / 7, 4 / 7), (4 / 7, 3 / 7):
        links = [("a", "b", 1e18), *(("b", "c", cost) for cost in small)]
        result = fb.min_cost_flow(links, {"a": 1, "c": -1})
        assert result.flow.tolist() == [1, *(cost == 3 / 7 for cost in small)]


def test_a_cycle_that_costs_nothing_does_not_pay_by_rounding():
    links = [(0, 1, 1 / 3), (1, 2, 1 / 3), (2, 0, -2 / 3), (0, 3, 1 / 7)]
    result = fb.min_cost_flow(links, {0: 1, 3: -1})
    assert (result.cost, result.optimal) == (1 / 7, True)


def test_a_cycle_that_pays_is_found_beside_a_huge_cost():
    with pytest.raises(fb.UnboundedError):
        fb.min_cost_flow([(0, 1, 1 / 3), (1, 0, -2 / 3), (0, 2, 1e30)])


def test_a_huge_capacity_counts_where_it_is_filled():
    links = [("a", "b", -4), ("b", "a", 1)]
    assert fb.min_cost_flow(links, {"a": 0.5, "b": -0.5}, capacity=1e15).flow.tolist() == [
        1e15,
        1e15 - 0.5,
    ]


BIG = 2**53 + 1


@pytest.mark.parametrize("suffix", sorted(FILES.keys() - {"xlsx", "gml", "folder"}))
@pytest.mark.filterwarnings("ignore:.*merged")
def test_whole_weights_stay_exact_through_files_and_merging(tmp_path, suffix):
    table = pd.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "weight": [BIG, BIG + 2]})
    FILES[suffix](table, path := tmp_path / f"debts.{suffix}")
    assert fb.cancel_cycles(fb.read_graph(path)).remaining.tolist() == [0, 2]
    if suffix in ("csv", "parquet"):
        FILES[suffix](pd.concat([table, table[:1].assign(weight=1)]), path)
        assert fb.cancel_cycles(fb.read_graph(path)).remaining.tolist() == [0, 1]


@pytest.mark.parametrize(
    "suffix", ["csv", "txt", "graphml", "gml", "gexf", "net", "mtx", "parquet"]
)
def test_whole_weights_are_written_exactly(tmp_path, suffix):
    fb.write_graph([(1, 2, BIG), (2, 1, BIG + 2)], path := tmp_path / f"debts.{suffix}")
    assert fb.cancel_cycles(fb.read_graph(path)).cost == 2


@pytest.mark.parametrize("kind", TYPES)
def test_what_remains_of_whole_weights_is_exact_in_each_type(kind):
    table = pd.DataFrame({"source": [0, 1], "target": [1, 0], "owed": [2 * BIG, BIG]})
    left = fb.cancel_cycles(TYPES[kind](table), weight="owed").graph
    assert fb.cancel_cycles(left, weight="owed").cost == BIG
