"""Cancelling cycles and the other objectives, on the strong cores of real graphs."""

from functools import partial

import cvxpy
import numpy as np
import pytest

import flowbalance as fb
from benchmarks import graphs, objective_peers
from benchmarks.flow_peers import fastest_flow_solver
from benchmarks.qp_peers import AGREEMENT, fastest_qp_solver, incidence, links_program
from benchmarks.results import Work
from benchmarks.timing import Timing, race, timed
from tests import shared_graphs

CANCEL = Work("objectives", "`cancel_cycles`", each=1, mean=5)
SQUARES = Work("objectives", '`"links"` with bounds and costs', each=1, mean=10)
RELATIVE = Work("objectives", '`"relative"`', each=1, mean=10)
ABSOLUTE = Work("objectives", '`"absolute"`', mean=20)
ENTROPY = Work("objectives", '`"entropy"`', each=1, mean=3)
MANY = Work("objectives", "1,000 small problems", each=10)


def cores(most_links):
    cases = shared_graphs.cases(lambda row: 20_000 < int(row["core_links"] or 0) <= most_links)
    return pytest.mark.parametrize("row", cases)


# On larger cores, most runs of the general solvers only reach the time limit.
small_cores = cores(most_links=50_000)


def check(compare, work, row, links, solve, beside):
    def ours():
        return solve(fb.Digraph(*links[:3], n_nodes=links.n_nodes))

    compare(work, row["file"], ours=ours, beside=beside).verify()


@cores(most_links=np.inf)
def test_cancel(compare, row):
    links = graphs.real_core(row)
    source, target, amount = (np.asarray(a, np.int64) for a in links[:3])
    problem = np.zeros(links.n_nodes, np.int64), source, target, amount, np.full(len(source), -1)

    def peers(result):
        return fastest_flow_solver(problem, -result.total)

    check(compare, CANCEL, row, links, fb.cancel_cycles, peers)


@small_cores
def test_squares_with_bounds_and_costs(compare, row):
    links = graphs.real_core(row)
    cost = 10 ** np.random.default_rng(0).uniform(-1, 1, len(links.weight))
    bounds = {"min_weight": 0 * links.weight, "max_weight": 2 * links.weight}
    solve = partial(fb.balance_weights, objective="links", change_cost=cost, **bounds)
    program = links_program(links, cost, *bounds.values())
    check(compare, SQUARES, row, links, solve, lambda ours: fastest_qp_solver(program, ours.cost))


@small_cores
def test_relative(compare, row):
    links = graphs.real_core(row)
    program = links_program(links, 1 / links.weight, 0 * links.weight)
    solve = partial(fb.balance_weights, objective="relative")
    check(compare, RELATIVE, row, links, solve, lambda ours: fastest_qp_solver(program, ours.cost))


PEERS = {
    "absolute": {"HiGHS": objective_peers.absolute_by_highs},
    "entropy": {
        "Osborne's iteration": objective_peers.entropy_by_osborne,
        "Clarabel": objective_peers.entropy_by_clarabel,
    },
}


@small_cores
@pytest.mark.parametrize(
    ("objective", "work"), [("absolute", ABSOLUTE), ("entropy", ENTROPY)], ids=list(PEERS)
)
def test_other_objectives(compare, row, objective, work):
    links = graphs.real_core(row)
    runs = [(name, partial(peer, links)) for name, peer in PEERS[objective].items()]
    solve = partial(fb.balance_weights, objective=objective)
    check(compare, work, row, links, solve, lambda ours: race(runs, ours.cost, AGREEMENT))


def test_many_small_problems(compare):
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
        timings = []
        for solver, options in ("CLARABEL", {}), ("OSQP", {"eps_abs": 1e-8, "eps_rel": 1e-8}):
            found, seconds = timed(partial(list, by_cvxpy(solver, **options)))
            assert found == pytest.approx(costs, rel=AGREEMENT)
            timings.append(Timing(f"CVXPY with {solver}", seconds))
        return min(timings, key=lambda timing: timing.seconds)

    compare(MANY, f"{len(links.weight)} links", ours=ours, beside=peers, rounds=1)
