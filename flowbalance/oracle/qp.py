"""Dense least-norm programs on ``scipy.optimize``, with a bound from their dual."""

from contextlib import suppress

import numpy as np

from flowbalance.errors import ConvergenceError
from flowbalance.weights.objectives import Floats

_FLAT = 1e-12


def least_norm(image: Floats, matrix: Floats, rhs: Floats, lower: Floats) -> tuple[Floats, float]:
    """Minimise ``|image @ x|`` with ``matrix @ x == rhs`` and ``x >= lower``.

    Return x and a lower bound on that norm. The program must be feasible, x = 0 must not solve it,
    and `image` must have independent columns.
    """
    from scipy.linalg import lstsq, null_space, qr, solve_triangular

    unit = max(np.abs(rhs).max(), lower.max())
    start = lstsq(matrix, rhs / unit, cond=1e-10)[0]
    free = null_space(matrix, rcond=1e-10)
    orthonormal, triangle = qr(image @ free, mode="economic")
    free = solve_triangular(triangle, free.T, trans="T").T
    start -= free @ (orthonormal.T @ (image @ start))
    # Now x = start + free @ z meets the equations, with |image @ x|² = |image @ start|² + |z|².
    step, bound = _least_distance(free, lower / unit - start)
    norm = np.sqrt(np.sum((image @ start) ** 2) + max(bound, 0.0))
    return unit * (start + free @ step), float(unit * norm)


def _least_distance(matrix: Floats, lower: Floats) -> tuple[Floats, float]:
    """Minimise ``|z|²`` with ``matrix @ z >= lower``; return z and the value of the dual.

    The dual is a non-negative least-squares problem (Lawson and Hanson, 1974, chapter 23).
    """
    # With z of length near 1, the division by the last residual loses no digits.
    unit = max(float(np.linalg.norm(np.maximum(lower, 0))), 1.0)
    system = np.vstack([matrix.T, lower / unit])
    lengths = np.maximum(np.abs(system).max(axis=0), 1.0)
    goal = np.append(np.zeros(matrix.shape[1]), 1.0)
    solution = _nonnegative_fit(system / lengths, goal) / lengths
    residual = 1 - system[-1] @ solution
    if not residual > 0:
        raise ConvergenceError("SciPy found no point that meets the program's constraints.")
    multipliers = unit * solution / residual
    point = matrix.T @ multipliers
    return point, float(2 * lower @ multipliers - point @ point)


def _nonnegative_fit(matrix: Floats, goal: Floats) -> Floats:
    """Minimise ``|matrix @ u - goal|`` with ``u >= 0``."""
    from scipy.optimize import lsq_linear, nnls

    # nnls is the faster, but on dependent columns it can run out of steps or stop off the optimum.
    with suppress(RuntimeError):
        fit = nnls(matrix, goal)[0]
        slope = matrix.T @ (matrix @ fit - goal)
        if slope.min() > -_FLAT and fit @ np.abs(slope) < _FLAT:
            return fit
    return np.maximum(lsq_linear(matrix, goal, (0, np.inf), method="bvls", tol=_FLAT).x, 0)
