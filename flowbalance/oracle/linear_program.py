"""Min-cost flow as a linear program, on HiGHS."""

from typing import Any

import numpy as np

from flowbalance.errors import (
    ConvergenceError,
    InfeasibleError,
    LimitError,
    UnboundedError,
    VerificationError,
)
from flowbalance.exact import UNLIMITED
from flowbalance.flow.problem import WEIGHT, state_problem
from flowbalance.flow.result import Flow
from flowbalance.flow.whole import Whole, solve_in_units
from flowbalance.graph import GraphLike, PerLink, PerNode
from flowbalance.units import typical

_SOLVED, _INFEASIBLE, _UNBOUNDED = 0, 2, 3
_LARGEST = 2**50


def min_cost_flow(
    graph: GraphLike,
    supply: PerNode | None = None,
    *,
    cost: PerLink = WEIGHT,
    capacity: PerLink | None = "capacity",
    lower: PerLink = 0,
) -> Flow[Any]:
    """Find the cheapest flow by linear programming.

    The arguments and the errors are those of `flowbalance.min_cost_flow`, but an error has no
    witness, and the result has no `potentials`.

    Raises
    ------
    LimitError
        If an amount is above 2**50, since HiGHS computes in floats.

    Examples
    --------
    >>> min_cost_flow([("a", "b", 2), ("b", "c", 3)], {"a": 4, "c": -4}).cost
    20
    """
    result: Flow[Any] = Flow(
        *solve_in_units(state_problem(graph, supply, cost, capacity, lower), _cheapest)
    )
    try:
        result.verify()
    except VerificationError as error:
        raise ConvergenceError(f"HiGHS's solution breaks a constraint: {error}") from error
    return result


def _cheapest(whole: Whole) -> tuple[np.ndarray, list[Any]]:
    """Return the amounts, and no potentials. The costs are the caller's, and are not rounded."""
    supply, _, lower, capacity = whole.terms
    largest = max(
        np.abs(x).max(initial=0) for x in (supply, lower, capacity[capacity != UNLIMITED])
    )
    if whole.amount_unit.is_exact and largest > _LARGEST:
        raise LimitError("the linear program takes amounts up to 2**50: use min_cost_flow itself")
    # Rounded amounts and tiny costs would be far out of the scale of the tolerances.
    size = 1 if whole.amount_unit.is_exact else max(largest, 1) / 1e4
    cost = whole.terms.cost if whole.cost_unit.is_exact else whole.problem.given.cost
    cost = cost if whole.cost_unit.is_exact else cost / typical(cost) * 1e3
    status, amount = _solve(whole, cost, size)
    # HiGHS cannot always tell which of the two it is.
    if status != _SOLVED and _solve(whole, 0 * cost, size)[0] == _INFEASIBLE:
        raise InfeasibleError("there is no flow that meets the supplies within the bounds")
    if status in (_INFEASIBLE, _UNBOUNDED):
        raise UnboundedError("the cost has no lower limit: unlimited links form a cycle that pays")
    if status != _SOLVED:
        raise ConvergenceError("HiGHS did not solve the linear program")
    return np.rint(amount).astype(np.int64).clip(lower, capacity), []


def _solve(whole: Whole, cost: np.ndarray, size: float) -> tuple[int, np.ndarray]:
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    graph, (supply, _, lower, capacity) = whole.problem.graph, whole.terms
    if not graph.n_links:
        return _INFEASIBLE if supply.any() else _SOLVED, np.empty(0)
    places = np.append(graph.source, graph.target), np.tile(np.arange(graph.n_links), 2)
    signs = np.repeat([1.0, -1.0], graph.n_links)
    incidence = csr_array((signs, np.array(places, np.int32)), (graph.n_nodes, graph.n_links))
    bounds = np.column_stack([lower, np.where(capacity == UNLIMITED, np.inf, capacity)]) / size
    found = linprog(cost, A_eq=incidence, b_eq=supply / size, bounds=bounds, method="highs-ds")
    return found.status, found.x * size if found.status == _SOLVED else np.empty(0)
