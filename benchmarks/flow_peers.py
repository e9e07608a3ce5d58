"""Other people's min-cost flow solvers. Only the solve is timed, never the set-up."""

from functools import partial

import numpy as np
import ot
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from pylmcf import pylmcf_cpp
from scipy.optimize import linear_sum_assignment

from benchmarks.shapes import as_matrix
from benchmarks.timing import race


def or_tools(supply, tail, head, capacity, cost, timed):
    """Return the optimum and the seconds of one solve."""
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, cost)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    status, seconds = timed(solver.solve)
    assert status == solver.OPTIMAL, status
    return solver.optimal_cost(), seconds


def _lemon(algorithm, supply, tail, head, capacity, cost, timed):
    """Return the optimum and the seconds of one solve, in 32 bits if the numbers are safe there."""
    # The binding takes no negative cost, so such an arc is filled and turned round.
    turned, supply = cost < 0, supply.copy()
    offset = int(capacity[turned] @ cost[turned])
    np.subtract.at(supply, tail[turned], capacity[turned])
    np.add.at(supply, head[turned], capacity[turned])
    tail, head = np.where(turned, head, tail), np.where(turned, tail, head)
    order = np.lexsort((head, tail))
    tail, head, capacity, cost = (a[order] for a in (tail, head, capacity, np.abs(cost)))
    largest = max(int(np.abs(supply).sum()), int(capacity.max()), int(cost.max()) * len(supply))
    dtype = np.int32 if largest < 2**29 else np.int64
    arrays = [np.ascontiguousarray(a, dtype) for a in (supply, tail, head, capacity, cost)]
    flow, seconds = timed(lambda: algorithm(*arrays))
    return offset + int(flow.astype(np.int64) @ cost), seconds


def lemon_simplex(*arguments):
    return _lemon(pylmcf_cpp.lmcf, *arguments)


def lemon_scaling(*arguments):
    return _lemon(pylmcf_cpp.lmcf_cost_scaling, *arguments)


FLOW_SOLVERS = {
    "OR-Tools": or_tools,
    "LEMON cost scaling": lemon_scaling,
    "LEMON network simplex": lemon_simplex,
}


def pot(costs, sent, taken, timed):
    amounts = sent.astype(float), taken.astype(float)
    plan, seconds = timed(lambda: ot.emd(*amounts, costs, numItermax=10**10, check_marginals=False))
    return int(np.rint(plan).astype(np.int64).ravel() @ costs.astype(np.int64).ravel()), seconds


def scipy_assignment(costs, timed):
    chosen, seconds = timed(lambda: linear_sum_assignment(costs))
    return int(costs[chosen].astype(np.int64).sum()), seconds


def _runs(problem):
    """Yield each solver that can take the problem, on it and on its mirror image."""
    if (matrix := as_matrix(problem)) is not None:
        costs, sent, taken = matrix
        for form in matrix, (costs.T.copy(), taken, sent):
            if (sent == 1).all() and (taken == 1).all():
                yield "SciPy assignment", partial(scipy_assignment, form[0])
            yield "POT", partial(pot, *form)
    forms = list(both_ways(problem))
    for name, solve in FLOW_SOLVERS.items():
        for form in forms:
            yield name, partial(solve, *form)


def both_ways(problem):
    """The problem and its mirror image, as a solver's arguments.

    Turning all arcs round can halve a solver's time, or double it. The arcs are sorted by tail,
    since these solvers walk the arcs of one node at a time.
    """
    supply, tail, head, capacity, cost = problem
    for sign, start, end in ((1, tail, head), (-1, head, tail)):
        order = np.lexsort((end, start))
        yield sign * supply, start[order], end[order], capacity[order], cost[order]


def fastest_flow_solver(problem, optimum):
    """Each solver that finishes must find `optimum`."""
    return race(_runs(problem), optimum)
