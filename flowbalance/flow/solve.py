"""The cheapest flow that meets supplies."""

from typing import Any

from flowbalance.flow.problem import WEIGHT, state_problem
from flowbalance.flow.reduction import solve_problem
from flowbalance.flow.result import Flow
from flowbalance.graph import GraphLike, PerLink, PerNode


def min_cost_flow(
    graph: GraphLike,
    supply: PerNode | None = None,
    *,
    cost: PerLink = WEIGHT,
    capacity: PerLink | None = "capacity",
    lower: PerLink = 0,
    progress: bool = False,
) -> Flow[Any]:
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
    progress : bool
        Show on standard error how much flow is still to move.

    Returns
    -------
    Flow
        The amounts, their cost, and potentials that `Flow.verify` checks.

    Raises
    ------
    GraphError
        If the supplies do not add up to 0, a lower bound is above its capacity, or a number is NaN.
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
    """
    problem = state_problem(graph, supply, cost, capacity, lower)
    return solve_problem(problem, progress)
