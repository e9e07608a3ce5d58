"""Balancing a graph with the least change of weights."""

from numbers import Real
from typing import Literal

from numpy.typing import ArrayLike

from flowbalance.errors import GraphError
from flowbalance.graph import GraphLike
from flowbalance.progress import interruptible, progress_bar
from flowbalance.weights.least_change import least_change
from flowbalance.weights.problem import Objective, state_problem
from flowbalance.weights.rate import keep_rate
from flowbalance.weights.result import WeightBalance

_LARGE = 200_000


def balance_weights(
    graph: GraphLike,
    *,
    weight: str | None = "weight",
    min_weight: ArrayLike | str | None = None,
    objective: Objective = "laplacian",
    min_rate: float | Literal["keep"] | None = None,
    add_links: bool = False,
    tol: float = 1e-8,
    progress: bool = False,
) -> WeightBalance:
    """Balance a directed graph with the least change of its weights.

    Parameters
    ----------
    graph : GraphLike
        Loops and links of weight 0 keep their weight. Parallel links share their pair's new weight
        in their old proportions.
    weight : str or None
        The link attribute or column that holds the weights. None starts from all ones.
    min_weight : float, str or array_like, optional
        The floor for the new weights: one number, the name of a link attribute, or one value per
        link. By default a thousandth of the smallest positive weight, loops aside.
    objective : {"laplacian", "links"}
        Sum the squared changes over the whole Laplacian, whose diagonal holds the in-strengths, or
        over the links alone.
    min_rate : float or "keep", optional
        The rate at which the answer must at least bring the nodes to agree. ``"keep"`` stands for
        the `consensus_rate` of the input. Without this, the answer can be far slower than that.
    add_links : bool
        First add the fewest links that make the graph strongly connected. Their old weight counts
        as 0, and their floor is the least of the others.
    tol : float
        The bound on ``(cost - lower_bound) / cost``, unless `min_rate` binds.
    progress : bool
        Show the steps and the estimated gap on standard error.

    Returns
    -------
    WeightBalance
        At each node, in and out agree to 1e-9 of that node's strength. A component that already
        does so, above its floors, is unchanged.

    Raises
    ------
    GraphError
        If a weight is negative, NaN or infinite, or an argument is not valid.
    InfeasibleError
        If a link lies on no cycle, or if there is a `min_rate` and the graph is in pieces.
    ConvergenceError
        If the answer cannot be proved within `tol`.

    Notes
    -----
    Newton's method on the dual takes some tens of steps, each a sparse Laplacian solve. Memory is
    O(n + m).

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
    problem = state_problem(graph, weight, min_weight, objective, min_rate, add_links)
    with progress_bar(progress, "balancing weights", unit="steps") as advance:

        def solve() -> WeightBalance:
            plain = least_change(problem, float(tol), advance)
            return plain if min_rate is None else keep_rate(plain, float(tol), advance)

        return interruptible(solve, large=len(problem.weight) > _LARGE)
