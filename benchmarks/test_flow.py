"""Min-cost flow, timed from bare arrays to the answer with its potentials."""

import networkx as nx
import numpy as np
import pytest

import flowbalance as fb
from benchmarks import flows, shapes
from benchmarks.comparison import Target, timed
from benchmarks.peers import time_flow_solvers
from tests import shared_graphs

FAMILIES = "min-cost flow", Target(each=1, mean=2.5)
SHAPES = "min-cost flow, users' shapes", Target(each=1, mean=2)


def beside_flow_solvers(compare, case, problem, kind=FAMILIES):
    supply, _, _, capacity, cost = problem

    def ours():
        return timed(
            lambda: fb.min_cost_flow(flows.digraph(problem), supply, cost=cost, capacity=capacity)
        )

    def peers(answer):
        """A peer is stopped at twice our time plus three seconds, and then counts as that."""
        return time_flow_solvers(problem, answer[0].cost, 2 * answer[1] + 3)

    rounds = 5 if len(cost) < 500_000 else 1
    compare(kind[0], case, ours=ours, peers=peers, target=kind[1], rounds=rounds)[0].verify()


@pytest.mark.parametrize("family", flows.FAMILIES)
@pytest.mark.parametrize(
    "n_arcs", [10**4, *(pytest.param(10**k, marks=pytest.mark.slow) for k in (5, 6))]
)
def test_generated_problems(compare, family, n_arcs):
    beside_flow_solvers(compare, f"{family}, {n_arcs:,}", flows.FAMILIES[family](n_arcs))


@pytest.mark.parametrize("shape", shapes.SHAPES)
@pytest.mark.parametrize("is_large", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_users_shapes(compare, shape, is_large):
    # On GOTO networks of a million arcs, every solver takes about a minute.
    n_arcs = (10**4, 10**5)[is_large] if shape == "GOTO" else (10**5, 10**6)[is_large]
    beside_flow_solvers(compare, f"{shape}, {n_arcs:,}", shapes.SHAPES[shape](n_arcs), SHAPES)


@pytest.mark.parametrize(
    "row", shared_graphs.cases(lambda row: ".tntp" in row["file"], "../roads/EXPECTED.tsv")
)
def test_postman_on_real_roads(compare, row):
    beside_flow_solvers(compare, row["file"], flows.postman(flows.road(row["file"], "length")))


@pytest.mark.slow
@pytest.mark.parametrize("family", ["NETGEN", "grid", "transport", "assignment"])
def test_the_backend_beside_networkx(compare, family):
    supply, *arcs = flows.FAMILIES[family](50_000)
    graph = nx.DiGraph()
    graph.add_nodes_from((u, {"demand": -amount}) for u, amount in enumerate(supply.tolist()))
    for u, v, capacity, cost in np.transpose(arcs)[np.argsort(arcs[2])].tolist():
        graph.add_edge(u, v, capacity=capacity, weight=cost)

    def time_networkx(answer):
        (cost, _), seconds = timed(lambda: nx.network_simplex(graph))
        assert cost == answer[0]
        return {"networkx": seconds}

    compare(
        "the networkx backend, 50,000 arcs",
        family,
        ours=lambda: nx.network_simplex(graph, backend="flowbalance"),
        peers=time_networkx,
        target=Target(each=20),
    )
