"""One call on a small problem, from bare arrays, beside the solve alone of the fastest peer."""

import numpy as np
import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.flow_peers import FLOW_SOLVERS, both_ways
from benchmarks.results import Work
from benchmarks.timing import Timing, timed

TARGETS = {30: 0.2, 1000: 1, 10_000: 1.5}


def flow(n_links):
    """Random links, and the supplies of a random flow on a quarter of them."""
    rng, n_nodes = np.random.default_rng(0), n_links // 5 + 2
    tail, step = rng.integers([[0], [1]], n_nodes, (2, n_links))
    head, (capacity, cost) = (tail + step) % n_nodes, rng.integers(1, 100, (2, n_links))
    amount = rng.integers(capacity + 1) * (rng.random(n_links) < 0.25)
    supply = (np.bincount(tail, amount, n_nodes) - np.bincount(head, amount, n_nodes)).astype(int)
    problem = supply, tail, head, capacity, cost

    def solve():
        graph = fb.Digraph(tail, head, n_nodes=len(supply))
        return fb.min_cost_flow(graph, supply, cost=cost, capacity=capacity).cost

    return problem, solve


def circulation(n_links, amounts):
    source, target, n_nodes = graphs.power_law(n_links // 4 + 3, n_links, 2.6, 0)
    ones = np.ones(len(source), np.int64)
    return np.zeros(n_nodes, np.int64), source, target, amounts(ones), -ones


def remove(n_links):
    supply, tail, head, _, _ = problem = circulation(n_links, lambda ones: ones)

    def solve():
        graph = fb.Digraph(tail, head, n_nodes=len(supply))
        return fb.balance_links(graph, "remove").cost - len(tail)

    return problem, solve


def cancel(n_links):
    rng = np.random.default_rng(0)
    problem = circulation(n_links, lambda ones: rng.integers(1, 1000, len(ones)))
    supply, tail, head, amount, _ = problem
    return (
        problem,
        lambda: -fb.cancel_cycles(fb.Digraph(tail, head, amount, n_nodes=len(supply))).total,
    )


JOBS = {"`min_cost_flow`": flow, "`balance_links`, `remove`": remove, "`cancel_cycles`": cancel}


def fastest_peer(problem, optimum, rounds):
    timings = []
    for name, solve in FLOW_SOLVERS.items():
        runs = [solve(*form, timed) for form in both_ways(problem) for _ in range(rounds)]
        assert {found for found, _ in runs} == {optimum}
        timings.append(Timing(name, min(seconds for _, seconds in runs)))
    return min(timings, key=lambda timing: timing.seconds)


@pytest.mark.parametrize("job", JOBS, ids=lambda job: JOBS[job].__name__)
@pytest.mark.parametrize("n_links", TARGETS)
def test_one_call(compare, note, job, n_links):
    (problem, solve), rounds = JOBS[job](n_links), 10 + 10_000 // n_links
    compare(
        Work("calls", "one small call", each=TARGETS[n_links]),
        job,
        size=f"{n_links:,} links",
        ours=solve,
        beside=lambda optimum: fastest_peer(problem, optimum, rounds),
        rounds=rounds,
    )
    note(links=n_links)
