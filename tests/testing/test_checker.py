from functools import partial

import pytest

import flowbalance
from flowbalance.testing import assert_optimal_edits, check_link_balancer
from tests.link_checks import MODES
from tests.testing import solvers

FAULTS = [
    *[(solvers.trivial, mode) for mode in MODES],
    *[(solvers.never_undoing, mode) for mode in MODES],
    *[(solvers.reversed_graph, mode) for mode in MODES],
    (solvers.greedy_cycles, "remove"),
    (solvers.adds_existing_links, "add"),
    (solvers.adds_existing_links, "both"),
]


@pytest.mark.parametrize(("solve", "mode"), FAULTS)
def test_each_planted_fault_is_shown_on_a_small_graph_in_twenty_runs(solve, mode):
    for seed in range(20):
        with pytest.raises(AssertionError) as caught:
            check_link_balancer(partial(solve, mode=mode), mode, seed=seed)
        graph = eval(str(caught.value).splitlines()[1].strip(), {"flowbalance": flowbalance})
        assert graph.n_nodes <= 7
        with pytest.raises(AssertionError):
            assert_optimal_edits(graph, *solve(graph, mode), mode)


@pytest.mark.parametrize("mode", MODES)
def test_a_correct_solver_passes_after_seeing_many_graphs(mode):
    seen = []

    def solve(graph):
        seen.append(graph)
        return solvers.correct(graph, mode)

    check_link_balancer(solve, mode, max_examples=300)
    assert len(set(seen)) == len(seen) > 140
    assert max(graph.n_nodes for graph in seen) > 7


def test_a_crash_is_reported_with_its_graph_and_cause():
    with pytest.raises(AssertionError, match=r"n_nodes=0\)\nit raises IndexError") as caught:
        check_link_balancer(lambda graph: graph.source[0])
    assert isinstance(caught.value.__cause__, IndexError)


def test_an_answer_of_the_wrong_shape_is_explained():
    with pytest.raises(AssertionError, match=r"must return \(added, removed\)"):
        check_link_balancer(lambda graph: 3)
