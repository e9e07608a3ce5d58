"""The cheapest flow that meets supplies."""

from typing import Any

from flowbalance.errors import LimitError
from flowbalance.flow.certificate import Proof
from flowbalance.flow.partial import cheapest_largest, unmet_lower_bounds
from flowbalance.flow.problem import TRY_PARTIAL, WEIGHT, Problem, state_problem
from flowbalance.flow.reduction import (
    CycleError,
    Integers,
    ShortfallError,
    cheapest,
    no_bound,
    no_flow,
)
from flowbalance.flow.result import Flow
from flowbalance.flow.whole import Whole, solve_in_units
from flowbalance.graph import G, GraphOf, PerLink, PerNode
from flowbalance.progress import interruptible, progress_bar
from flowbalance.solvers import Report

_LARGE = 100_000


def min_cost_flow(
    graph: GraphOf[G],
    supply: PerNode | None = None,
    *,
    cost: PerLink = WEIGHT,
    capacity: PerLink | None = "capacity",
    lower: PerLink = 0,
    partial: bool = False,
    progress: bool = False,
) -> Flow[G]:
    """Find the cheapest flow that meets each node's supply.

    Parameters
    ----------
    graph : GraphLike
        Loops and parallel links are allowed. An undirected edge is a link each way.
    supply : mapping or array_like, optional
        What each node sends out, or receives if negative: by label, or one value per node. A node
        that is not named has 0. By default the node attribute ``"demand"``, negated as in networkx,
        or else the node attribute ``"supply"``.
    cost, capacity, lower : per-link values
        Each is one number, the name of a link attribute, or a sequence, Series, mapping or matrix.
        The costs are by default the weights, or else the attribute ``"cost"``, or else 1. They may
        be negative, and ``inf`` forbids a link. A link without a capacity is unlimited, and so is
        one with ``inf``.
    partial : bool
        Take each supply as the most that its node may send or receive, so that the supplies need
        not add up to 0 or be met. The flow moves as much as possible, and of all such flows it
        costs the least. Lower bounds still hold in full.
    progress : bool
        Show on standard error how much flow is still to move.

    Returns
    -------
    Flow
        The amounts, their cost, how much is moved, and a proof that `Flow.verify` checks.

    Raises
    ------
    GraphError
        If a lower bound is above its capacity, a number is NaN, or without `partial` the supplies
        do not add up to 0.
    InfeasibleError
        If there is no flow. The witness is a set of nodes that must send out more than it can.
    UnboundedError
        If a cycle of unlimited links has a negative cost. The witness is that cycle.
    LimitError
        If whole numbers would overflow 64 bits.

    Notes
    -----
    Whole numbers are exact, and so are decimals such as 0.25 that a power of ten makes whole.
    Others are rounded to `Flow.resolution`, which no huge cost or capacity coarsens. Memory is
    O(n + m).

    Examples
    --------
    >>> roads = [("mill", "shop", 5), ("mill", "depot", 1), ("depot", "shop", 2)]
    >>> result = min_cost_flow(roads, {"mill": 4, "shop": -4}, capacity=[9, 3, 9])
    >>> result.flow.tolist(), result.cost
    ([1, 3, 3], 14)
    >>> result.verify()
    >>> min_cost_flow(roads, {"mill": 20, "shop": -15}, capacity=[9, 3, 9], partial=True).moved
    12
    """
    problem = state_problem(graph, supply, cost, capacity, lower, partial)
    return solve_problem(problem, progress)


def _would_partial_help(whole: Whole, report: Report) -> bool:
    try:
        return unmet_lower_bounds(whole, report) is None
    except LimitError:
        return False


def solve_problem(problem: Problem, progress: bool) -> Flow[Any]:
    """Solve a checked problem."""
    with progress_bar(progress, "routing the flow", unit="rounds") as advance:

        def solve(whole: Whole) -> tuple[Integers, Proof]:
            def report(left: int) -> None:
                advance(status=f"{whole.amount_unit.shown(left):,} left")

            try:
                if problem.partial:
                    return cheapest_largest(whole, report)
                amount, potentials = cheapest(whole, report)
            except CycleError as cycle:
                raise no_bound(problem, cycle.links) from None
            except ShortfallError as short:
                advice = TRY_PARTIAL if _would_partial_help(whole, report) else ""
                raise no_flow(whole, short.stuck, short.shortfall, advice) from None
            return amount, Proof(potentials)

        is_large = problem.graph.n_links > _LARGE
        return Flow(*interruptible(lambda: solve_in_units(problem, solve), large=is_large))
