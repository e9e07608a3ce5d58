"""Threads change no result, and none outlives its call."""

import threading

import pytest

import flowbalance as fb
from benchmarks import graphs
from flowbalance import threads
from tests.processes import run


@pytest.mark.parametrize(
    "options", [{}, {"objective": "relative"}, {"objective": "entropy", "max_weight": 30}]
)
def test_weights_are_the_same_on_any_number_of_threads(monkeypatch, options):
    graph = fb.Digraph(*graphs.weighted_power_law(4000)[:3])
    whole, answers, before = fb.balance_weights(graph, **options), set(), threading.active_count()
    monkeypatch.setattr("flowbalance.solvers.newton.rows._SHARED", 100)
    for count in "1", "2", "7":
        monkeypatch.setenv("FLOWBALANCE_THREADS", count)
        result = fb.balance_weights(graph, **options)
        answers.add(result.weights.tobytes())
    assert len(answers) == 1
    assert threading.active_count() == before
    result.verify()
    assert result.cost == pytest.approx(whole.cost, rel=1e-8)


def test_blocks_run_side_by_side_and_come_back_in_order(monkeypatch):
    monkeypatch.setenv("FLOWBALANCE_THREADS", "3")
    barrier = threading.Barrier(3, timeout=30)

    def square(block):
        barrier.wait()
        return block**2

    assert threads.map_blocks(square, range(3), worth=2) == [0, 1, 4]


@pytest.mark.parametrize("failing", [0, 5])
def test_an_error_in_any_block_reaches_the_caller(monkeypatch, failing):
    monkeypatch.setenv("FLOWBALANCE_THREADS", "2")
    with pytest.raises(ZeroDivisionError):
        threads.map_blocks(lambda block: 1 / (block - failing), range(9))


@pytest.mark.parametrize("setting", ["0", "-1", "two", "1.5"])
def test_a_bad_number_of_threads_is_named(monkeypatch, setting):
    monkeypatch.setenv("FLOWBALANCE_THREADS", setting)
    with pytest.raises(fb.GraphError, match=f"FLOWBALANCE_THREADS .* not '{setting}'"):
        threads.thread_count()


def test_a_thread_that_outlives_the_main_one_can_still_work():
    code = """
import threading
from flowbalance.threads import map_blocks

def late():
    threading.main_thread().join()
    print(*map_blocks(abs, range(-9, 0)))

threading.Thread(target=late).start()
"""
    assert run(code, FLOWBALANCE_THREADS="2") == list("987654321")
