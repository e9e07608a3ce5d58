"""The least real part among the nonzero eigenvalues of ``-L``, on a strongly connected graph.

It may be a trillionth of the largest, so it is read from the *resolvent* ``s * inv(s * I - L)``,
which elimination finds without subtraction. That has the eigenvalue ``s / (s + r)`` for each
eigenvalue r of ``-L``, and shows best those whose size is near the shift s.

The rates must be scaled to row sums under 2.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.dynamics.arnoldi import KrylovSchur
from flowbalance.dynamics.elimination import Elimination, dense_inverse
from flowbalance.dynamics.inputs import Floats
from flowbalance.errors import ConvergenceError
from flowbalance.progress import Advance

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SMALL, _DENSE = 400, 2000  # Nodes up to which dense eigenvalues come first, and come at all.
_LEAST_SHIFT = 1e-280
_NOISE = 1e-14  # Several times what rounding adds to an entry of a dense resolvent.
_BLUR = 3e-3  # How far that noise may move the rate. It moves a fivefold eigenvalue by less.
_TOLERANCE = 1e-6
_ROUGH, _ACCURATE = 1e-3, 1e-9  # Bounds on the error of a solve, which is mostly far smaller.
_STIFF = 1000  # Beyond this ratio of strength to rate, solving by iteration beats multiplying.
_BAND = 10.0  # A resolvent is trusted from its shift divided by this, to its shift times this.
_GLANCE = 8  # Steps that tell the size of the slowest eigenvalues.
_FEWEST_STEPS, _MAX_SOLVES, _MAX_PRODUCTS = 20, 1500, 12_000


def least_real_part(rates: csr_array, advance: Advance) -> float:
    """Return the rate of a strongly connected graph of two nodes or more."""
    if rates.shape[0] > _SMALL:
        try:
            return _sparse_rate(rates, advance)
        except ConvergenceError:
            if rates.shape[0] > _DENSE:
                raise
    return _dense_rate(rates.toarray())


def _dense_rate(rates: Floats) -> float:
    """Compute all eigenvalues, and then again with noise, to see how far rounding moves them."""
    n_nodes, shift = len(rates), 1.0
    # Scaled by the root of each node's say in the consensus, a reversible graph is symmetric.
    say = dense_inverse(rates, np.full(n_nodes, _LEAST_SHIFT))[0] * _LEAST_SHIFT
    root = np.sqrt(np.maximum(say, _LEAST_SHIFT))
    while True:
        resolvent = shift * dense_inverse(rates, np.full(n_nodes, shift)) * (root[:, None] / root)
        values = _nonzero_eigenvalues(resolvent, shift)
        slowest = values[0].real if len(values) else shift
        if slowest > 1e-3 * shift:
            break
        shift = max(slowest, 1e-10 * shift)
        if shift < _LEAST_SHIFT:
            raise ConvergenceError("parts of the graph hear each other too faintly for a float")
    noise = _NOISE * np.random.default_rng(0).normal(size=rates.shape) / np.sqrt(n_nodes)
    moved = _nonzero_eigenvalues(resolvent + noise, shift)[0]
    blur = max(np.abs(values - moved).min(), abs(moved.real - slowest))
    if blur > _BLUR * slowest:
        raise ConvergenceError(
            f"the consensus rate cannot be pinned down: rounding alone moves it by about "
            f"{blur / slowest:.1%}, since its eigenvalue is repeated many times, or nearly so"
        )
    # Rounding scatters a repeated eigenvalue in a ring, and leaves the ring's centre in place.
    return float(values[np.abs(values - values[0]) <= 4 * blur].real.mean())


def _nonzero_eigenvalues(resolvent: Floats, shift: float) -> NDArray[Any]:
    """Return those of ``-L`` by real part, but for the ones too fast to tell from rounding."""
    images = np.linalg.eigvals(resolvent)
    return np.sort_complex(shift / images[np.abs(images) > 1e-8] - shift)[1:]


def _sparse_rate(rates: csr_array, advance: Advance) -> float:
    """Search near 0, and then at ever higher frequencies for a wave that dies more slowly."""
    strength = rates.sum(axis=1)
    size, is_direct = _size_of_slowest(rates, float(strength.min()), advance)
    if not is_direct and strength.max() < _STIFF * size:
        search = KrylovSchur(lambda x: strength * x - rates @ x, len(strength), advance)
        return _settle(search, np.inf, (0, np.inf), _MAX_PRODUCTS)
    reach = _BAND * size
    search = _resolvent_search(rates, size, _ACCURATE, advance)[0]
    rate = _settle(search, np.inf, (0, reach), _MAX_SOLVES)
    # The discs of Gershgorin, and the sector of Dmitriev and Dynkin, limit a slow wave's frequency.
    while reach < (limit := min((2 * strength.max() * rate) ** 0.5, len(strength) * rate)):
        band = reach, min(_BAND**2 * reach, limit)
        shift, reach = (band[0] * band[1]) ** 0.5, band[1]
        if not is_direct:
            search = _resolvent_search(rates, shift, _ROUGH, advance)[0]
            search.extend(_FEWEST_STEPS)
            if not _could_be_slower(*search.estimates(), rate, band).any():
                continue
        search = _resolvent_search(rates, shift, _ACCURATE, advance)[0]
        rate = _settle(search, rate, band, _MAX_SOLVES)
    return rate


def _size_of_slowest(rates: csr_array, shift: float, advance: Advance) -> tuple[float, bool]:
    """Lower a shift to about the size of the smallest eigenvalues. Say if solves are direct."""
    while shift > _LEAST_SHIFT:
        search, is_direct = _resolvent_search(rates, shift, _ROUGH, advance)
        search.extend(_GLANCE)
        values, errors = search.estimates()
        smallest, error = float(np.abs(values).min()), errors[np.abs(values).argmin()]
        if smallest > 3 * shift or smallest - 4 * error > shift / 30:
            return min(smallest, 3 * shift), is_direct
        shift = max(min(smallest, shift) / 2, 1e-3 * shift)
    raise ConvergenceError("parts of the graph hear each other too faintly for a float")


def _resolvent_search(
    rates: csr_array, shift: float, tolerance: float, advance: Advance
) -> tuple[KrylovSchur, bool]:
    """Return a search, and whether its solves are direct and so as cheap as products."""
    factor = Elimination(rates, np.full(rates.shape[0], shift), advance, tolerance=tolerance)
    search = KrylovSchur(lambda x: factor.solve(shift * x), rates.shape[0], advance, shift)
    return search, factor.is_direct


def _settle(search: KrylovSchur, rate: float, band: tuple[float, float], max_steps: int) -> float:
    """Lower `rate` to each eigenvalue found, until no estimate in the band could be slower."""
    search.extend(_FEWEST_STEPS - search.n_steps)
    while search.n_steps < max_steps:
        values, errors = search.estimates()
        found = (errors <= _TOLERANCE * values.real) & (np.abs(values) <= 2 * band[1])
        rate = min(rate, float(values.real[found].min(initial=np.inf)))
        if rate < np.inf and not _could_be_slower(values, errors, rate, band)[~found].any():
            return rate
        search.extend(4 + search.n_steps // 10)
    raise ConvergenceError(
        f"the consensus rate did not converge in {max_steps:,} steps: the slowest eigenvalues lie "
        "too close together, or are too sensitive to rounding"
    )


def _could_be_slower(
    values: NDArray[Any], errors: Floats, rate: float, band: tuple[float, float]
) -> NDArray[np.bool_]:
    """The estimate of a wave nears it from the right, so that one counts with its error."""
    least = values.real - errors * (np.abs(values.imag) > values.real)
    in_band = (np.abs(values) > band[0] / 2) & (np.abs(values) <= band[1])
    return in_band & (least < rate * (1 - _TOLERANCE))
