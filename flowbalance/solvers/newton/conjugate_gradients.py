"""Preconditioned conjugate gradients (Hestenes and Stiefel, 1952).

SciPy's routine stops by the size of the residual, which the heaviest nodes decide. This one stops
by the energy norm of the error, and its sums round the same with any number of threads.
"""

from collections.abc import Callable

import numpy as np

from flowbalance.solvers.sums import add_multiple, inner_product

Operator = Callable[[np.ndarray], np.ndarray]
"""Multiplies a vector by a symmetric matrix, into an array that its next call may overwrite."""


class ConjugateGradients:
    """One system, and a `solution` that several preconditioners may improve in turn."""

    def __init__(self, multiply: Operator, rhs: np.ndarray, tolerance: float) -> None:
        self._multiply, self._tolerance = multiply, tolerance
        self.solution, self._residual = np.zeros(len(rhs)), rhs.copy()
        self._gained = 0.0

    def improve(self, precondition: Operator, n_steps: int) -> bool:
        """Say whether the energy still to gain became small beside all that was gained."""
        residual, direction, previous = self._residual, np.zeros(len(self._residual)), 1.0
        for _ in range(n_steps):
            guess = precondition(residual)
            energy = inner_product(residual, guess)
            if not energy > self._tolerance**2 * self._gained:
                return energy >= 0
            direction *= energy / previous
            direction += guess
            image, previous = self._multiply(direction), energy
            if not (curvature := inner_product(direction, image)) > 0:
                break
            length = energy / curvature
            add_multiple(self.solution, length, direction)
            add_multiple(residual, -length, image)
            self._gained += length * energy
        return False
