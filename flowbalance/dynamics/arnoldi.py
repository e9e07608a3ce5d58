"""Arnoldi's method, and its Krylov-Schur restarts (Stewart, 2001) for the slow modes of ``-L``."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.dynamics.inputs import Floats
from flowbalance.errors import ConvergenceError
from flowbalance.progress import Advance

BASIS, _KEPT = 64, 32
_ROUNDING = 1e-14  # Of one application of the operator.


class Arnoldi:
    """An orthonormal `basis` of a Krylov space, and the operator `projected` on its `size` rows."""

    def __init__(self, apply: Callable[[Floats], Floats], start: Floats, advance: Advance) -> None:
        self._apply, self._advance = apply, advance
        self.basis = np.empty((BASIS + 1, len(start)))
        self.basis[0] = start / (np.linalg.norm(start) or 1)
        self.projected = np.zeros((BASIS + 1, BASIS))
        self.size, self.is_invariant = 0, False

    def add_vector(self) -> None:
        self._advance(0)
        size, known = self.size, self.basis[: self.size + 1]
        vector = self._apply(known[size])
        # After the newest two vectors, one pass over all is often enough. That saves a third.
        for first in max(size - 1, 0), 0, 0:
            before, vector = np.linalg.norm(vector), self._deflated(vector)
            overlap = known[first:] @ vector
            vector -= overlap @ known[first:]
            self.projected[first : size + 1, size] += overlap
            if (length := np.linalg.norm(vector)) > 0.7 * before and not first:
                break
        self.projected[size + 1, size] = length
        self.size, self.is_invariant = size + 1, bool(length < _ROUNDING)
        self.basis[size + 1] = vector / (length or 1)

    def _deflated(self, vector: Floats) -> Floats:
        return vector


class KrylovSchur(Arnoldi):
    """A search space for ``-L`` itself, or for its resolvent at a `shift`.

    It stays orthogonal to the unit vector `null`, which removes the eigenvalue 0 and keeps the
    others. A restart keeps the estimates that stand for the least real parts. ARPACK cannot do
    that: it keeps those that are largest, or furthest to one side.
    """

    def __init__(
        self, apply: Callable[[Floats], Floats], null: Floats, advance: Advance, shift: float = 0
    ) -> None:
        self._null, self._shift, self.n_steps = null, shift, 0
        start = np.random.default_rng(0).normal(size=len(null))
        super().__init__(apply, self._deflated(start), advance)

    def extend(self, n_steps: int) -> None:
        """Apply the operator so many more times."""
        for _ in range(n_steps):
            self.n_steps += 1
            if self.size == BASIS and not self.is_invariant:
                self._restart()
            if not self.is_invariant:
                self.add_vector()

    def estimates(self) -> tuple[NDArray[Any], Floats, Floats]:
        """Return estimates of eigenvalues of ``-L``, their errors, and rounding's part in those.

        An error is the residual times the condition number, from the left and right eigenvectors.
        """
        from scipy.linalg import eig

        size = self.size
        images, left, right = eig(self.projected[:size, :size], left=True)
        residual = np.abs(self.projected[size, :size] @ right) + _ROUNDING
        condition = 1 / np.abs(np.sum(left.conj() * right, axis=0)).clip(1e-100)
        if self._shift:
            condition *= abs(self._shift) / np.abs(images).clip(1e-100) ** 2
        return self._eigenvalues(images), condition * residual, condition * _ROUNDING

    def _eigenvalues(self, images: Any) -> Any:
        if not self._shift:
            return images
        return self._shift / np.where(np.abs(images) > 1e-100, images, 1e-100) - self._shift

    def _deflated(self, vector: Floats) -> Floats:
        return vector - (self._null @ vector) * self._null

    def _restart(self) -> None:
        """Shrink the space to the part that belongs to the slowest estimates."""
        from scipy.linalg import schur
        from scipy.linalg.lapack import dtrsen

        form, vectors = schur(self.projected[:BASIS])
        wave = np.sqrt(np.abs(np.diag(form, -1) * np.diag(form, 1)))
        images = np.diag(form) + 1j * (np.append(wave, 0) - np.append(0, wave))
        slowness = np.abs(self._eigenvalues(images).real)
        wanted = slowness.argsort().argsort() < _KEPT
        form, vectors, _, _, size, *_, failed = dtrsen(wanted, form, vectors, job="N")
        if failed:
            raise ConvergenceError("the slowest eigenvalues lie too close together to tell apart")
        coupling = self.projected[BASIS] @ vectors[:, :size]
        self.basis[:size] = vectors[:, :size].T @ self.basis[:BASIS]
        self.basis[size] = self.basis[BASIS]
        self.projected[:] = 0
        self.projected[:size, :size], self.projected[size, :size] = form[:size, :size], coupling
        self.size = size
