"""The postman problem, timed from bare arrays to the cost of the repeats."""

from typing import NamedTuple

import numpy as np
import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.comparison import Target
from benchmarks.peers import time_flow_solvers


class FlowProblem(NamedTuple):
    supply: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    capacity: np.ndarray
    cost: np.ndarray


@pytest.mark.slow
def test_eulerize_beside_flow_solvers(compare):
    source, target, length, n_nodes = graphs.street_grid(396)
    metres = np.ceil(100 * length).astype(np.int64)
    supply = np.bincount(target, minlength=n_nodes) - np.bincount(source, minlength=n_nodes)
    ample = np.full(len(source), supply[supply > 0].sum())
    problem = FlowProblem(supply, source, target, ample, metres)

    compare(
        "eulerize, street grid",
        f"{len(source):,} links",
        ours=lambda: fb.eulerize(fb.Digraph(source, target, n_nodes=n_nodes), cost=metres),
        peers=lambda result: time_flow_solvers(problem, result.cost),
        target=Target(each=0.5, mean=1.5),
        rounds=3,
    ).verify()
