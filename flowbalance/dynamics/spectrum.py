"""The least real part among the nonzero eigenvalues of ``-L``, on a strongly connected graph.

It may be a trillionth of the largest, so it is read from the *resolvent* ``s * inv(s * I - L)``,
which elimination finds without subtraction. That has the eigenvalue ``s / (s + r)`` for each
eigenvalue r of ``-L``, and shows best those whose size is near the shift s.

The rates must be scaled to row sums under 2.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.dynamics.arnoldi import KrylovSchur
from flowbalance.dynamics.conditioning import balanced, lumped
from flowbalance.dynamics.elimination import Elimination, dense_inverse
from flowbalance.dynamics.inputs import Floats
from flowbalance.errors import ConvergenceError
from flowbalance.progress import Advance

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TOLERANCE = 1e-6
_SMALL, _DENSE = 400, 2000  # Nodes up to which dense eigenvalues come first, and come at all.
_EXACT = 32  # Nodes up to which exact arithmetic takes a fraction of a second.
_LEAST_SHIFT = 1e-280
_NOISE = 1e-14  # Several times what rounding adds to an entry of a dense resolvent.
_TRIALS = 3  # With only one, some trees whose leaves hear the root get a wrong rate.
_ROUGH, _ACCURATE = 1e-3, 1e-9  # Bounds on the error of a solve, which is mostly far smaller.
_STIFF = 1000  # Beyond this ratio of strength to rate, solving by iteration beats multiplying.
_BAND = 10.0  # A resolvent is trusted from its shift divided by this, to its shift times this.
_DEFECT = 10  # A first-order error is too small by the size of a Jordan block, seldom above this.
_GLANCE = 8  # Steps that tell the size of the slowest eigenvalues.
_FEWEST_STEPS, _MAX_SOLVES, _MAX_PRODUCTS = 20, 1500, 12_000
_TOO_FAINT = "parts of the graph hear each other too faintly for a float"


class Rate(NamedTuple):
    """An estimate, and about how far it may be off."""

    value: float
    error: float = 0.0

    @property
    def is_accurate(self) -> bool:
        return self.error <= TOLERANCE * self.value

    def lesser(self, other: Rate) -> Rate:
        """Return the estimate of the lesser of two rates."""
        first, second = sorted([self, other])
        return Rate(first.value, max(first.error, second.error - (second.value - first.value)))


def least_real_part(rates: csr_array, advance: Advance) -> Rate:
    """Return the first accurate estimate of the rate, or else the best one.

    Most graphs need no conditioning, so it comes only after the graph as it stands has failed.
    """
    estimates, failure = [], None
    for method in _methods(rates, advance):
        try:
            estimates.append(method())
        except ConvergenceError as error:
            failure = error
            continue
        if estimates[-1].is_accurate:
            return estimates[-1]
    if failure and not estimates:
        raise failure
    return min(estimates, key=lambda estimate: estimate.error)


def _methods(rates: csr_array, advance: Advance) -> Iterator[Callable[[], Rate]]:
    n_nodes, plain = rates.shape[0], _Matrix(rates, advance)
    first = _dense_rate if n_nodes <= _SMALL else _sparse_rate
    yield partial(first, plain) if n_nodes > 1 else partial(Rate, np.inf)
    quotient, split_off = lumped(rates, advance)
    if quotient.shape[0] < n_nodes:
        yield lambda: least_real_part(quotient, advance).lesser(Rate(split_off))
        return
    similar = _Matrix(rates, advance, balance=True)
    similar.is_direct = plain.is_direct
    if similar.null.max() > 2 * similar.null.min():
        yield partial(first, similar)
        matrices = [similar, plain]
    else:
        matrices = [plain]
    if _SMALL < n_nodes <= _DENSE:
        yield from (partial(_dense_rate, matrix) for matrix in matrices)


class _Matrix:
    """``diag(strength) - rates``, which is ``-L`` or similar to it, and its unit `null` vector.

    Balancing leaves an `excess` on the diagonal. That is a difference, so its `rounding` counts.
    """

    def __init__(self, rates: csr_array, advance: Advance, *, balance: bool = False) -> None:
        self.strength, self.is_balanced, self.advance = rates.sum(axis=1), balance, advance
        logarithm = np.zeros(rates.shape[0])
        if balance:
            rates, logarithm = balanced(rates, np.zeros(len(logarithm), np.int64), advance)
        self.rates, self.excess = rates, self.strength - rates.sum(axis=1)
        self.rounding, self.is_direct = balance * _NOISE / 4, False
        self.null = np.exp(logarithm - logarithm.max())
        self.null /= np.linalg.norm(self.null)

    def search(self, shift: float, tolerance: float = _ACCURATE) -> KrylovSchur:
        """Start a search on the resolvent, or with no shift on the matrix itself."""
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        matrix = diags_array(self.strength + shift) - self.rates
        if not shift:
            return KrylovSchur(matrix.dot, self.null, self.advance)
        if self.is_balanced:  # Its shift may be negative, and that needs pivoting.
            factor = splu(matrix.tocsc())
        else:
            factor = Elimination(self.rates, self.excess + shift, self.advance, tolerance=tolerance)
            self.is_direct = factor.is_direct
        return KrylovSchur(lambda x: factor.solve(shift * x), self.null, self.advance, shift)


def _dense_rate(matrix: _Matrix) -> Rate:
    """Compute all eigenvalues, and then again with noise, to see how far rounding moves them."""
    rates, shift = matrix.rates.toarray(), 1.0
    while True:
        resolvent = shift * dense_inverse(rates, matrix.excess + shift)
        values = _nonzero_eigenvalues(resolvent, shift)
        slowest = values[0].real if len(values) else shift
        if slowest > 1e-3 * shift:
            break
        shift = max(slowest, 1e-10 * shift)
        if shift < max(_LEAST_SHIFT, matrix.rounding / TOLERANCE):
            raise ConvergenceError(_TOO_FAINT)
    # One trial can leave a repeated eigenvalue in place by chance, so a cluster gets several.
    is_cluster = (np.abs(values[1:] - values[0]) < 0.01 * slowest).any()
    random, change = np.random.default_rng(0), 0.0
    for _ in range(_TRIALS if is_cluster else 1):
        noise = _NOISE * random.normal(size=rates.shape) / np.sqrt(len(rates))
        moved = _nonzero_eigenvalues(resolvent + noise, shift)[0]
        change = max(change, np.abs(values - moved).min(), abs(moved.real - slowest))
    # Rounding scatters a repeated eigenvalue in a ring, and leaves the ring's centre in place.
    ring = values[np.abs(values - values[0]) <= 4 * change].real
    rate = Rate(float(ring.mean()), float(4 * change + matrix.rounding))
    if rate.is_accurate or matrix.is_balanced or len(rates) > _EXACT:
        return rate
    return Rate(rate.value, min(rate.error, _radius_of_roots(rates, rate.value, len(ring))))


def _radius_of_roots(rates: Floats, centre: float, count: int) -> float:
    """Tell within what distance of `centre` so many eigenvalues lie, in exact arithmetic.

    This is Fujiwara's bound on the lowest terms of the characteristic polynomial about the centre,
    which comes from the recurrence of Faddeev and LeVerrier.
    """
    exact, identity = np.vectorize(Fraction, [object])(rates), np.eye(len(rates), dtype=object)
    shifted = np.diag(exact.sum(axis=1) - Fraction(centre)) - exact
    unit = max(entry.denominator for entry in shifted.flat)
    whole, product, terms = shifted * unit // 1, 0 * identity, [1]
    for k in range(1, len(rates) + 1):
        product = whole @ (product + terms[-1] * identity)
        terms.append(-product.trace() // k)
    leading, *lower = terms[-count - 1 :]
    if not leading:
        return np.inf
    logs = [(math.log(abs(a)) - math.log(abs(leading))) / k for k, a in enumerate(lower, 1) if a]
    return 2 * math.exp(max(logs, default=-np.inf) - math.log(unit))


def _nonzero_eigenvalues(resolvent: Floats, shift: float) -> NDArray[Any]:
    """Return those of ``-L`` by real part, but for the ones too fast to tell from rounding."""
    images = np.linalg.eigvals(resolvent)
    return np.sort_complex(shift / images[np.abs(images) > 1e-8] - shift)[1:]


def _sparse_rate(matrix: _Matrix) -> Rate:
    """Search near 0, and then at ever higher frequencies for a wave that dies more slowly."""
    strongest, unknown = matrix.strength.max(), Rate(np.inf)
    if matrix.is_balanced and not matrix.is_direct:
        return _settle(matrix.search(0), unknown, (0, np.inf), _MAX_PRODUCTS)
    size, is_direct = _size_of_slowest(matrix), matrix.is_direct
    if not is_direct and strongest < _STIFF * size:
        return _settle(matrix.search(0), unknown, (0, np.inf), _MAX_PRODUCTS)
    reach = _BAND * size
    rate = _edge_of_cluster(matrix, size) if matrix.is_balanced else unknown
    rate = _settle(matrix.search(size), rate, (0, reach), _MAX_SOLVES)
    # The discs of Gershgorin, and the sector of Dmitriev and Dynkin, limit a slow wave's frequency.
    limit = min((2 * strongest * rate.value) ** 0.5, len(matrix.null) * rate.value)
    while rate.is_accurate and reach < limit:
        band = reach, min(_BAND**2 * reach, limit)
        shift, reach = (band[0] * band[1]) ** 0.5, band[1]
        if not is_direct:
            search = matrix.search(shift, _ROUGH)
            search.extend(_FEWEST_STEPS)
            if not _could_be_slower(*search.estimates()[:2], rate.value, band).any():
                continue
        rate = _settle(matrix.search(shift), rate, band, _MAX_SOLVES)
    return Rate(rate.value, rate.error + matrix.rounding)


def _size_of_slowest(matrix: _Matrix) -> float:
    """Lower a shift to about the size of the smallest eigenvalues."""
    shift = float(matrix.strength.min())
    while shift > max(_LEAST_SHIFT, matrix.rounding / TOLERANCE):
        search = matrix.search(shift, _ROUGH)
        search.extend(_GLANCE)
        values, errors, _ = search.estimates()
        smallest, error = float(np.abs(values).min()), errors[np.abs(values).argmin()]
        if smallest > 3 * shift or smallest - 4 * error > shift / 30:
            return min(smallest, 3 * shift)
        if not matrix.is_direct and smallest > max(shift / 4, 5 * matrix.strength.max() / _STIFF):
            return smallest  # Products will follow, and they need no shift.
        shift = max(min(smallest, shift) / 2, 1e-3 * shift)
    raise ConvergenceError(_TOO_FAINT)


def _edge_of_cluster(matrix: _Matrix, shift: float) -> Rate:
    """Move the pole up to the slowest eigenvalue, which on a long chain is one of a crowd."""
    for _ in range(_GLANCE):
        search = matrix.search(shift)
        search.extend(2 * _FEWEST_STEPS)
        values, errors, _ = search.estimates()
        nearest = np.abs(values + shift).argmin()
        if (rate := Rate(values[nearest].real, errors[nearest])).is_accurate:
            return _settle(search, rate, (0, 2 * rate.value), _MAX_SOLVES)
        shift = min(2 * rate.error - rate.value, shift)
    return Rate(np.inf)


def _settle(search: KrylovSchur, rate: Rate, band: tuple[float, float], max_steps: int) -> Rate:
    """Lower `rate` to each eigenvalue found, until no estimate in the band could be slower.

    Give up when the steps run out, or when rounding alone blurs the slowest of those estimates.
    """
    search.extend(_FEWEST_STEPS - search.n_steps)
    while True:
        values, errors, blur = search.estimates()
        found = (errors <= TOLERANCE * values.real) & (np.abs(values) <= 2 * band[1])
        rate = min([rate, *map(Rate, values.real[found], errors[found])])
        doubts = np.flatnonzero(_could_be_slower(values, errors, rate.value, band) & ~found)
        if len(doubts):
            k = doubts[values.real[doubts].argmin()]
            if search.n_steps >= max_steps or blur[k] > TOLERANCE * abs(values[k].real):
                return rate.lesser(Rate(abs(values[k].real), _DEFECT * errors[k]))
        elif rate.value < np.inf:
            return rate
        elif search.n_steps >= max_steps:
            raise ConvergenceError(f"the consensus rate was not found in {max_steps:,} steps")
        search.extend(4 + search.n_steps // 10)


def _could_be_slower(
    values: NDArray[Any], errors: Floats, rate: float, band: tuple[float, float]
) -> NDArray[np.bool_]:
    """The estimate of a wave nears it from the right, so that one counts with its error."""
    least = values.real - errors * (np.abs(values.imag) > values.real)
    in_band = (np.abs(values) > band[0] / 2) & (np.abs(values) <= band[1])
    return in_band & (least < rate * (1 - TOLERANCE))
