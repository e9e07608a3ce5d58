"""One check judges every solver whose arcs are listed."""

import numpy as np
import pytest
from hypothesis import given

from flowbalance import Digraph, InfeasibleError, oracle
from flowbalance.exact import net_outflow
from flowbalance.solvers import Network, cost_scaling, min_cost_flow, network_simplex, push_relabel
from flowbalance.testing import flow_problems
from tests.solvers.networks import FAMILIES
from tests.strategies import any_graphs


def on_arrays(solve, **options):
    return lambda network, report: solve(network.arrays(), report, **options)


SOLVERS = {
    "simplex": on_arrays(network_simplex.solve),
    "scales": on_arrays(cost_scaling.solve),
    "phases": on_arrays(cost_scaling.solve, in_scales=False),
    "strict scales": on_arrays(cost_scaling.solve, is_strict=True),
    "chosen": min_cost_flow.solve,
}


def assert_proved(network, flow):
    supply, tail, head, cost, capacity, _ = network
    assert flow.shortfall == 0
    assert ((flow.amount >= 0) & (flow.amount <= capacity)).all()
    assert np.array_equal(net_outflow(len(supply), tail, head, flow.amount), supply)
    reduced_cost = cost + flow.potential[tail] - flow.potential[head]
    assert not flow.amount[reduced_cost > 0].any()
    assert (flow.amount == capacity)[reduced_cost < 0].all()


def check_beside_highs(solve, problem):
    supply, tail, head, capacity, cost = problem
    network = Network(supply, tail, head, cost, capacity)
    flow = solve(network, lambda left: None)
    graph = Digraph(network.tail, network.head, n_nodes=len(supply))
    try:
        best = oracle.min_cost_flow(graph, supply, cost=network.cost, capacity=network.capacity)
    except InfeasibleError:
        left = supply - net_outflow(len(supply), network.tail, network.head, flow.amount)
        assert flow.shortfall == left.clip(0).sum() > 0
    else:
        assert_proved(network, flow)
        assert flow.amount @ network.cost == best.cost


@pytest.mark.parametrize("name", SOLVERS)
@given(flow_problems(negative_costs=True, infeasible=True))
def test_small_problems_agree_with_highs(name, problem):
    check_beside_highs(SOLVERS[name], problem)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("family", FAMILIES)
def test_larger_problems_agree_with_highs(name, family):
    check_beside_highs(SOLVERS[name], FAMILIES[family](np.random.default_rng(0)))


@pytest.mark.parametrize("name", SOLVERS)
@given(flow_problems(negative_costs=True))
def test_amounts_above_two_to_the_53_stay_exact(name, problem):
    supply, tail, head, capacity, cost = problem
    network = Network(supply * (2**53 + 1), tail, head, cost, capacity * (2**53 + 1))
    assert_proved(network, SOLVERS[name](network, lambda left: None))


@given(any_graphs)
def test_the_largest_circulation_comes_with_its_proof(graph):
    network = Network(np.zeros(graph.n_nodes, np.int64), graph.source, graph.target, -1, 1)
    assert_proved(network, push_relabel.solve(network, lambda left: None))
