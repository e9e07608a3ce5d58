"""The top eigenpair of ``S = (L + L.T) / 2``.

S is the Laplacian of the symmetrised rates plus a diagonal `gain`, half of what leaves each node
minus what enters. Kept apart, the two give ``x @ S @ x`` accurately even where it is 1e-16 of the
weights. No entry of S off the diagonal is negative, so the top eigenvector has no negative entry,
and a search that starts from all ones cannot be orthogonal to it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from flowbalance.dynamics.elimination import Elimination, drift, entry_rows
from flowbalance.dynamics.inputs import Floats
from flowbalance.errors import ConvergenceError
from flowbalance.progress import Advance

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_DENSE = 200
_LANCZOS_RESTARTS = 25
_BASIS = 20
_RESTARTS = 60


def top_eigenpair(rates: csr_array, gain: Floats, advance: Advance) -> tuple[float, Floats]:
    """Return the largest eigenvalue and its unit vector, for symmetric rates and some gain > 0."""
    vector = _first_guess(rates, gain, advance)
    value, residual = _rayleigh(rates, gain, vector)
    if np.linalg.norm(residual) < 1e-9 * value:
        return value, vector
    return _davidson(rates, gain, advance)


def _unit(vector: Floats) -> Floats:
    return np.abs(vector) / np.linalg.norm(vector)


def _rayleigh(rates: csr_array, gain: Floats, vector: Floats) -> tuple[float, Floats]:
    """Return the Rayleigh quotient of a unit vector, and its residual."""
    friction = rates.data @ (vector[rates.indices] - vector[entry_rows(rates)]) ** 2 / 2
    value = float(gain @ vector**2 - friction)
    return value, drift(rates, vector) + (gain - value) * vector


def _first_guess(rates: csr_array, gain: Floats, advance: Advance) -> Floats:
    """Try the plain methods, which do unless the eigenvalue is tiny against the spectrum."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    matrix = rates + diags_array(gain - rates.sum(axis=1))
    if len(gain) <= _DENSE:
        return _unit(np.linalg.eigh(matrix.toarray())[1][:, -1])

    def multiply(vector: Floats) -> Floats:
        advance(0)
        return np.asarray(matrix @ vector)

    start = 1 + np.random.default_rng(0).random(len(gain))
    operator = LinearOperator(matrix.shape, multiply, dtype=float)
    try:
        _, found = eigsh(
            operator, 1, which="LA", v0=start, ncv=30, tol=1e-11, maxiter=_LANCZOS_RESTARTS
        )
    except ArpackError:
        return _unit(start)
    return _unit(found[:, 0])


def _davidson(rates: csr_array, gain: Floats, advance: Advance) -> tuple[float, Floats]:
    """Search along residuals smoothed by ``inv(shift + loss - L)``, with the shift near the answer.

    That matrix holds all that makes the spectrum wide, so neither stiffness nor long paths slow
    the search. The smoothed residual also measures the error on the scale of the eigenvalue.
    """
    vector, loss = _unit(np.ones(len(gain))), np.maximum(-gain, 0)
    shift = gain.max()
    factor = Elimination(rates, shift + loss, advance)
    for _ in range(_RESTARTS):
        vector, value, error = _search(rates, gain, vector, factor, advance)
        if value < shift / 30:
            shift = value if value > 0 else shift / 1000
            factor = Elimination(rates, shift + loss, advance)
        elif error <= 1e-11 * value:
            return value, vector
    raise ConvergenceError(
        f"the reactivity did not converge in {_RESTARTS * _BASIS:,} steps: the largest "
        "eigenvalues lie too close together, or too close to 0 for floating point"
    )


def _search(
    rates: csr_array, gain: Floats, vector: Floats, factor: Elimination, advance: Advance
) -> tuple[Floats, float, float]:
    """Return the best vector of one growing subspace, its value and an estimate of its error."""
    basis, projected = np.empty((_BASIS, len(gain))), np.zeros((_BASIS, _BASIS))
    direction = vector
    for k in range(min(_BASIS, len(gain))):
        advance(0)
        basis[k] = direction / np.linalg.norm(direction)
        projected[k, : k + 1] = basis[: k + 1] @ (drift(rates, basis[k]) + gain * basis[k])
        vector = np.linalg.eigh(projected[: k + 1, : k + 1])[1][:, -1] @ basis[: k + 1]
        value, residual = _rayleigh(rates, gain, vector)
        direction = factor.solve(residual)
        error, length = abs(float(residual @ direction)), np.linalg.norm(direction)
        for _ in range(2):
            direction -= basis[: k + 1] @ direction @ basis[: k + 1]
        if error <= 1e-17 * value or np.linalg.norm(direction) <= 1e-12 * length:
            break
    return _unit(vector), value, error
