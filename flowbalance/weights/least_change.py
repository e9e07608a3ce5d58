"""The least change of weights, from the choice of a method to a proved answer."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from flowbalance.progress import Advance
from flowbalance.weights.certificate import Potentials, unbalanced_nodes
from flowbalance.weights.convex.interior_point import by_interior_point, rounded_answer
from flowbalance.weights.convex.scaling import by_sweeps
from flowbalance.weights.linear.absolute import least_absolute_change
from flowbalance.weights.linear.whole import best_whole_weights
from flowbalance.weights.objectives import Absolute, Entropy
from flowbalance.weights.problem import Indices, Problem
from flowbalance.weights.reduction import ChangeFlow, bounded_weights
from flowbalance.weights.result import WeightBalance, is_proved
from flowbalance.weights.routing import imbalance_of, repaired

_MAX_STEPS, _MAX_ANSWERS = 400, 20
_POLISHED, _FAIRLY_POLISHED = 1e-11, 1e-8  # Of a node's strength: on small graphs, and on others.
_POLISH_STEPS, _POLISH_WORK = 40, 100_000  # Once the tolerance is met; work is pairs times steps.
_BEFORE_ROUNDING = 1e-4


def least_change(problem: Problem, tol: float, advance: Advance) -> WeightBalance:
    """Solve a feasible problem whose pinned pairs are known, without its rate."""
    if problem.integer:
        loose: dict[str, Any] = {
            "link_floor": 0 * problem.link_floor,
            "link_ceiling": problem.link_floor + np.inf,
        }
        start = least_change(
            replace(problem, integer=False, **loose), max(tol, _BEFORE_ROUNDING), advance
        )
        return best_whole_weights(problem, start, tol, advance)
    near = problem.weight.clip(problem.lower, problem.upper)
    outside = near != problem.weight
    movable = outside & ((problem.lower < problem.upper) | problem.diagonal)
    faulty = np.concatenate([unbalanced_nodes(problem, near), problem.head[movable]])
    if not (len(faulty) or outside.any()):
        return WeightBalance(
            problem, problem.weight, Potentials(*np.zeros((2, problem.n_nodes))), tol
        )
    with np.errstate(all="ignore"):  # What overflows is not proved, and the sure method follows.
        for result in _quick_answers(problem, faulty, tol, advance):
            if is_proved(result):
                return result
    return by_interior_point(problem, tol, advance)


def _quick_answers(
    problem: Problem, faulty: Indices, tol: float, advance: Advance
) -> Iterator[WeightBalance]:
    """Yield the answers of methods that work in floats, and so may miss the optimum."""
    if isinstance(problem.shape, Absolute):
        yield least_absolute_change(problem, tol, advance)
        return
    start = None
    if isinstance(problem.shape, Entropy):
        start, weights = by_sweeps(problem, faulty, advance)
        if start is not None and weights is not None:
            yield rounded_answer(problem, weights, start, tol)
    yield from islice(_by_newton(problem, faulty, start, tol, advance), _MAX_ANSWERS)


def _by_newton(
    problem: Problem, faulty: Indices, start: Potentials | None, tol: float, advance: Advance
) -> Iterator[WeightBalance]:
    """Step, and yield an answer whenever the gap seems small enough.

    The cost says little about light links beside heavy ones, so while steps are cheap they go on
    until each node balances with next to no repair. The factors of an entropy always need that.
    """
    flow = ChangeFlow(problem, faulty)
    if start is not None:
        flow.start_from(start)
    spare_steps = min(_POLISH_WORK // len(problem.weight), _POLISH_STEPS) + 1
    polished = _POLISHED if spare_steps > _POLISH_STEPS else _FAIRLY_POLISHED
    if isinstance(problem.shape, Entropy) and not (problem.has_ceilings or problem.floor.any()):
        spare_steps, polished = _POLISH_STEPS, _POLISHED
    best, least_imbalance = flow.potentials(), np.inf
    for _ in range(_MAX_STEPS):
        if not math.isfinite(estimate := flow.step()):
            break
        advance(status=f"gap {estimate:.0e}")
        if estimate >= tol / 10:
            continue
        potentials, imbalance = flow.potentials(), 0.0
        if spare_steps > 1 or least_imbalance < np.inf:  # Else there is nothing to choose from.
            imbalance = imbalance_of(problem, bounded_weights(problem, potentials)[0])[2]
        if imbalance <= least_imbalance:
            best, least_imbalance = potentials, imbalance
        spare_steps -= 1
        if least_imbalance < polished or spare_steps <= 0:
            flow.release()
            yield _answer(problem, best, tol)
            least_imbalance = np.inf


def _answer(problem: Problem, potentials: Potentials, tol: float) -> WeightBalance:
    """Return the weights that the potentials ask for, once repaired."""
    weights = repaired(problem, *bounded_weights(problem, potentials))
    return rounded_answer(problem, weights, potentials, tol)
