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
from flowbalance.flow.certificate import Proof
from flowbalance.flow.problem import TRY_PARTIAL, WEIGHT, state_problem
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
    partial: bool = False,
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
        *solve_in_units(state_problem(graph, supply, cost, capacity, lower, partial), _cheapest)
    )
    try:
        result.verify()
    except VerificationError as error:
        raise ConvergenceError(f"HiGHS's solution breaks a constraint: {error}") from error
    return result


def _cheapest(whole: Whole) -> tuple[np.ndarray, Proof]:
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
    moved = _most(whole, size) if whole.problem.partial else None
    status, amount = _solve(whole, cost, size, moved)
    # HiGHS cannot always tell which of the two it is.
    if status != _SOLVED and moved is None and _solve(whole, 0 * cost, size)[0] == _INFEASIBLE:
        helps = not whole.problem.partial and _most(whole, size) is not None
        raise InfeasibleError(
            "there is no flow that meets the supplies within the bounds" + TRY_PARTIAL * helps
        )
    if status in (_INFEASIBLE, _UNBOUNDED):
        raise UnboundedError("the cost has no lower limit: unlimited links form a cycle that pays")
    if status != _SOLVED:
        raise ConvergenceError("HiGHS did not solve the linear program")
    return np.rint(amount).astype(np.int64).clip(lower, capacity), Proof()


def _most(whole: Whole, size: float) -> float | None:
    """Return the most that a partial flow can move, or None if there is no such flow."""
    graph, sends = whole.problem.graph, (whole.terms.supply > 0).astype(float)
    gain = sends[graph.source] - sends[graph.target]
    status, amount = _solve(
        whole._replace(problem=whole.problem._replace(partial=True)), -gain, size
    )
    if status not in (_SOLVED, _INFEASIBLE):
        raise ConvergenceError("HiGHS did not solve the linear program")
    if status == _INFEASIBLE:
        return None
    return float(gain @ (np.rint(amount) if whole.amount_unit.is_exact else amount))


def _solve(
    whole: Whole, cost: np.ndarray, size: float, moved: float | None = None
) -> tuple[int, np.ndarray]:
    """In a partial flow, what each node sends is a variable too, and `moved` fixes their sum."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    graph, (supply, _, lower, capacity) = whole.problem.graph, whole.terms
    n_nodes, n_links, links = graph.n_nodes, graph.n_links, np.arange(graph.n_links)
    if not n_links:
        return _INFEASIBLE if supply.any() and not whole.problem.partial else _SOLVED, np.empty(0)
    entries = [(graph.source, links, 1.0), (graph.target, links, -1.0)]
    bounds = np.column_stack([lower, np.where(capacity == UNLIMITED, np.inf, capacity)])
    totals = supply
    if whole.problem.partial:
        nodes, senders = np.arange(n_nodes), np.flatnonzero((supply > 0) & (moved is not None))
        entries += [(nodes, n_links + nodes, -1.0), (0 * senders + n_nodes, n_links + senders, 1.0)]
        bounds = np.vstack([bounds, np.column_stack([supply.clip(max=0), supply.clip(0)])])
        cost, totals = np.append(cost, 0 * nodes), np.append(0 * nodes, moved or 0)
    places = np.hstack([(rows, columns) for rows, columns, _ in entries]).astype(np.int32)
    signs = np.concatenate([np.full(len(rows), sign) for rows, _, sign in entries])
    matrix = csr_array((signs, places), (len(totals), len(cost)))
    # The presolve of SciPy 1.15 takes some partial flows for infeasible that are not.
    options = {"method": "highs-ds", "options": {"presolve": not whole.problem.partial}}
    found = linprog(cost, A_eq=matrix, b_eq=totals / size, bounds=bounds / size, **options)
    return found.status, found.x[:n_links] * size if found.status == _SOLVED else np.empty(0)
