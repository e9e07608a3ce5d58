"""The solvers for special shapes, each on its own, and the handing over from one to the next."""

from unittest import mock

import numpy as np
import pytest

from benchmarks import flows, graphs, shapes
from flowbalance.exact import net_outflow
from flowbalance.solvers import (
    Network,
    cost_scaling,
    few_sinks,
    min_cost_flow,
    network_simplex,
    transport,
)
from tests.solvers.test_interface import assert_proved, check_beside_highs, on_arrays

COSTS = [(0, 1), (0, 3), (-3, 3), (0, 10**9)]  # From nothing but ties to none.


def quiet(left):
    pass


def network_of(problem, scale=1):
    supply, tail, head, capacity, cost = problem
    return Network(supply * scale, tail, head, cost, capacity * scale)


def points_and_hubs(seed, costs):
    """Points with most of their arcs, and a core with loops, parallel arcs and a sink."""
    rng = np.random.default_rng(seed)
    n_points, n_hubs, n_core = rng.integers(60, 200), rng.integers(1, 6), 7
    point, hub = np.nonzero(rng.random((n_points, n_hubs)) < np.linspace(1, 0.7, n_hubs))
    sent, inner = rng.integers(1, 1 + seed % 3 + 1, n_points), rng.integers(n_core, size=(2, 20))
    tail = np.concatenate([n_core + point, inner[0], np.arange(n_hubs)])
    head = np.concatenate([hub, inner[1], np.full(n_hubs, n_core - 1)])
    capacity = np.concatenate([sent[point], rng.integers(30, size=20), np.full(n_hubs, 600)])
    taken = np.zeros(n_core, np.int64)
    taken[:n_hubs] = rng.integers(n_points // 8, size=n_hubs)
    taken[-1] = sent.sum() - taken.sum()
    order, supply = rng.permutation(len(tail)), np.append(-taken, sent)
    ends = (tail[order], head[order]) if seed % 2 else (head[order], tail[order])
    return supply if seed % 2 else -supply, *ends, capacity[order], rng.integers(*costs, len(tail))


def dense_transport(seed, costs):
    """Some nodes have no supply, some arcs are missing, and every third problem has capacities."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(45, 70, 2)
    plan = rng.integers(1, 4, shape) * (rng.random(shape) < 0.04)
    row, column = np.nonzero((plan > 0) | (rng.random(shape) < 0.9))
    capacity = np.maximum(plan[row, column], 1 if seed % 3 == 0 else 100)
    supply = np.append(plan.sum(axis=1), -plan.sum(axis=0))
    return supply, row, shape[0] + column, capacity, rng.integers(*costs, len(row))


@pytest.fixture(autouse=True)
def always_guided(monkeypatch):
    monkeypatch.setattr(transport, "_PASSES", 0)


SPECIAL = [(few_sinks, points_and_hubs), (transport, dense_transport)]


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize(("solver", "make"), SPECIAL)
def test_a_special_solver_agrees_with_highs(solver, make, costs):
    for seed in range(6):
        check_beside_highs(on_arrays(solver.solve), make(seed, costs))


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize(("solver", "make"), SPECIAL)
def test_amounts_above_two_to_the_53_stay_exact(solver, make, costs):
    for seed in range(30):
        supply, tail, head, capacity, cost = make(seed, costs)
        scale = 2**53 + 1 if solver is transport else 2**48 + 1  # Hubs get over 60 units.
        network = network_of((supply, tail, head, capacity, cost), scale)
        assert_proved(network, solver.solve(network.arrays(), quiet))


@pytest.mark.parametrize(("solver", "make"), SPECIAL)
def test_a_shortfall_is_found_in_a_special_shape(solver, make):
    supply, tail, head, capacity, cost = make(1, (0, 9))
    check_beside_highs(min_cost_flow.solve, (supply, tail, head, capacity * (head % 7 < 6), cost))


def test_parallel_arcs_from_a_point_go_to_another_solver():
    supply, *arcs = points_and_hubs(1, (0, 9))
    network = network_of((supply, *(np.tile(a, 2) for a in arcs)))
    assert few_sinks.solve(network.arrays(), quiet) is None


def test_a_node_that_flow_passes_through_rules_out_plain_transport():
    network = network_of(shapes.clusters(10_000, k=100))
    network = network._replace(cost=network.cost - 1)
    assert transport.solve(network.arrays(), quiet) is None
    assert_proved(network, min_cost_flow.solve(network, quiet))


@pytest.mark.parametrize("shape", shapes.SHAPES)
def test_users_shapes_are_proved(shape):
    network = network_of(shapes.SHAPES[shape](20_000, seed=1))
    assert_proved(network, min_cost_flow.solve(network, quiet))


@pytest.mark.parametrize("shape", ["GOTO", "point clouds"])
def test_a_solver_that_overruns_its_budget_hands_over(monkeypatch, shape):
    network = network_of(shapes.SHAPES[shape](5000))
    monkeypatch.setattr(min_cost_flow, "_BUDGET", 0)
    monkeypatch.setattr(min_cost_flow, "_LEAST_BUDGET", 0)
    monkeypatch.setattr(cost_scaling, "_WORK_PER_CALL", 0)
    with mock.patch.object(cost_scaling, "solve", wraps=cost_scaling.solve) as scaling:
        assert_proved(network, min_cost_flow.solve(network, quiet))
    assert scaling.call_args.kwargs == {"is_strict": True}


def test_any_guess_that_leaves_no_negative_cost_gives_the_optimum():
    network, rng = network_of(dense_transport(0, (5, 99))), np.random.default_rng(0)
    guess = rng.integers(6, size=len(network.supply))
    assert_proved(network, network_simplex.solve(network.arrays(), quiet, guess=guess))


def test_a_maximum_flow_takes_capacities_of_any_sum():
    supply, tail, head, _, _ = shapes.point_clouds(3000)
    network = Network(supply << 44, tail, head, 0, 2**62)
    assert_proved(network, min_cost_flow.solve(network, quiet))


@pytest.mark.parametrize(("shape", "in_scales"), [("assignment", False), ("removal", True)])
def test_unit_capacities_go_in_scales_only_if_nodes_have_many_units(shape, in_scales):
    network = network_of(flows.assignment(5000))
    if shape == "removal":
        source, target, n_nodes = graphs.power_law(500, 6000)
        cost = np.random.default_rng(0).integers(1, 1001, len(source))
        network = Network(net_outflow(n_nodes, source, target, 1), source, target, cost, 1)
    with mock.patch.object(cost_scaling, "solve", wraps=cost_scaling.solve) as scaling:
        assert_proved(network, min_cost_flow.solve(network, quiet))
    scaling.assert_called_once()
    assert scaling.call_args.kwargs.get("in_scales", True) is in_scales
