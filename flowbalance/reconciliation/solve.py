"""Making measured flows add up."""

import math
from collections.abc import Hashable, Iterable
from typing import Literal

from flowbalance.graph import G, GraphOf, PerLink, PerNode
from flowbalance.reconciliation.feasibility import require_feasible
from flowbalance.reconciliation.least_squares import nearest_flow
from flowbalance.reconciliation.problem import state_problem
from flowbalance.reconciliation.result import Reconciliation


def reconcile(
    graph: GraphOf[G],
    *,
    weight: PerLink = "weight",
    sigma: PerLink = 1.0,
    supply: PerNode | None = None,
    boundary: Iterable[Hashable] | Literal["ends"] | None = None,
    lower: PerLink = 0,
    upper: PerLink = math.inf,
) -> Reconciliation[G]:
    """Find the conserved flow that is nearest to the measurements.

    It has the least sum of ``((flow - measured) / sigma)**2``.

    Parameters
    ----------
    graph : GraphLike
        Each link is its own meter, so parallel links are not merged.
    weight : per-link values
        The measurements. NaN, None or an empty cell means not measured, and 0 is a measurement.
    sigma : per-link values
        The standard deviation of each meter. 0 means exact. A link that a mapping leaves out has 1.
    supply : mapping or array_like, optional
        What each node is known to send out, or to receive if negative. By default 0.
    boundary : iterable of labels or "ends", optional
        Nodes that need not balance. ``"ends"`` stands for all with no link in or no link out.
    lower, upper : per-link values
        Bounds on each flow, measured or not. ``lower=-inf`` lets a flow run against its link.

    Returns
    -------
    Reconciliation
        The flows, their standard deviations, a test of the whole, and the suspect meters.

    Raises
    ------
    GraphError
        If the `sigma` of a meter is negative or NaN, or another argument is not valid.
    InfeasibleError
        If exact meters, bounds and supplies contradict each other. The witness is a set of nodes
        that cannot balance, and the shortfall is the amount by which they miss.
    ConvergenceError
        If `sigma` spans more orders of magnitude than floats can hold.

    See Also
    --------
    balance_weights : Other measures of change, and whole numbers, where every link has a weight.

    References
    ----------
    S. Narasimhan and C. Jordache, *Data Reconciliation and Gross Error Detection*, Gulf, 2000.

    R. S. Mah, G. M. Stanley and D. M. Downing, "Reconciliation and rectification of process flow
    and inventory data", *Ind. Eng. Chem. Process Des. Dev.* 15, 1976.

    Examples
    --------
    >>> pipes = [("well", "a", 103), ("a", "b", 97), ("b", "town", 70), ("b", "farm", None)]
    >>> result = reconcile(pipes, sigma=3, boundary="ends")
    >>> result.weights.round(6).tolist()
    [100.0, 100.0, 70.0, 30.0]
    >>> result.sigma.round(1).tolist(), round(result.p_value, 2)
    ([2.1, 2.1, 3.0, 3.7], 0.16)
    >>> result.verify()
    """
    problem = state_problem(graph, weight, sigma, supply, boundary, lower, upper)
    require_feasible(problem)
    return Reconciliation(problem, nearest_flow(problem))
