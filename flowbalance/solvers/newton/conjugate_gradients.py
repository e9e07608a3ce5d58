"""Solving a sequence of weighted Laplacian systems on one graph, by conjugate gradients.

Rough clusters are the first preconditioner, and fine ones take over when they fall behind. On a
graph that is very many links across, those fall behind too, and an approximate Cholesky factor
follows. A factor costs hundreds of iterations, so it is kept for later systems while it serves.
Every choice rests on counts and none on the clock, which keeps results repeatable.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, vector_kernel
from flowbalance.solvers.newton.clusters import Clusters
from flowbalance.solvers.newton.laplacian import GROUNDING, Product, fill_diagonal
from flowbalance.solvers.newton.rows import Rows
from flowbalance.solvers.newton.scratch import Scratch

_NEGLIGIBLE = 1e-5  # Of the lighter end's diagonal; such an edge stays out of the factor.
_ROUGH_STEPS, _FINE_STEPS, _STALE_STEPS, _FACTORED_STEPS = 30, 150, 20, 200


class LaplacianSolver:
    """Solves ``L x = b`` for edges that stay while their weights change."""

    def __init__(
        self, rows: Rows, component: np.ndarray, scratch: Scratch, is_fine: bool = False
    ) -> None:
        """Take the edges, and each node's connected component. Clusters may start out fine."""
        self._rows, self._product, self._clusters = rows, Product(rows), Clusters(rows, scratch)
        self._component = component if component.any() else None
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
            fill_diagonal(*self._rows, weight, diagonal)
        else:
            diagonal[:] = clusters.rebuild(weight, self._is_fine)
        self._take_off_sums(rhs)
        system = _System(self._product, weight, diagonal, rhs, tolerance)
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
        self._factor = _factorized(self._rows, weight, self._diagonal)
        yield self._factor, _FACTORED_STEPS

    def _take_off_sums(self, rhs: np.ndarray) -> None:
        """Take what rounding leaves in each component's sum off it, mostly at the heavy nodes."""
        diagonal = self._diagonal
        if self._component is None:
            rhs -= diagonal * (rhs.sum() / diagonal.sum())
        else:
            left, total = (np.bincount(self._component, values) for values in (rhs, diagonal))
            rhs -= diagonal * (left / np.where(total > 0, total, 1))[self._component]


class _System:
    """One system, and a solution that several preconditioners may improve in turn."""

    def __init__(
        self,
        product: Product,
        weight: np.ndarray,
        diagonal: np.ndarray,
        rhs: np.ndarray,
        tolerance: float,
    ) -> None:
        self._product, self._weight, self._diagonal = product, weight, diagonal
        self.solution, self._residual = np.zeros(len(rhs)), rhs.copy()
        self._tolerance, self._gained = tolerance, 0.0

    def improve(self, preconditioner: Any, n_steps: int) -> bool:
        """Say whether the energy still to gain became small beside all that was gained."""
        residual, previous = self._residual, 1.0
        direction, image = np.zeros((2, len(residual)))
        for _ in range(n_steps):
            guess = preconditioner.solve(residual)
            energy = _inner_product(residual, guess)
            if not energy > self._tolerance**2 * self._gained:
                return energy >= 0
            _turn(guess, energy / previous, self._diagonal, direction, image)
            self._product.add(self._weight, direction, image)
            curvature, previous = _inner_product(direction, image), energy
            if not curvature > 0:
                break
            _advance(energy / curvature, direction, image, self.solution, residual)
            self._gained += energy / curvature * energy
        return False


def _factorized(rows: Rows, weight: np.ndarray, diagonal: np.ndarray) -> Any:
    import approx_chol
    from scipy.sparse import csr_array, diags_array

    owner = rows.owners().astype(np.int32)
    kept = np.flatnonzero(weight > _NEGLIGIBLE * np.minimum(diagonal[owner], diagonal[rows.node]))
    ends = owner[kept], rows.node[kept].astype(np.int32)
    half = csr_array((weight[kept], ends), shape=(len(diagonal), len(diagonal)))
    return approx_chol.factorize(csr_array(diags_array(diagonal * (1 + GROUNDING)) - half - half.T))


@vector_kernel
def _inner_product(left: np.ndarray, right: np.ndarray) -> float:
    """Unlike BLAS, this gives the same sum with any number of threads."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@bare_kernel
def _turn(
    guess: np.ndarray, kept: float, diagonal: np.ndarray, direction: np.ndarray, image: np.ndarray
) -> None:
    """Take the next direction, and start its `image` under the matrix with the grounding's part."""
    for u in range(len(guess)):
        direction[u] = guess[u] + kept * direction[u]
        image[u] = GROUNDING * diagonal[u] * direction[u]


@bare_kernel
def _advance(
    length: float,
    direction: np.ndarray,
    image: np.ndarray,
    solution: np.ndarray,
    residual: np.ndarray,
) -> None:
    for u in range(len(solution)):
        solution[u] += length * direction[u]
        residual[u] -= length * image[u]
