"""Weight balancing, timed from bare arrays to the proved cost."""

import pytest

import flowbalance as fb
from benchmarks import graphs
from benchmarks.qp_peers import TOLERANCE, fastest_qp_solver, weight_program
from benchmarks.results import Work
from benchmarks.timing import Timing, best_of
from tests import shared_graphs

CORES = Work("weights", "weights, real graphs", each=4, mean=30)
GRID = Work("more weights", "weights, a street grid", each=1)
CYCLES = Work("more weights", "`cycle_decomposition`", each=1, beside_peer=False)


def floor_of(links):
    return 1e-3 * links.weight.min()


def least_cost(links):
    graph = fb.Digraph(links.source, links.target, links.weight, n_nodes=links.n_nodes)
    return fb.balance_weights(graph, min_weight=floor_of(links), tol=TOLERANCE).cost


def beside_qp_solvers(compare, work, case, links, size=""):
    return compare(
        work,
        case,
        size=size,
        ours=lambda: least_cost(links),
        beside=lambda cost: fastest_qp_solver(weight_program(links, floor_of(links)), cost),
    )


@pytest.mark.parametrize(
    "row", shared_graphs.cases(lambda row: int(row["core_links"] or 0) > 20_000)
)
def test_cores_beside_qp_solvers(compare, note, row):
    links = graphs.real_core(row)
    cost = beside_qp_solvers(compare, CORES, row["file"], links)
    assert cost == pytest.approx(float(row["core_cost"]), rel=1e-6)
    note(links=len(links.weight))


def test_street_grid_beside_qp_solvers(compare, note):
    links = graphs.street_grid(178)
    beside_qp_solvers(compare, GRID, "a street grid with log-normal weights", links)
    note(links=len(links.weight))


def test_cycles_beside_the_solve(compare, note):
    source, target, weight, n_nodes = graphs.weighted_power_law(500_000)
    graph = fb.Digraph(source, target, weight, n_nodes=n_nodes)
    result, seconds = best_of(lambda: fb.balance_weights(graph))
    compare(
        CYCLES,
        "`cycle_decomposition` of a power law",
        ours=lambda: sum(1 for _ in fb.cycle_decomposition(result.graph)),
        beside=lambda _: Timing("balancing it", seconds),
        rounds=1,
    )
    note(links=graph.n_links)
