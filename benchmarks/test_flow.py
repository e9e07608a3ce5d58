"""Min-cost flow, timed from bare arrays to the answer with its potentials."""

import networkx as nx
import numpy as np
import pytest

import flowbalance as fb
from benchmarks import flows, shapes
from benchmarks.flow_peers import fastest_flow_solver
from benchmarks.results import Work
from benchmarks.timing import Timing, timed
from tests import shared_graphs

FAMILIES = Work("flow families", "min-cost flow", each=1, mean=2.5)
SHAPES = Work("flow shapes", "min-cost flow, users' shapes", each=1, mean=2)
ROADS = Work("roads", "min-cost flow, real roads", each=1)
BACKEND = Work("backend", "the networkx backend, 50,000 arcs", each=20)


def beside_flow_solvers(compare, work, case, size, problem):
    supply, _, _, capacity, cost = problem
    compare(
        work,
        case,
        size=size,
        ours=lambda: fb.min_cost_flow(flows.digraph(problem), supply, cost=cost, capacity=capacity),
        beside=lambda result: fastest_flow_solver(problem, result.cost),
    ).verify()


@pytest.mark.parametrize("family", flows.FAMILIES)
@pytest.mark.parametrize("n_arcs", [10**4, 10**5])
def test_generated_problems(compare, family, n_arcs):
    problem = flows.FAMILIES[family](n_arcs)
    beside_flow_solvers(compare, FAMILIES, family, f"{n_arcs:,} arcs", problem)


@pytest.mark.parametrize("n_arcs", [10**4, 10**5])
def test_goto(compare, n_arcs):
    """On GOTO networks of a million arcs, every solver takes about a minute."""
    beside_flow_solvers(compare, FAMILIES, "GOTO", f"{n_arcs:,} arcs", shapes.goto(n_arcs))


@pytest.mark.parametrize("shape", [shape for shape in shapes.SHAPES if shape != "GOTO"])
@pytest.mark.parametrize("n_arcs", [10**5, 10**6])
def test_users_shapes(compare, shape, n_arcs):
    beside_flow_solvers(compare, SHAPES, shape, f"{n_arcs:,} arcs", shapes.SHAPES[shape](n_arcs))


@pytest.mark.parametrize(
    "row", shared_graphs.cases(lambda row: ".tntp" in row["file"], "../roads/EXPECTED.tsv")
)
def test_postman_on_real_roads(compare, row):
    problem = flows.postman(flows.road(row["file"], "length"))
    beside_flow_solvers(compare, ROADS, row["file"], "a postman's flow", problem)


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
        return Timing("networkx", seconds)

    compare(
        BACKEND,
        family,
        ours=lambda: nx.network_simplex(graph, backend="flowbalance"),
        beside=time_networkx,
    )
