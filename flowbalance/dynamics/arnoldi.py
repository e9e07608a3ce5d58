"""Arnoldi's method with Stewart's Krylov-Schur restarts, for the slow eigenvalues of ``-L``.

ARPACK can keep only the estimates that are largest, or furthest to one side. Here they are kept by
the real part of the eigenvalue of ``-L`` that they stand for, which is neither.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.dynamics.inputs import Floats
from flowbalance.errors import ConvergenceError
from flowbalance.progress import Advance

_BASIS, _KEPT = 64, 32
_ROUNDING = 1e-14  # Of one application of the operator.
_EXHAUSTED = 1e-12  # A new direction this short is only rounding.


class KrylovSchur:
    """A growing search space for ``-L`` itself, or for its resolvent at a `shift`.

    Vectors have their mean taken out, which removes the eigenvalue 0 and keeps the others.
    """

    def __init__(
        self, apply: Callable[[Floats], Floats], n_nodes: int, advance: Advance, shift: float = 0
    ) -> None:
        self._apply, self._advance, self._shift = apply, advance, shift
        self._basis = np.empty((_BASIS + 1, n_nodes))
        self._projected = np.zeros((_BASIS + 1, _BASIS))
        self._size, self._is_invariant, self.n_steps = 0, False, 0
        start = np.random.default_rng(0).normal(size=n_nodes)
        self._basis[0] = (start - start.mean()) / np.linalg.norm(start - start.mean())

    def extend(self, n_steps: int) -> None:
        """Apply the operator so many more times."""
        for _ in range(n_steps):
            self._advance(0)
            self.n_steps += 1
            if self._size == _BASIS and not self._is_invariant:
                self._restart()
            if not self._is_invariant:
                self._add_vector()

    def estimates(self) -> tuple[NDArray[Any], Floats]:
        """Return estimates of eigenvalues of ``-L``, and about how far each may be off."""
        from scipy.linalg import eig

        size = self._size
        images, left, right = eig(self._projected[:size, :size], left=True)
        residual = np.abs(self._projected[size, :size] @ right) + _ROUNDING
        errors = residual / np.abs(np.sum(left.conj() * right, axis=0)).clip(1e-100)
        if self._shift:
            errors *= self._shift / np.abs(images).clip(1e-100) ** 2
        return self._eigenvalues(images), errors

    def _eigenvalues(self, images: Any) -> Any:
        if not self._shift:
            return images
        return self._shift / np.where(np.abs(images) > 1e-100, images, 1e-100) - self._shift

    def _add_vector(self) -> None:
        size, known = self._size, self._basis[: self._size + 1]
        vector = self._apply(known[size])
        for _ in range(2):
            vector -= vector.mean()
            overlap = known @ vector
            vector -= overlap @ known
            self._projected[: size + 1, size] += overlap
        self._projected[size + 1, size] = length = np.linalg.norm(vector)
        self._size, self._is_invariant = size + 1, bool(length < _EXHAUSTED)
        self._basis[size + 1] = vector / (length or 1)

    def _restart(self) -> None:
        """Shrink the space to the part that belongs to the slowest estimates."""
        from scipy.linalg import schur
        from scipy.linalg.lapack import dtrsen

        form, vectors = schur(self._projected[:_BASIS])
        wave = np.sqrt(np.abs(np.diag(form, -1) * np.diag(form, 1)))
        images = np.diag(form) + 1j * (np.append(wave, 0) - np.append(0, wave))
        slowness = np.abs(self._eigenvalues(images).real)
        wanted = slowness.argsort().argsort() < _KEPT
        form, vectors, _, _, size, *_, failed = dtrsen(wanted, form, vectors, job="N")
        if failed:
            raise ConvergenceError("the slowest eigenvalues lie too close together to tell apart")
        coupling = self._projected[_BASIS] @ vectors[:, :size]
        self._basis[:size] = vectors[:, :size].T @ self._basis[:_BASIS]
        self._basis[size] = self._basis[_BASIS]
        self._projected[:] = 0
        self._projected[:size, :size], self._projected[size, :size] = form[:size, :size], coupling
        self._size = size
