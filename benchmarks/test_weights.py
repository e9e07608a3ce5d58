"""Weight balancing, timed from bare arrays to the proved cost."""

from contextlib import nullcontext

import numpy as np
import pytest
from scipy.sparse import csr_array

import flowbalance as fb
from benchmarks import graphs
from benchmarks.comparison import Target, best_time, one_thread, timed
from benchmarks.qp_peers import TOLERANCE, time_qp_solvers, weight_program
from tests import shared_graphs


def cores_above(n_links):
    return shared_graphs.cases(lambda row: int(row["core_links"] or 0) > n_links)


def slow_if_large(case):
    """Mark a core whose factorisation can keep the peers busy for minutes."""
    (row,) = case.values
    if row is None or int(row["core_nodes"]) < 5000:
        return case
    return pytest.param(row, id=case.id, marks=pytest.mark.slow)


def floor_of(links):
    return 1e-3 * links.weight.min()


def least_cost(links):
    graph = fb.Digraph(links.source, links.target, links.weight, n_nodes=links.n_nodes)
    return fb.balance_weights(graph, min_weight=floor_of(links), tol=TOLERANCE).cost


def beside_qp_solvers(compare, work, case, links, target):
    return compare(
        work,
        case,
        ours=lambda: least_cost(links),
        peers=lambda cost: time_qp_solvers(weight_program(links, floor_of(links)), cost),
        target=target,
        rounds=5,
        threaded=True,
    )


@pytest.mark.parametrize("row", [slow_if_large(case) for case in cores_above(20_000)])
def test_cores_beside_qp_solvers(compare, row):
    links, target = graphs.real_core(row), Target(each=4, mean=30)
    cost = beside_qp_solvers(compare, "weights, real cores", row["file"], links, target)
    assert cost == pytest.approx(float(row["core_cost"]), rel=1e-6)


@pytest.mark.slow
def test_street_grid_beside_qp_solvers(compare):
    links = graphs.street_grid(178)
    case = f"{len(links.weight):,} links"
    beside_qp_solvers(compare, "weights, street grid", case, links, Target(each=1))


@pytest.mark.slow
@pytest.mark.parametrize("row", cores_above(100_000))
def test_cores_beside_a_matrix_product(compare, row):
    links = graphs.real_core(row)
    matrix = csr_array((links.weight, (links.source, links.target)), shape=(links.n_nodes,) * 2)
    vector = np.ones(links.n_nodes)

    def time_product():
        return timed(lambda: matrix @ vector)[1]

    cost = compare(
        "weights, large real cores",
        row["file"],
        ours=lambda: least_cost(links),
        peers=lambda _: {"a matrix-vector product": best_time(time_product, rounds=50)},
        target=Target(each=1 / 50_000),
        rounds=3,
    )
    assert cost == pytest.approx(float(row["core_cost"]), rel=1e-6)


def test_cycles_beside_the_solve(compare):
    source, target, weight, n_nodes = graphs.weighted_power_law(500_000)
    graph = fb.Digraph(source, target, weight, n_nodes=n_nodes)
    result, seconds = timed(lambda: fb.balance_weights(graph))
    seconds = min(seconds, timed(lambda: fb.balance_weights(graph))[1])
    compare(
        "cycle_decomposition",
        f"power law, {graph.n_links:,} links",
        ours=lambda: sum(1 for _ in fb.cycle_decomposition(result.graph)),
        peers=lambda _: {"the solve": seconds},
        target=Target(each=1),
        rounds=1,
    )


@pytest.mark.slow
@pytest.mark.parametrize("threads", ["one thread", "all threads"])
def test_ten_times_the_links(compare, threads):
    small, large = map(graphs.weighted_power_law, (500_000, 5_000_000))

    def time_small():
        return timed(lambda: least_cost(small))[1]

    with one_thread() if threads == "one thread" else nullcontext():
        compare(
            "weights, power law",
            f"{len(large.weight):,} links, {threads}",
            ours=lambda: least_cost(large),
            peers=lambda _: {"a tenth of them": best_time(time_small, budget=np.inf, rounds=3)},
            target=Target(each=1 / 15),
            rounds=3,
        )
