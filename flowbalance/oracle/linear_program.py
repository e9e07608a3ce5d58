"""Min-cost flow as a linear program, on HiGHS."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowbalance.errors import (
    ConvergenceError,
    InfeasibleError,
    LimitError,
    UnboundedError,
    VerificationError,
)
from flowbalance.flow.problem import Problem, state_problem
from flowbalance.flow.result import Flow
from flowbalance.flow.units import UNLIMITED
from flowbalance.graph import GraphLike

_SOLVED, _INFEASIBLE, _UNBOUNDED = 0, 2, 3
_LARGEST = 2**50


def min_cost_flow(
    graph: GraphLike,
    supply: Any = None,
    *,
    cost: ArrayLike | str = "weight",
    capacity: ArrayLike | str | None = "capacity",
    lower: ArrayLike | str = 0,
) -> Flow:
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
    problem = state_problem(graph, supply, cost, capacity, lower)
    whole = problem.whole
    amounts = whole.supply, whole.lower, whole.capacity[whole.capacity != UNLIMITED]
    if any(np.abs(part).max(initial=0) > _LARGEST for part in amounts):
        raise LimitError("the linear program takes amounts up to 2**50: use min_cost_flow itself")
    status, amount = _solve(problem, whole.cost)
    # HiGHS cannot always tell which of the two it is.
    if status != _SOLVED and _solve(problem, 0 * whole.cost)[0] == _INFEASIBLE:
        raise InfeasibleError("there is no flow that meets the supplies within the bounds")
    if status in (_INFEASIBLE, _UNBOUNDED):
        raise UnboundedError("the cost has no lower limit: unlimited links form a cycle that pays")
    if status != _SOLVED:
        raise ConvergenceError("HiGHS did not solve the linear program")
    result = Flow(problem, np.rint(amount).astype(np.int64).clip(whole.lower, whole.capacity), None)
    try:
        result.verify()
    except VerificationError as error:
        raise ConvergenceError(f"HiGHS's solution breaks a constraint: {error}") from error
    return result


def _solve(problem: Problem, cost: np.ndarray) -> tuple[int, np.ndarray]:
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    graph, (supply, _, lower, capacity) = problem.graph, problem.whole
    if not graph.n_links:
        return _INFEASIBLE if supply.any() else _SOLVED, np.empty(0)
    places = np.append(graph.source, graph.target), np.tile(np.arange(graph.n_links), 2)
    signs = np.repeat([1.0, -1.0], graph.n_links)
    incidence = csr_array((signs, np.array(places, np.int32)), (graph.n_nodes, graph.n_links))
    # Rounded numbers are a trillion units, and would be far out of the scale of the tolerances.
    size, price = (1 if unit.is_exact else 1e9 for unit in (problem.amount_unit, problem.cost_unit))
    bounds = np.column_stack([lower, np.where(capacity == UNLIMITED, np.inf, capacity)]) / size
    found = linprog(
        cost / price, A_eq=incidence, b_eq=supply / size, bounds=bounds, method="highs-ds"
    )
    return found.status, found.x * size if found.status == _SOLVED else np.empty(0)
