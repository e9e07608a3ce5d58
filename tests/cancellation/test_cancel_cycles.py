import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import flowbalance as fb
from flowbalance.testing import digraphs
from tests import shared_graphs

DEBTS = [("a", "b", 0.3), ("b", "c", 0.1), ("c", "a", 0.7), ("b", "a", 0.1), ("c", "c", 2)]


def check(graph):
    result = fb.cancel_cycles(graph)
    result.verify()
    np.testing.assert_allclose(fb.imbalance(result.graph), fb.imbalance(graph), atol=1e-9)
    left = nx.DiGraph(result.graph.to_networkx())
    left.remove_edges_from(list(nx.selfloop_edges(left)))
    assert nx.is_directed_acyclic_graph(left)
    rise = (result.ranks[graph.source] - result.ranks[graph.target] + 1) * (
        graph.source != graph.target
    )
    assert graph.weight @ rise.clip(0) == pytest.approx(result.total)
    assert result.remaining.sum() == pytest.approx(result.cost)
    return result


@given(digraphs(weighted=True, multigraph=True))
def test_net_positions_stay_no_cycle_remains_and_the_linear_program_agrees(graph):
    limit = graph.weight * (graph.source != graph.target)
    assert check(graph).total == pytest.approx(
        -fb.oracle.min_cost_flow(graph, cost=-1, capacity=limit).cost
    )


@pytest.mark.parametrize("kind", ["equal", "cents", "any"])
def test_larger_graphs(kind):
    rng = np.random.default_rng(0)
    amounts = {"equal": np.full(3000, 2.5), "cents": rng.integers(0, 9999, 3000) / 100}
    result = check(
        fb.Digraph(*rng.integers(0, 1500, (2, 3000)), amounts.get(kind, rng.lognormal(0, 3, 3000)))
    )
    assert (result.resolution > 0) == (kind == "any")


@pytest.mark.parametrize("row", shared_graphs.cases(table="WEIGHTS.tsv"))
def test_real_graphs(row):
    result = fb.cancel_cycles(shared_graphs.read(row))
    result.verify()
    assert result.total == pytest.approx(float(row["cancelled"]), rel=1e-7)


@pytest.mark.filterwarnings("ignore::flowbalance.GraphWarning")
@pytest.mark.parametrize(
    "row", shared_graphs.cases(lambda row: "debts" in row["file"], "../flows/EXPECTED.tsv")
)
def test_published_debts(row):
    assert fb.cancel_cycles(fb.read_graph(shared_graphs.beside("flows", row["file"]))).total == int(
        row["optimum"]
    )


def test_cents_are_exact_and_other_columns_stay():
    table = pd.DataFrame(DEBTS, columns=["source", "target", "owed"]).assign(invoice=list("vwxyz"))
    result = pickle.loads(pickle.dumps(fb.cancel_cycles(table, weight="owed")))
    assert (result.total, result.cost, result.lower_bound, result.optimal) == (0.5, 2.7, 2.7, True)
    assert result.graph[["invoice", "owed"]].to_numpy().tolist() == [
        ["v", 0.1],
        ["x", 0.6],
        ["z", 2],
    ]
    assert repr(result) == "<Cancellation: 0.5 cancelled, cost 2.7 remaining>"


def test_amounts_above_two_to_the_53_stay_exact():
    graph = nx.DiGraph([(0, 1, {"weight": 2**58 + 1}), (1, 0, {"weight": 2**58})])
    assert fb.cancel_cycles(graph).remaining.tolist() == [1, 0]


def test_a_negative_amount_is_named():
    with pytest.raises(fb.GraphError, match="'a' -> 'b'"):
        fb.cancel_cycles([("a", "b", -1)])


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"cancelled": [0.4, 0, 0, 0, 0]}, "cannot be split"),
        ({"cancelled": [0.1, 0, 0, 0, 0], "remaining": [0.2, 0.1, 0.7, 0.1, 2]}, "net position"),
        ({"cancelled": [0.0] * 5, "remaining": [0.3, 0.1, 0.7, 0.1, 2]}, "not proved"),
        ({"ranks": [0, 0, 0]}, "not proved"),
        ({"total": 0.6}, "should be"),
    ],
)
def test_verify_catches_a_changed_answer(changes, fault):
    result = fb.cancel_cycles(DEBTS)
    vars(result).update({name: np.array(value) for name, value in changes.items()})
    with pytest.raises(fb.VerificationError, match=fault):
        result.verify()
