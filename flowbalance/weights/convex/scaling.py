"""The least entropy as a scaling of the matrix, which it is without bounds and unequal costs."""

import numpy as np

from flowbalance.progress import Advance
from flowbalance.solvers.newton.sweeps import scalings
from flowbalance.solvers.sums import net_and_strength
from flowbalance.weights.certificate import Potentials
from flowbalance.weights.objectives import Floats
from flowbalance.weights.problem import Indices, Problem
from flowbalance.weights.reduction import free_pairs

_SETTLED = 1e-10  # A node is then out of balance by about twice this: a fifth of what is allowed.
# Newton's method takes over once so many sweeps gain less than a digit. From there it is quicker
# on the real graphs.
_PATIENCE = 15


def by_sweeps(
    problem: Problem, faulty: Indices, advance: Advance
) -> tuple[Potentials | None, Floats | None]:
    """Return the best potentials found if sweeps apply, and their weights if those balance."""
    is_free = free_pairs(problem, faulty)
    pairs = slice(None) if is_free.all() else is_free
    stiffness = problem.stiffness[pairs]
    is_bounded = problem.lower[pairs].any() or problem.upper[pairs].min(initial=np.inf) < np.inf
    if is_bounded or not len(stiffness) or stiffness.min() < stiffness.max():
        return None, None
    tail, head = problem.merged_ends
    weights = problem.weight.clip(problem.lower, problem.upper)
    fixed = np.flatnonzero(~is_free)
    supply = net_and_strength(problem.n_nodes, head[fixed], tail[fixed], weights[fixed])[0]
    tail, head = tail[pairs], head[pairs]

    best, least = None, [np.inf] * _PATIENCE
    for logarithms, moved in scalings(tail, head, weights[pairs], supply):
        advance(status=f"imbalance {moved:.0e}")
        best = logarithms if moved < least[-1] else best
        least.append(min(least[-1], moved))
        if not _SETTLED < moved < np.inf or least[-1] > least[-1 - _PATIENCE] / 10:
            break
    if best is None:
        return None, None
    potential = problem.shared(best * (stiffness[0] / 2))
    if least[-1] > _SETTLED:
        return Potentials(potential, potential), None
    factors = np.exp(best)
    weights[pairs] *= factors[tail] / factors[head]
    return Potentials(potential, potential), weights
