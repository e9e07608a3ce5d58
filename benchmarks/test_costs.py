"""Problems with a cost on each link, timed from bare arrays to the least cost."""

import numpy as np
import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.flow_peers import fastest_flow_solver
from benchmarks.results import Work
from flowbalance import oracle

REMOVAL = Work("links", "`remove` with costs from 1 to 1,000, real graphs", each=0.5, mean=1.5)
EULERIZE = Work("routes", "`eulerize`, one-way streets", each=0.5)


@pytest.mark.parametrize("name", graphs.REAL)
def test_removal_with_costs_beside_flow_solvers(compare, name):
    links = graphs.named(name)
    cost = np.random.default_rng(0).integers(1, 1001, len(links.source))
    problem = oracle.flow_problem(links.digraph(), "remove")
    problem = problem._replace(cost=cost[links.source != links.target])
    compare(
        REMOVAL,
        name,
        ours=lambda: fb.balance_links(links.digraph(), "remove", remove_cost=cost),
        beside=lambda result: fastest_flow_solver(problem, result.cost),
    ).verify()


def test_eulerize_beside_flow_solvers(compare):
    source, target, length, n_nodes = graphs.street_grid(396)
    metres = np.ceil(100 * length).astype(np.int64)
    supply = np.bincount(target, minlength=n_nodes) - np.bincount(source, minlength=n_nodes)
    ample = np.full(len(source), supply[supply > 0].sum())
    compare(
        EULERIZE,
        f"a grid of {len(source):,} one-way streets",
        ours=lambda: fb.eulerize(fb.Digraph(source, target, n_nodes=n_nodes), cost=metres),
        beside=lambda result: fastest_flow_solver(
            (supply, source, target, ample, metres), result.cost
        ),
    ).verify()
