"""The least change of weights, from Newton's steps to a proved answer."""

from itertools import islice

import numpy as np

from flowbalance.errors import ConvergenceError
from flowbalance.progress import Advance
from flowbalance.weights.certificate import Potentials, unbalanced_nodes
from flowbalance.weights.problem import Problem
from flowbalance.weights.result import WeightBalance

_MAX_STEPS = 400
_POLISHED = 1e-11
_POLISH_WORK = 100_000  # Pairs times steps, once the tolerance is met.


def least_change(problem: Problem, tol: float, advance: Advance) -> WeightBalance:
    """Solve the problem without its rate."""
    under_floor = problem.tail[problem.weight < problem.floor]
    faulty = np.append(unbalanced_nodes(problem, problem.weight), under_floor)
    if len(faulty):
        return _solve(problem, faulty, tol, advance)
    return WeightBalance(problem, problem.weight, Potentials(*np.zeros((2, problem.n_nodes))), tol)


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
