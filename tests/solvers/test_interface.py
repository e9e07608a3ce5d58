"""One check judges every solver whose arcs are listed."""

import numpy as np
import pytest
from hypothesis import given

from flowbalance.solvers import Network, cost_scaling, push_relabel
from tests.strategies import any_graphs


@pytest.mark.parametrize("solver", [cost_scaling, push_relabel])
@given(any_graphs)
def test_the_largest_circulation_comes_with_its_proof(solver, graph):
    tail, head = (end[graph.source != graph.target] for end in (graph.source, graph.target))
    network = Network(np.zeros(graph.n_nodes, np.int64), tail, head, cost=-1, capacity=1)
    amount, potential, stuck, _ = solver.solve(network, lambda left: None)
    assert len(stuck) == 0
    assert set(amount) <= {0, 1}
    assert sorted(tail[amount == 1]) == sorted(head[amount == 1])
    reduced_cost = -1 + potential[tail] - potential[head]
    assert not amount[reduced_cost > 0].any()
    assert amount[reduced_cost < 0].all()
