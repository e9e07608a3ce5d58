"""Solving a sequence of weighted Laplacian systems on one graph, by conjugate gradients.

Rough clusters are the first preconditioner, and fine ones take over when they fall behind. On a
graph that is very many links across, those fall behind too, and an approximate Cholesky factor
follows. A factor costs hundreds of iterations, so it is kept for later systems while it serves.
Every choice rests on counts and none on the clock, which keeps results repeatable.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from flowbalance.cholesky import approximate_factor
from flowbalance.solvers.newton.clusters import Clusters
from flowbalance.solvers.newton.rows import GROUNDING, Rows
from flowbalance.solvers.newton.scratch import Scratch
from flowbalance.solvers.totals import add_multiple, inner_product, take_off_sums

_NEGLIGIBLE = 1e-5  # Of the lighter end's diagonal; such an edge stays out of the factor.
_ROUGH_STEPS, _FINE_STEPS, _STALE_STEPS, _FACTORED_STEPS = 30, 150, 20, 200


class LaplacianSolver:
    """Solves ``L x = b`` for edges that stay while their weights change."""

    def __init__(
        self, rows: Rows, component: np.ndarray, scratch: Scratch, is_fine: bool = False
    ) -> None:
        """Take the edges, and each node's connected component. Clusters may start out fine."""
        self._rows, self._clusters = rows, Clusters(rows, scratch)
        self._components = component.astype(np.int32, copy=False), int(component.max()) + 1
        self._diagonal, self._is_fine = np.empty(len(component)), is_fine
        self._factor: Any = None

    def solve(
        self, weight: np.ndarray, rhs: np.ndarray, tolerance: float, is_like_last: bool = False
    ) -> np.ndarray:
        """Solve to about `tolerance` in the energy norm. A rougher answer is a descent direction.

        A system that `is_like_last` tries the last one's clusters first.
        """
        diagonal, clusters = self._diagonal, self._clusters
        if is_like_last or self._factor is not None:
            self._rows.fill_diagonal(weight, diagonal)
        else:
            diagonal[:] = clusters.rebuild(weight, self._is_fine)
        take_off_sums(rhs, *self._components, diagonal)  # Rounding left them; heavy nodes pay.
        system = _System(self._rows, weight, diagonal, rhs, tolerance)
        for preconditioner, n_steps in self._preconditioners(weight, is_like_last):
            if system.improve(preconditioner, n_steps):
                break
        return system.solution

    def _preconditioners(self, weight: np.ndarray, is_like_last: bool) -> Iterator[tuple[Any, int]]:
        """Yield ever stronger ones, each with the number of steps that it may take."""
        if self._factor is not None:
            yield self._factor, _STALE_STEPS
        else:
            if is_like_last:
                self._clusters.refresh(self._diagonal)
                yield self._clusters, _ROUGH_STEPS
                self._clusters.rebuild(weight, self._is_fine)
            if not self._is_fine:
                yield self._clusters, _ROUGH_STEPS
                self._is_fine = True
                self._clusters.rebuild(weight, is_fine=True)
            yield self._clusters, _FINE_STEPS
        if np.isfinite(self._diagonal).all():
            self._factor = _factorized(self._rows, weight, self._diagonal)
            yield self._factor, _FACTORED_STEPS


class _System:
    """One system, and a solution that several preconditioners may improve in turn."""

    def __init__(
        self,
        rows: Rows,
        weight: np.ndarray,
        diagonal: np.ndarray,
        rhs: np.ndarray,
        tolerance: float,
    ) -> None:
        self._rows, self._weight, self._diagonal = rows, weight, diagonal
        self.solution, self._residual = np.zeros(len(rhs)), rhs.copy()
        self._tolerance, self._gained = tolerance, 0.0

    def improve(self, preconditioner: Any, n_steps: int) -> bool:
        """Say whether the energy still to gain became small beside all that was gained."""
        residual, previous = self._residual, 1.0
        direction, image = np.zeros((2, len(residual)))
        for _ in range(n_steps):
            guess = preconditioner.solve(residual)
            energy = inner_product(residual, guess)
            if not energy > self._tolerance**2 * self._gained:
                return energy >= 0
            self._rows.turn(guess, energy / previous, self._diagonal, direction, image)
            self._rows.add_product(self._weight, direction, image)
            curvature, previous = inner_product(direction, image), energy
            if not curvature > 0:
                break
            add_multiple(self.solution, energy / curvature, direction)
            add_multiple(residual, -energy / curvature, image)
            self._gained += energy / curvature * energy
        return False


def _factorized(rows: Rows, weight: np.ndarray, diagonal: np.ndarray) -> Any:
    owner = rows.owners()
    kept = np.flatnonzero(weight > _NEGLIGIBLE * np.minimum(diagonal[owner], diagonal[rows.nodes]))
    ends = owner[kept], rows.nodes[kept]
    return approximate_factor(ends, weight[kept], diagonal * (1 + GROUNDING))
