"""Small min-cost flow problems, for Hypothesis and for the checker alike."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from flowbalance.exact import magnitude
from flowbalance.flow import Flow, min_cost_flow
from flowbalance.graph import Digraph
from flowbalance.oracle import FlowProblem
from flowbalance.testing.drawing import StrategyArgumentError, check_flag, checked_shape

Choose = Callable[[int, int], int]
"""Returns a whole number between two others, both included."""

_MAX_ARCS = 120
_SMALL_COST = 20
# Where integers of 8, 16 and 32 bits end, with and without a sign, and where floats skip some.
_EDGES = 2**7, 2**8, 2**15, 2**16, 2**24, 2**31, 2**32, 2**53


class Kind(NamedTuple):
    """Which problems may be drawn."""

    max_amount: int | None
    max_cost: int | None
    negative_costs: bool
    decimal_costs: bool
    lower_bounds: bool
    parallel_arcs: bool
    loops: bool

    def checked(self, max_nodes: int) -> "Kind":
        """Refuse ranges in which the right answer could not be found in 64 bits."""
        terms = max_nodes + 3 * min(4 * max_nodes, _MAX_ARCS)
        limits = {"max_amount": 2**62 // terms, "max_cost": 2**57 // (max_nodes + 1)}
        for name, value in self._asdict().items():
            if name not in limits:
                check_flag(name, value)
            elif value is not None:
                power = limits[name].bit_length() - 1
                is_whole = isinstance(value, Integral) and not isinstance(value, bool)
                if not is_whole or not 1 <= value <= 2**power:
                    raise StrategyArgumentError(
                        f"{name} must be a whole number from 1 to 2**{power}, not {value!r}"
                    )
        return self._replace(
            max_amount=self.max_amount and int(self.max_amount),
            max_cost=self.max_cost and int(self.max_cost),
        )

    def allows(self, problem: FlowProblem) -> bool:
        """Tell whether shrinking has kept a problem to this kind."""
        arcs = set(zip(problem.tail.tolist(), problem.head.tolist(), strict=True))
        return (
            (self.parallel_arcs or len(arcs) == len(problem.tail))
            and (self.loops or all(u != v for u, v in arcs))
            and (self.max_amount is None or magnitude(problem.supply) <= self.max_amount)
            and bool((problem.lower <= problem.capacity).all())
        )


def flow_problems(
    *,
    max_nodes: int = 8,
    negative_costs: bool = False,
    infeasible: bool = False,
    max_amount: int | None = None,
    max_cost: int | None = None,
    decimal_costs: bool = False,
    lower_bounds: bool = False,
    parallel_arcs: bool = True,
    loops: bool = True,
) -> st.SearchStrategy[FlowProblem]:
    """Draw min-cost flow problems whose costs and capacities both matter.

    Arcs may be opposite, and may have a cost or a capacity of 0. Amounts are whole, and the
    supplies add up to 0.

    Parameters
    ----------
    max_nodes : int
        From 1 to 200.
    negative_costs : bool
        Allow negative costs, and so cycles of negative cost.
    infeasible : bool
        Also draw problems that have no flow.
    max_amount, max_cost : int, optional
        The largest size of a supply or a bound, and of a cost. Numbers are often near it, or near
        the end of a usual type under it, such as 2**15. By default capacities are at most 10, and
        costs at most 20.
    decimal_costs : bool
        Draw the costs as floats with two decimal places.
    lower_bounds : bool
        Give some arcs a least amount, in ``problem.lower``.
    parallel_arcs, loops : bool
        Allow several arcs from one node to another, and arcs from a node to itself.

    See Also
    --------
    assert_optimal_flow : Judges a solver's answer to such a problem.
    check_flow_solver : Draws, judges and shrinks in one call.
    """
    checked_shape(0, max_nodes, False, least=1)
    check_flag("infeasible", infeasible)
    kind = Kind(
        max_amount, max_cost, negative_costs, decimal_costs, lower_bounds, parallel_arcs, loops
    ).checked(max_nodes)

    @st.composite
    def problems(draw: st.DrawFn) -> FlowProblem:
        def choose(low: int, high: int) -> int:
            return draw(st.integers(low, high))

        return build_problem(choose, max_nodes, kind, infeasible)

    return problems()


def build_problem(choose: Choose, max_nodes: int, kind: Kind, infeasible: bool) -> FlowProblem:
    """Take the supplies from some flow, so that one exists unless they are then disturbed."""
    n_nodes, most = choose(1, max_nodes), (1, 3, 9)[choose(0, 2)]
    amount_edge, cost_edge = _edges(choose, kind)
    supply, limit = [0] * n_nodes, kind.max_amount or 2**62
    arcs, lower, costs = list[tuple[int, int, int]](), [], []

    def send(tail: int, head: int, amount: int) -> int:
        amount = min(amount, limit - supply[tail], limit + supply[head])
        supply[tail] += amount
        supply[head] -= amount
        return amount

    for _ in range(choose(0, min(4 * n_nodes, _MAX_ARCS))):
        ends = choose(0, n_nodes - 1), choose(0, n_nodes - 1)
        if ends[0] == ends[1] and not kind.loops:
            continue
        if not kind.parallel_arcs and any(arc[:2] == ends for arc in arcs):
            continue
        capacity = choose(0, most + 1)
        if amount_edge and choose(0, 2):
            capacity += amount_edge - 2
        capacity = min(capacity, limit)
        amount = send(*ends, _part_of(choose, capacity))
        arcs.append((*ends, capacity))
        lower.append(_part_of(choose, amount) if kind.lower_bounds and choose(0, 1) else 0)
        costs.append(_cost(choose, kind, cost_edge))
    if infeasible and choose(0, 1):
        send(choose(0, n_nodes - 1), choose(0, n_nodes - 1), choose(1, 2 * most))
    tail, head, capacities = np.array(arcs, np.int64).reshape(-1, 3).T.copy()
    return FlowProblem(supply, tail, head, capacities, costs, lower=lower)


def _edges(choose: Choose, kind: Kind) -> tuple[int, int]:
    """Choose the sizes near which amounts and costs gather. At 0, they are all small."""

    def edge(limit: int | None) -> int:
        if limit is None or limit <= _SMALL_COST or not choose(0, 1):
            return 0
        edges = [*(size for size in _EDGES if size < limit), limit]
        return edges[choose(0, len(edges) - 1)]

    amount, cost = edge(kind.max_amount), edge(kind.max_cost)
    if amount * cost * _MAX_ARCS >= 2**62:  # Few solvers could hold the total cost.
        return (amount, 0) if choose(0, 1) else (0, cost)
    return amount, cost


def _part_of(choose: Choose, whole: int) -> int:
    """Choose from 0 to `whole`. Of a large number, only the parts near the ends make ties."""
    if whole <= 10 or not (end := choose(0, 2)):
        return choose(0, whole)
    return choose(0, 3) if end == 1 else whole - choose(0, 3)


def _cost(choose: Choose, kind: Kind, edge: int) -> float:
    """Large costs differ by little, so that a solver that rounds them chooses wrongly."""
    limit = kind.max_cost or _SMALL_COST
    small = min(limit, _SMALL_COST)
    cost = choose(-min(6, small) * kind.negative_costs, small)
    if edge and choose(0, 3):
        large = min(edge - 2, limit - small) + abs(cost)
        cost = -large if cost < 0 else large
    return min(100 * cost + choose(0, 99), 100 * limit) / 100 if kind.decimal_costs else cost


def cheapest_flow(problem: FlowProblem) -> Flow[Any]:
    """Solve a problem, or raise InfeasibleError."""
    supply, tail, head, capacity, cost = problem
    graph = Digraph(tail, head, n_nodes=len(supply))
    return min_cost_flow(graph, supply, cost=cost, capacity=capacity, lower=problem.lower)
