from functools import partial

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
        {"status": 0, "x": [0.4], "mip_dual_bound": 0.4},
        {"status": 0, "x": [1], "mip_dual_bound": 0},
    ],
    ids=["unbalanced once rounded", "gap left open"],
)
def test_a_doubtful_answer_of_the_solver_is_not_passed_on(monkeypatch, answer):
    monkeypatch.setattr(
        scipy.optimize, "milp", lambda *_, **__: scipy.optimize.OptimizeResult(answer)
    )
    with pytest.raises(fb.VerificationError):
        oracle.balance_links([(0, 1)], "add")


@pytest.mark.parametrize(("mode", "prefer"), SETTINGS)
@pytest.mark.parametrize("n", range(4))
def test_small_connected_optima_agree_with_brute_force(n, mode, prefer):
    solve = partial(oracle.balance_links, connected=True)
    for graph, best in list(brute_force(n, mode, prefer, connected=True))[:: 3 if prefer else 1]:
        if best is None:
            with pytest.raises(fb.InfeasibleError):
                solve(graph, mode)
        else:
            assert outcome(solve, graph, mode, prefer) == best


def test_staying_connected_can_cost_a_removal():
    links = [(0, 2), (2, 0), (0, 4), (4, 0), (1, 3), (3, 1), (1, 4), (2, 3)]
    result = oracle.balance_links(links, "remove", connected=True)
    assert (oracle.balance_links(links, "remove").edits, result.edits) == (2, 3)
    assert result.connected


def test_a_strong_graph_may_have_no_connected_balanced_part():
    links = [(0, 1), (1, 2), (1, 3), (2, 0), (3, 0)]
    with pytest.raises(fb.InfeasibleError, match="leaves it in parts"):
        oracle.balance_links(links, "remove", connected=True)


@pytest.mark.parametrize("options", [{"mode": "remove"}, {"candidates": [(1, 0)], "add_cost": 2}])
def test_many_nodes_with_few_possible_edits_are_solved(options):
    result = oracle.balance_links(fb.Digraph([0], [1], n_nodes=5000), **options)
    assert result.removed.tolist() == [[0, 1]]


def test_the_time_limit_covers_all_rounds_of_cuts():
    with pytest.raises(fb.LimitError, match="time_limit"):
        oracle.balance_links(fb.Digraph([], [], n_nodes=150), connected=True, time_limit=0.2)


def test_a_total_that_floats_cannot_hold_is_refused():
    with pytest.raises(fb.LimitError, match="digits"):
        oracle.balance_links([(0, 1), (1, 2)], "remove", remove_cost=[2**53, 2**53 + 1])
