"""Balancing a graph with the least change of weights."""

from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any, Literal

from flowbalance.errors import GraphError
from flowbalance.graph import G, GraphOf, PerLink, PerNode
from flowbalance.progress import interruptible, progress_bar
from flowbalance.threads import team
from flowbalance.weights.arguments import Options, state_problem
from flowbalance.weights.feasibility import require_one_piece, warn_of_cut_links
from flowbalance.weights.least_change import least_change
from flowbalance.weights.linear.bounds import within_bounds
from flowbalance.weights.objectives import Objective
from flowbalance.weights.rate import keep_rate, with_rate
from flowbalance.weights.result import WeightBalance
from flowbalance.weights.routing import find_components
from flowbalance.weights.totals.problem import pinned, state_totals
from flowbalance.weights.totals.result import BalanceToTotals

_LARGE = 200_000  # Pairs from which one call into compiled code may outlast a Ctrl-C.


def balance_weights(
    graph: GraphOf[G],
    *,
    weight: PerLink | None = "weight",
    min_weight: PerLink | None = None,
    objective: Objective = "laplacian",
    max_weight: PerLink | None = None,
    change_cost: PerLink | None = None,
    locked: Iterable[Any] | None = None,
    boundary: Iterable[Hashable] | Literal["ends"] | None = None,
    out_total: PerNode | None = None,
    in_total: PerNode | None = None,
    integer: bool = False,
    min_rate: float | Literal["keep"] | None = None,
    add_links: bool = False,
    tol: float = 1e-8,
    progress: bool = False,
) -> WeightBalance[G]:
    """Balance a directed graph with the least change of its weights.

    Parameters
    ----------
    graph : GraphLike
        Loops and links of weight 0 keep their weight.
    weight : str, per-link values or None
        The link attribute or column that holds the weights. None starts from all ones.
    min_weight, max_weight : per-link values, optional
        Bounds on the new weights. Each is one number, the name of a link attribute, or a sequence,
        Series, mapping or matrix. For squared changes, the floor is by default a thousandth of the
        smallest weight. For the other objectives it is 0, and links on no cycle then go to 0.
    objective : {"laplacian", "links", "relative", "absolute", "entropy"}
        What a change from w to x costs. ``"links"`` is ``(x - w)**2``, and ``"laplacian"`` adds the
        squared change of each node's in-strength. Under these two, parallel links count as one and
        keep their proportions. ``"relative"`` is ``(x - w)**2 / w``, ``"absolute"`` is
        ``abs(x - w)``, and ``"entropy"`` is ``x * log(x / w) - x + w``.
    change_cost : per-link values, optional
        A positive factor on each link's term. A link that you trust gets a high one.
    locked : iterable of (u, v), optional
        Links that keep their weight, whatever the bounds.
    boundary : iterable of labels or "ends", optional
        Nodes that need not balance, such as those at the edge of a map. ``"ends"`` stands for all
        nodes with no link in or no link out.
    out_total, in_total : number or per-node values, optional
        The sum that a node's links out, or in, must have, loops included. A node with a total need
        not balance, and one that is not named has none. With ``"entropy"`` this is RAS, also called
        iterative proportional fitting and Sinkhorn scaling.
    integer : bool
        Find the best whole-number weights.
    min_rate : float or "keep", optional
        The lowest rate of consensus that you accept. ``"keep"`` means the `consensus_rate` of the
        input, and leaves a graph that needs no change as it is. Without `min_rate`, consensus can
        be far slower after balancing than before.
    add_links : bool
        First add the fewest links that make the graph strongly connected. Their old weight counts
        as 0, and their floor is the lowest floor of the existing links.
    tol : float
        The largest allowed ``(cost - lower_bound) / cost``. It does not apply when `min_rate`
        forces a costlier answer.
    progress : bool
        Show the steps and the estimated gap on standard error.

    Returns
    -------
    WeightBalance
        At each node outside `boundary`, the weights in and out differ by at most 1e-9 of the
        larger. A graph that is already this balanced, and within its bounds, is unchanged.

    Raises
    ------
    GraphError
        If a weight is negative, NaN or infinite, or an argument is not valid.
    InfeasibleError
        If a link with a positive floor lies on no cycle, if the bounds leave a set of nodes short,
        if the totals cannot be met, or if there is a `min_rate` and the graph is in pieces.
    ConvergenceError
        If 64-bit floats cannot hold an answer within `tol`, or none is found that has `min_rate`.

    See Also
    --------
    weight_feasibility : Whether any positive weights balance the graph.
    balance_links : Add or remove links instead.
    reconcile : For measured flows, with gaps and standard deviations.

    Notes
    -----
    Newton's method on the dual takes some tens of steps, each a sparse Laplacian solve. Memory is
    O(n + m).

    References
    ----------
    A. Nazerian, D. Phillips, H. A. Makse and F. Sorrentino, "Single-integrator consensus dynamics
    over minimally reactive networks", arXiv:2306.06839, 2023.

    E. E. Osborne, "On pre-conditioning of matrices", *J. ACM* 7, 1960.

    R. Sinkhorn and P. Knopp, "Concerning nonnegative matrices and doubly stochastic matrices",
    *Pacific J. Math.* 21, 1967.

    K. P. Eswaran and R. E. Tarjan, "Augmentation problems", *SIAM J. Comput.* 5, 1976.

    Examples
    --------
    >>> result = balance_weights([("a", "b", 1), ("b", "a", 3)])
    >>> result.weights.round(6).tolist(), round(result.cost, 6)
    ([2.0, 2.0], 4.0)
    >>> result.verify()
    >>> balance_weights([("a", "b", 1), ("b", "a", 3)], min_rate=5).rate >= 5
    True
    >>> balance_weights([("a", "b", 1), ("b", "c", 3)], add_links=True).added.tolist()
    [['c', 'a']]
    """
    if isinstance(tol, bool) or not isinstance(tol, Real) or not 0 < tol < 1:
        raise GraphError(f"tol must be a number between 0 and 1, not {tol!r}")
    terms = objective, min_weight, max_weight, change_cost, locked, boundary, integer
    options, totals = Options(*terms, min_rate, add_links), None
    if out_total is None and in_total is None:
        stated = state_problem(graph, weight, options, find_components)
        if min_rate is None:
            warn_of_cut_links(stated)
        else:
            stated = with_rate(stated, min_rate)
    else:
        totals = state_totals(graph, weight, options, out_total, in_total)
        stated = totals.split
    with progress_bar(progress, "balancing weights", unit="steps") as advance:

        @team()
        def solve() -> WeightBalance:
            if totals is not None:
                split = least_change(pinned(totals, advance), float(tol), advance)
                return BalanceToTotals(totals, split)
            problem = within_bounds(stated, advance)
            if min_rate is None:
                return least_change(problem, float(tol), advance)
            require_one_piece(problem)
            return keep_rate(least_change(problem, float(tol), advance), float(tol), advance)

        return interruptible(solve, large=len(stated.weight) > _LARGE)
