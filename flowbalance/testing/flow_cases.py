"""Small min-cost flow problems, for Hypothesis and for the checker alike."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from flowbalance.oracle import FlowProblem
from flowbalance.testing.drawing import check_flag, checked_shape

Choose = Callable[[int, int], int]
"""Returns a whole number between two others, both included."""

_MAX_ARCS = 120


def flow_problems(
    *, max_nodes: int = 8, negative_costs: bool = False, infeasible: bool = False
) -> st.SearchStrategy[FlowProblem]:
    """Draw min-cost flow problems whose costs and capacities both matter.

    Arcs may be parallel, opposite or loops, and may have a cost or a capacity of 0. All numbers are
    whole, and the supplies add up to 0.

    Parameters
    ----------
    max_nodes : int
        From 1 to 200.
    negative_costs : bool
        Allow negative costs, and so cycles of negative cost.
    infeasible : bool
        Also draw problems that have no flow.
    """
    checked_shape(0, max_nodes, False, least=1)
    check_flag("negative_costs", negative_costs)
    check_flag("infeasible", infeasible)

    @st.composite
    def problems(draw: st.DrawFn) -> FlowProblem:
        def choose(low: int, high: int) -> int:
            return draw(st.integers(low, high))

        return build_problem(choose, max_nodes, negative_costs, infeasible)

    return problems()


def build_problem(
    choose: Choose, max_nodes: int, negative_costs: bool, infeasible: bool
) -> FlowProblem:
    """Take the supplies from some flow, so that one exists unless they are then disturbed."""
    n_nodes, most = choose(1, max_nodes), (1, 3, 9)[choose(0, 2)]
    supply, arcs = [0] * n_nodes, []
    for _ in range(choose(0, min(4 * n_nodes, _MAX_ARCS))):
        tail, head, capacity = choose(0, n_nodes - 1), choose(0, n_nodes - 1), choose(0, most + 1)
        amount = choose(0, capacity)
        supply[tail] += amount
        supply[head] -= amount
        arcs.append((tail, head, capacity, choose(-6 * negative_costs, 20)))
    if infeasible and choose(0, 1):
        amount = choose(1, 2 * most)
        supply[choose(0, n_nodes - 1)] += amount
        supply[choose(0, n_nodes - 1)] -= amount
    return FlowProblem(supply, *np.array(arcs, np.int64).reshape(-1, 4).T.copy())


def simpler_problems(problem: FlowProblem) -> Iterator[FlowProblem]:
    """Yield problems with fewer nodes, then with fewer arcs, then with smaller numbers."""
    supply, tail, head, capacity, cost = problem
    nodes = np.arange(len(supply))
    for kept, gone in combinations(nodes, 2):
        number = np.where(nodes == gone, kept, nodes - (nodes > gone))
        merged = np.bincount(number, supply).astype(np.int64)
        yield FlowProblem(merged, number[tail], number[head], capacity, cost)
    for arc in np.arange(len(tail)):
        for amount in dict.fromkeys([0, capacity[arc], *range(min(capacity[arc], 10))]):
            left = supply + amount * ((nodes == head[arc]) * 1 - (nodes == tail[arc]))
            yield FlowProblem(left, *(np.delete(values, arc) for values in problem[1:]))
    for sender in np.flatnonzero(supply > 0):
        for receiver in np.flatnonzero(supply < 0):
            yield problem._replace(supply=supply - (nodes == sender) + (nodes == receiver))
    for name, values in ("capacity", capacity), ("cost", cost):
        for arc in np.flatnonzero(values):
            for share in 0, 0.5, 0.9:
                smaller = values.copy()
                smaller[arc] = int(share * values[arc])
                yield problem._replace(**{name: smaller})
