"""Min-cost flow as a linear program, on HiGHS."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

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
from flowbalance.graph import G, GraphOf, PerLink, PerNode
from flowbalance.oracle.highs import INFEASIBLE, OPTIMAL, UNBOUNDED, Program, incidence, minimize
from flowbalance.units import typical

_LARGEST = 2**50
_NO_FLOW = "there is no flow that meets the supplies within the bounds"
_UNSOLVED = "HiGHS did not solve the linear program"


def min_cost_flow(
    graph: GraphOf[G],
    supply: PerNode | None = None,
    *,
    cost: PerLink = WEIGHT,
    capacity: PerLink | None = "capacity",
    lower: PerLink = 0,
    partial: bool = False,
) -> Flow[G]:
    """Find the cheapest flow by linear programming.

    The arguments and the errors are those of `flowbalance.min_cost_flow`, but an error has no
    witness, and the result has no `potentials`.

    Raises
    ------
    LimitError
        If an amount is above 2**50, since HiGHS computes in floats.

    See Also
    --------
    flowbalance.min_cost_flow : The same optimum, faster and with a proof.

    References
    ----------
    Q. Huangfu and J. A. J. Hall, "Parallelizing the dual revised simplex method", *Mathematical
    Programming Computation* 10, 2018.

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


def _cheapest(whole: Whole) -> tuple[NDArray[np.int64], Proof]:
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
    partial = whole.problem.partial
    program = _largest_flows(whole, size) if partial else _flows(whole, size, supply, supply)
    if program is None:
        raise InfeasibleError(_NO_FLOW)
    # The presolve of SciPy 1.15 takes some partial flows for infeasible that are not.
    found = minimize(program, cost, presolve=not partial)
    if found.status == OPTIMAL:
        return np.rint(found.x * size).astype(np.int64).clip(lower, capacity), Proof()
    # HiGHS cannot always tell an infeasible program from an unbounded one.
    if not partial and minimize(program, 0 * cost).status == INFEASIBLE:
        raise InfeasibleError(_NO_FLOW + TRY_PARTIAL * (_largest_flows(whole, size) is not None))
    if found.status in (INFEASIBLE, UNBOUNDED):
        raise UnboundedError("the cost has no lower limit: unlimited links form a cycle that pays")
    raise ConvergenceError(_UNSOLVED)


def _flows(whole: Whole, size: float, least: NDArray[Any], most: NDArray[Any]) -> Program:
    """State the flows, in units of `size`, in which each node sends from `least` to `most`."""
    graph, (_, _, lower, capacity) = whole.problem.graph, whole.terms
    upper = np.where(capacity == UNLIMITED, np.inf, capacity)
    matrix = incidence(graph.n_nodes, graph.source, graph.target)
    return Program(matrix, least / size, most / size, upper / size, lower / size)


def _largest_flows(whole: Whole, size: float) -> Program | None:
    """State the partial flows that move the most, or return None if there is no partial flow."""
    supply = whole.terms.supply
    program = _flows(whole, size, supply.clip(max=0), supply.clip(0))
    sent = (supply > 0).astype(float) @ program.matrix
    found = minimize(program, -sent, presolve=False)
    if found.status == INFEASIBLE:
        return None
    if found.status != OPTIMAL:
        raise ConvergenceError(_UNSOLVED)
    moved = np.array([sent @ (np.rint(found.x) if whole.amount_unit.is_exact else found.x)])
    return program.with_rows(sent[None], moved, moved)
