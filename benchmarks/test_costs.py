"""Problems with a cost on each link, timed from bare arrays to the least cost."""

import numpy as np
import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.comparison import Target
from benchmarks.peers import time_flow_solvers
from flowbalance import oracle

pytestmark = pytest.mark.slow

WORK = "removal with costs from 1 to 1,000, and eulerize"
TARGET = Target(each=0.5, mean=1.5)


@pytest.mark.parametrize("name", graphs.REAL)
def test_removal_with_costs_beside_flow_solvers(compare, name):
    links = graphs.named(name)
    cost = np.random.default_rng(0).integers(1, 1001, len(links.source))
    problem = oracle.flow_problem(links.digraph(), "remove")
    problem = problem._replace(cost=cost[links.source != links.target])
    compare(
        WORK,
        name,
        ours=lambda: fb.balance_links(links.digraph(), "remove", remove_cost=cost),
        peers=lambda result: time_flow_solvers(problem, result.cost),
        target=TARGET,
        rounds=3,
    ).verify()


def test_eulerize_beside_flow_solvers(compare):
    source, target, length, n_nodes = graphs.street_grid(396)
    metres = np.ceil(100 * length).astype(np.int64)
    supply = np.bincount(target, minlength=n_nodes) - np.bincount(source, minlength=n_nodes)
    ample = np.full(len(source), supply[supply > 0].sum())
    compare(
        WORK,
        f"eulerize, street grid of {len(source):,} links",
        ours=lambda: fb.eulerize(fb.Digraph(source, target, n_nodes=n_nodes), cost=metres),
        peers=lambda result: time_flow_solvers(
            (supply, source, target, ample, metres), result.cost
        ),
        target=TARGET,
        rounds=3,
    ).verify()
