"""Balancing a graph with the least change of weights."""

from functools import partial
from itertools import islice
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from flowbalance.errors import ConvergenceError, GraphError
from flowbalance.graph import GraphLike
from flowbalance.progress import Advance, interruptible, progress_bar
from flowbalance.weights.certificate import Potentials, unbalanced_nodes
from flowbalance.weights.problem import Objective, Problem, state_problem
from flowbalance.weights.result import WeightBalance

_LARGE = 200_000
_MAX_STEPS = 400
_POLISHED = 1e-11
_POLISH_WORK = 100_000  # Pairs times steps, once the tolerance is met.


def balance_weights(
    graph: GraphLike,
    *,
    weight: str | None = "weight",
    min_weight: ArrayLike | None = None,
    objective: Objective = "laplacian",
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
    min_weight : float or array_like, optional
        The floor for the new weights, or one floor a link. By default a thousandth of the smallest
        positive weight, loops aside.
    objective : {"laplacian", "links"}
        Sum the squared changes over the whole Laplacian, whose diagonal holds the in-strengths, or
        over the links alone.
    tol : float
        The bound on ``(cost - lower_bound) / cost``.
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
        If a link lies on no cycle.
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
    """
    if isinstance(tol, bool) or not isinstance(tol, Real) or not 0 < tol < 1:
        raise GraphError(f"tol must be a number between 0 and 1, not {tol!r}")
    problem = state_problem(graph, weight, min_weight, objective)
    under_floor = problem.tail[problem.weight < problem.floor]
    faulty = np.append(unbalanced_nodes(problem, problem.weight), under_floor)
    if len(faulty) == 0:
        return WeightBalance(
            problem, problem.weight, Potentials(*np.zeros((2, problem.n_nodes))), tol
        )
    with progress_bar(progress, "balancing weights", unit="steps") as advance:
        solve = partial(_solve, problem, faulty, float(tol), advance)
        return interruptible(solve, large=len(problem.weight) > _LARGE)


def _solve(
    problem: Problem, faulty_nodes: np.ndarray, tol: float, advance: Advance
) -> WeightBalance:
    """Step until an answer is proved.

    The cost says little about light links beside heavy ones, so while steps are cheap they go on
    until each node balances with next to no repair.
    """
    from flowbalance.solvers.newton import newton_steps  # Imports Numba.
    from flowbalance.weights.reduction import ChangeFlow, balanced_weights, round_downhill

    flow = ChangeFlow(problem, faulty_nodes)
    best, least_repair, least_gap = None, np.inf, np.inf
    spare_steps = min(_POLISH_WORK // len(problem.weight), 40)
    for scaled, estimate in islice(
        newton_steps(flow.arcs, flow.supply, flow.component), _MAX_STEPS
    ):
        if not np.isfinite(estimate):
            break
        advance(status=f"gap {estimate:.0e}")
        spare_steps -= best is not None
        if estimate < tol / 10:
            potentials = flow.potentials(scaled)
            weights, repair = balanced_weights(problem, potentials)
            result = WeightBalance(problem, weights, potentials, tol)
            for n_places in (1, 8, 64):  # The shares of parallel links are rounded once more.
                if _gap(result) > tol:
                    rounded = round_downhill(problem, weights, n_places)
                    result = WeightBalance(problem, rounded, potentials, tol)
            least_gap = min(least_gap, _gap(result))
            if repair < least_repair and _gap(result) <= tol and _is_balanced(problem, result):
                best, least_repair = result, repair
        if best is not None and (least_repair < _POLISHED or spare_steps <= 0):
            break
    if best is None:
        reached = f" The smallest gap proved was {least_gap:.1e}." if least_gap < 1 else ""
        raise ConvergenceError(
            f"the weights could not be proved optimal to tol={tol:g}.{reached} "
            "Allow a larger tol, or narrow the range of the weights."
        )
    return best


def _gap(result: WeightBalance) -> float:
    return (result.cost - result.lower_bound) / result.cost if result.cost else 0.0


def _is_balanced(problem: Problem, result: WeightBalance) -> bool:
    return len(unbalanced_nodes(problem, problem.pair_weights(result.weights))) == 0
