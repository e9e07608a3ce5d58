"""Cancelling cycles and the other objectives, on the real cores above 20,000 links."""

from functools import partial

import numpy as np
import pytest

import flowbalance as fb
from benchmarks import flows, graphs, objective_peers
from benchmarks.comparison import Target, timed
from benchmarks.peers import time_flow_solvers
from benchmarks.qp_peers import TIME_LIMIT, incidence, links_program, time_qp_solvers, time_runs
from tests import shared_graphs

pytestmark = pytest.mark.slow
cores = pytest.mark.parametrize(
    "row", shared_graphs.cases(lambda row: int(row["core_links"] or 0) > 20_000)
)


def beside(compare, work, case, links, solve, peers, target):
    """A peer is stopped once it has taken 1.5 times as long as the target needs, plus a second."""

    def ours():
        return timed(lambda: solve(fb.Digraph(*links[:3], n_nodes=links.n_nodes)))

    def time_peers(answer):
        return peers(answer[0], min(1.5 * target.mean * answer[1] + 1, TIME_LIMIT))

    compare(work, case, ours=ours, peers=time_peers, target=target, rounds=2)[0].verify()


def cancel_beside_flow_solvers(compare, case, links):
    source, target, amount = (np.asarray(a, np.int64) for a in links[:3])
    problem = np.zeros(links.n_nodes, np.int64), source, target, amount, np.full(len(source), -1)

    def peers(result, limit):
        return time_flow_solvers(problem, -result.total, 3 * limit)

    beside(compare, "cancel_cycles", case, links, fb.cancel_cycles, peers, Target(each=1, mean=5))


@cores
def test_cancel(compare, row):
    cancel_beside_flow_solvers(compare, row["file"], graphs.real_core(row))


def test_cancel_a_million_debts(compare):
    supply, tail, head, amount, _ = flows.debts(10**6)
    cancel_beside_flow_solvers(
        compare, "debts", graphs.WeightedLinks(tail, head, amount, len(supply))
    )


@cores
def test_squares_with_bounds_and_costs(compare, row):
    links = graphs.real_core(row)
    cost = 10 ** np.random.default_rng(0).uniform(-1, 1, len(links.weight))
    bounds = {"min_weight": 0 * links.weight, "max_weight": 2 * links.weight}
    solve = partial(fb.balance_weights, objective="links", change_cost=cost, **bounds)
    program = links_program(links, cost, *bounds.values())

    def peers(result, limit):
        return time_qp_solvers(program, result.cost, limit)

    beside(
        compare, "squares with bounds", row["file"], links, solve, peers, Target(each=1, mean=10)
    )


@cores
def test_relative(compare, row):
    links = graphs.real_core(row)
    program = links_program(links, 1 / links.weight, 0 * links.weight)
    solve = partial(fb.balance_weights, objective="relative")

    def peers(result, limit):
        return time_qp_solvers(program, result.cost, limit)

    beside(compare, "relative", row["file"], links, solve, peers, Target(each=1, mean=10))


PEERS = {
    "absolute": {"HiGHS": objective_peers.absolute_by_highs},
    "entropy": {
        "Osborne": objective_peers.entropy_by_osborne,
        "Clarabel": objective_peers.entropy_by_clarabel,
    },
}


@cores
@pytest.mark.parametrize(
    ("objective", "target"),
    [("absolute", Target(mean=20)), ("entropy", Target(each=1, mean=3))],
    ids=["absolute", "entropy"],
)
def test_other_objectives(compare, row, objective, target):
    links = graphs.real_core(row)
    runs = {name: partial(peer, links) for name, peer in PEERS[objective].items()}
    solve = partial(fb.balance_weights, objective=objective)

    def peers(result, limit):
        return time_runs(runs, result.cost, limit)

    beside(compare, objective, row["file"], links, solve, peers, target)


def test_many_small_problems(compare):
    cvxpy = pytest.importorskip("cvxpy")
    links = graphs.street_grid(10)
    weights = np.random.default_rng(0).lognormal(size=(1000, len(links.weight)))
    old, new = cvxpy.Parameter(len(links.weight)), cvxpy.Variable(len(links.weight))
    conditions = [incidence(links) @ new == 0, new >= 0.01]
    program = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(new - old)), conditions)

    def ours():
        graph = partial(fb.Digraph, links.source, links.target)
        return [
            fb.balance_weights(graph(w), objective="links", min_weight=0.01).cost for w in weights
        ]

    def by_cvxpy(solver, **options):
        for old.value in weights:
            yield program.solve(solver, **options)

    def peers(costs):
        times = {}
        for solver, options in ("CLARABEL", {}), ("OSQP", {"eps_abs": 1e-8, "eps_rel": 1e-8}):
            found, times[f"CVXPY with {solver}"] = timed(partial(list, by_cvxpy(solver, **options)))
            assert found == pytest.approx(costs, rel=1e-6)
        return times

    case = f"{len(links.weight)} links"
    compare("1,000 small problems", case, ours=ours, peers=peers, target=Target(each=10), rounds=1)
