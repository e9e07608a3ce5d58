"""Other people's min-cost flow solvers. Only the solve is timed, never the set-up."""

from functools import partial
from time import perf_counter

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from pylmcf import pylmcf_cpp

from benchmarks.comparison import best_time


def or_tools(supply, tail, head, capacity, cost):
    """Return the optimum and the seconds of one solve."""
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, cost)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    start = perf_counter()
    status = solver.solve()
    seconds = perf_counter() - start
    assert status == solver.OPTIMAL, status
    return solver.optimal_cost(), seconds


def lemon(algorithm, supply, tail, head, capacity, cost):
    """Return the optimum and the seconds of one solve, in 32 bits if the numbers are safe there."""
    largest = max(int(np.abs(supply).sum()), int(capacity.max()), int(cost.max()) * len(supply))
    dtype = np.int32 if largest < 2**29 else np.int64
    arrays = [np.ascontiguousarray(a, dtype) for a in (supply, tail, head, capacity, cost)]
    start = perf_counter()
    flow = algorithm(*arrays)
    seconds = perf_counter() - start
    return int(flow.astype(np.int64) @ cost), seconds


FLOW_SOLVERS = {
    "OR-Tools": or_tools,
    "LEMON network simplex": partial(lemon, pylmcf_cpp.lmcf),
    "LEMON cost scaling": partial(lemon, pylmcf_cpp.lmcf_cost_scaling),
}


def time_flow_solvers(problem, optimum):
    """The seconds that each solver takes, by name. Each must reach `optimum`."""
    times = {name: _time_solver(name, problem, optimum) for name in FLOW_SOLVERS}
    # The same problem with its arcs turned round can take half the time, or twice. A solver gets
    # the better of the two if that might make it the fastest.
    mirror = problem._replace(supply=-problem.supply, tail=problem.head, head=problem.tail)
    for name in sorted(times, key=times.get):
        if times[name] < 3 * min(times.values()):
            times[name] = min(times[name], _time_solver(name, mirror, optimum))
    return times


def _time_solver(name, problem, optimum):
    # These solvers walk the arcs of one node at a time, so arcs sorted by tail suit them.
    order = np.lexsort((problem.head, problem.tail))
    arcs = [array[order] for array in problem[1:]]

    def run():
        found, seconds = FLOW_SOLVERS[name](problem.supply, *arcs)
        assert found == optimum, f"{name} found {found}, and flowbalance {optimum}"
        return seconds

    return best_time(run)
