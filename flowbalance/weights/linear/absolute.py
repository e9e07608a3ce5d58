"""The least sum of absolute changes: a flow with an arc to raise each link, and one to lower it."""

from typing import Any

import numpy as np

from flowbalance.exact import net_outflow
from flowbalance.progress import Advance
from flowbalance.units import exact_unit, rounding_unit
from flowbalance.weights.certificate import Potentials
from flowbalance.weights.linear.prices import cheapest_moves
from flowbalance.weights.objectives import Floats
from flowbalance.weights.problem import Problem
from flowbalance.weights.result import WeightBalance
from flowbalance.weights.routing import repaired

_MAX_TOTAL = 2.0**60


def least_absolute_change(problem: Problem, tol: float, advance: Advance) -> WeightBalance:
    """Solve, and if need be once more without the high costs that made the rounding coarse."""
    weights, proof = _solve(problem, problem.stiffness, advance)
    result: WeightBalance[Any] = WeightBalance(problem, weights, proof, tol)
    moved = weights != problem.weight.clip(problem.lower, problem.upper)
    enough = problem.stiffness[moved].max(initial=problem.stiffness.min()) * problem.n_nodes
    if result.optimal or enough >= problem.stiffness.max():
        return result
    weights, proof = _solve(problem, problem.stiffness.clip(max=enough), advance)
    return WeightBalance(problem, weights, proof, tol)


def _solve(problem: Problem, cost: Floats, advance: Advance) -> tuple[Floats, Potentials]:
    start = problem.weight.clip(problem.lower, problem.upper)
    total = float(start.sum()) or 1.0
    lower, upper = problem.lower, np.minimum(problem.upper, 2 * total)
    unit = exact_unit([start, lower, upper[upper < 2 * total]], total, _MAX_TOTAL)
    unit = unit or rounding_unit(total, _MAX_TOTAL)
    old, least, most = map(unit.whole, (start, lower, upper))
    tail, head = problem.merged_ends
    supply = -net_outflow(problem.n_nodes, tail, head, old)
    room = np.minimum(np.append(most - old, old - least), supply.clip(0).sum() + 1)
    ends = np.append(tail, head), np.append(head, tail)
    amount, potential = cheapest_moves(supply, *ends, np.tile(cost, 2), room, advance)
    change = amount[: len(old)] - amount[len(old) :]
    new = old + change
    weights = unit.shown(new) if unit.is_exact else start + unit.shown(change)
    weights = np.select([change == 0, new == least, new == most], [start, lower, upper], weights)
    weights = repaired(problem, weights.clip(lower, upper), cost * (change == 0))
    return weights, Potentials(potential, potential)
