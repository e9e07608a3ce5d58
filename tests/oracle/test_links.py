import numpy as np
import pytest
import scipy.optimize

import flowbalance as fb
from flowbalance import oracle
from tests.link_checks import SETTINGS, assert_witness_holds, brute_force, outcome
from tests.strategies import from_matrix


@pytest.mark.parametrize(("mode", "prefer"), SETTINGS)
@pytest.mark.parametrize("n", range(4))
def test_every_small_graph_agrees_with_brute_force(n, mode, prefer):
    for graph, best in brute_force(n, mode, prefer):
        assert outcome(oracle.balance_links, graph, mode, prefer) == best


def test_parallel_links_each_count_and_loops_stay():
    links = [("a", "b"), ("a", "a"), ("a", "b"), ("b", "a"), ("a", "b")]
    result = oracle.balance_links(links)
    assert result.removed.tolist() == [["a", "b"], ["a", "b"]]
    assert result.graph.n_links == 3
    assert result.potentials is None


@pytest.mark.parametrize(("source", "target"), [([0, 0], [1, 1]), ([0, 0, 0, 1], [1, 1, 1, 0])])
def test_impossible_addition_has_a_witness(source, target):
    graph = fb.Digraph(source, target)
    with pytest.raises(fb.InfeasibleError) as caught:
        oracle.balance_links(graph, "add")
    assert_witness_holds(graph, caught.value)


def test_a_size_that_cannot_finish_is_refused():
    with pytest.raises(fb.LimitError, match="100,000"):
        oracle.balance_links(fb.Digraph([0], [1], n_nodes=100_000))


def test_running_out_of_time_gives_no_answer():
    graph = from_matrix(np.random.default_rng(0).random((60, 60)) < 0.3)
    with pytest.raises(fb.LimitError, match="time_limit"):
        oracle.balance_links(graph, time_limit=1e-9)


@pytest.mark.parametrize("time_limit", [0, -1, float("nan"), "5"])
def test_a_time_limit_is_a_positive_number(time_limit):
    with pytest.raises(fb.GraphError, match="time_limit"):
        oracle.balance_links([(0, 1)], time_limit=time_limit)


@pytest.mark.parametrize(
    "answer",
    [
        {"status": 0, "x": [0, 0, 0.4, 0], "mip_dual_bound": 0.4},
        {"status": 0, "x": [0, 0, 1, 0], "mip_dual_bound": 0},
    ],
    ids=["unbalanced once rounded", "gap left open"],
)
def test_a_doubtful_answer_of_the_solver_is_not_passed_on(monkeypatch, answer):
    monkeypatch.setattr(
        scipy.optimize, "milp", lambda *_, **__: scipy.optimize.OptimizeResult(answer)
    )
    with pytest.raises(fb.VerificationError):
        oracle.balance_links([(0, 1)], "add")
