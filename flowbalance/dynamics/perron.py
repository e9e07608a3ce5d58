"""The top eigenpair of ``S = (L + L.T) / 2``.

S is the Laplacian of the symmetrised rates plus a diagonal `gain`, half of what leaves each node
minus what enters. Kept apart, the two give ``x @ S @ x`` accurately even where it is 1e-16 of the
weights. No entry of S off the diagonal is negative, so the top eigenvector has no negative entry,
and a search that starts from all ones cannot be orthogonal to it.
"""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from flowbalance.dynamics.elimination import (
    Elimination,
    IndefiniteError,
    entry_rows,
    laplacian_times,
)
from flowbalance.dynamics.inputs import Floats
from flowbalance.dynamics.lobpcg import lobpcg
from flowbalance.errors import ConvergenceError
from flowbalance.progress import Advance

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_DENSE = 200
_PLAIN_STEPS = 400
_STEPS = 20
_RESTARTS = 40


def top_eigenpair(rates: csr_array, gain: Floats, advance: Advance) -> tuple[float, Floats]:
    """Return the largest eigenvalue and its unit vector, for symmetric rates and some gain > 0."""
    vector = _first_guess(rates, gain, advance)
    value, residual = _rayleigh(rates, gain, vector)
    if np.linalg.norm(residual) < 1e-9 * value:
        return value, vector
    return _shift_and_invert(rates, gain, advance)


def _unit(vector: Floats) -> Floats:
    return np.abs(vector) / np.linalg.norm(vector)


def _rayleigh(rates: csr_array, gain: Floats, vector: Floats) -> tuple[float, Floats]:
    """Return the Rayleigh quotient of a unit vector, and its residual."""
    energy = rates.data @ (vector[rates.indices] - vector[entry_rows(rates)]) ** 2 / 2
    value = float(gain @ vector**2 - energy)
    return value, laplacian_times(rates, vector) + (gain - value) * vector


def _first_guess(rates: csr_array, gain: Floats, advance: Advance) -> Floats:
    """Try the plain methods, which do unless the eigenvalue is tiny against the spectrum."""
    from scipy.sparse import diags_array

    matrix = rates + diags_array(gain - rates.sum(axis=1))
    if len(gain) <= _DENSE:
        return _unit(np.linalg.eigh(matrix.toarray())[1][:, -1])

    # The diagonal preconditioner keeps hubs from widening the spectrum.
    diagonal = rates.sum(axis=1) + np.abs(gain)
    diagonal[diagonal == 0] = 1
    steps = lobpcg(
        lambda vector: -(matrix @ vector),
        lambda residual, value: residual / (diagonal + abs(value)),
        np.ones(len(gain)),
    )
    for estimate in islice(steps, _PLAIN_STEPS):
        advance(0)
        if np.linalg.norm(estimate.residual) <= -1e-10 * estimate.value:
            break
    return _unit(estimate.vector)


def _shift_and_invert(rates: csr_array, gain: Floats, advance: Advance) -> tuple[float, Floats]:
    """Search along residuals smoothed by ``inv(shift - S)``, as the shift closes in from above.

    Neither stiffness nor long paths slow such a search, and the smoothed residual measures the
    error on the scale of the eigenvalue. A shift that is too low shows in the pivots.
    """
    vector, low, shift = _unit(np.ones(len(gain))), 0.0, 2 * float(gain.max())
    factor = Elimination(rates, shift - gain, advance, floor=shift)
    for _ in range(_RESTARTS):
        vector, value, error = _search(rates, gain, vector, factor, advance)
        if shift <= 1.1 * value and error <= 1e-8 * value:
            return value, vector
        low = max(low, value)
        trial = min(1.05 * low, low + (shift - low) / 10) if low else shift / 1000
        while shift > low * (1 + 1e-6):
            try:
                factor, shift = Elimination(rates, trial - gain, advance, floor=trial), trial
                break
            except IndefiniteError:
                low, trial = trial, (trial * shift) ** 0.5
    raise ConvergenceError(
        f"the reactivity did not converge in {_RESTARTS * _STEPS:,} steps: the largest "
        "eigenvalues lie too close together, or too close to 0 for floating point"
    )


def _search(
    rates: csr_array, gain: Floats, vector: Floats, factor: Elimination, advance: Advance
) -> tuple[Floats, float, float]:
    """Return the best vector that some steps find, its value and an estimate of its error."""
    steps = lobpcg(
        lambda x: -laplacian_times(rates, x) - gain * x,
        lambda residual, _: factor.solve(residual),
        vector,
    )
    for estimate in islice(steps, _STEPS):
        advance(0)
        if abs(estimate.residual @ estimate.smoothed) <= -1e-17 * estimate.value:
            break
    vector = _unit(estimate.vector)
    value, residual = _rayleigh(rates, gain, vector)
    return vector, value, abs(float(residual @ factor.solve(residual)))
