"""Balanced weights by construction: close a cycle through every link."""

from numpy.typing import ArrayLike

from flowbalance.graph import G, GraphOf, PerLink
from flowbalance.weights.arguments import Options, state_problem
from flowbalance.weights.certificate import strengths
from flowbalance.weights.feasibility import warn_of_cut_links
from flowbalance.weights.result import WeightBalance
from flowbalance.weights.routing import find_components, through_roots


def cycle_construction(
    graph: GraphOf[G], *, weight: PerLink | None = "weight", min_weight: ArrayLike | None = None
) -> WeightBalance[G]:
    """Balance a graph by returning each link's weight from its head to its tail.

    This shows that weights exist whenever every link lies on a cycle. They are far from the least
    change, which `balance_weights` finds.

    Parameters
    ----------
    graph : GraphLike
    weight, min_weight
        As for `balance_weights`. Weights are lifted to their floor first, and then only grow.

    Returns
    -------
    WeightBalance
        Its `cost` is that of the objective ``"laplacian"``, and its `lower_bound` is 0.

    Raises
    ------
    InfeasibleError
        If a link lies on no cycle.

    Notes
    -----
    Every return path goes through one root, so that all of them are summed over two trees in
    linear time.

    Examples
    --------
    >>> cycle_construction([("a", "b", 1), ("b", "a", 3)]).weights.tolist()
    [4.0, 4.0]
    """
    problem = state_problem(graph, weight, Options(min_weight=min_weight), find_components)
    warn_of_cut_links(problem)
    lifted = problem.weight.clip(problem.lower, problem.upper)
    leaving, entering = strengths(problem, lifted)
    free = problem.upper > 0
    ends = problem.tail[free], problem.head[free]
    lifted[free] += through_roots(problem, lifted, *ends, sent=entering, received=leaving)
    return WeightBalance(problem, lifted, None, 0.0)
