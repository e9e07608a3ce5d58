"""The rate that a balanced graph guarantees from the first moment.

The symmetric part of a balanced graph's ``-L`` is the Laplacian of an undirected graph, with an
edge of half the weight for each link. The guaranteed rate is its second smallest eigenvalue.
"""

import math
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.cholesky import approximate_factor
from flowbalance.dynamics.elimination import IndefiniteError, dense_inverse
from flowbalance.dynamics.inputs import Floats
from flowbalance.dynamics.lobpcg import descend
from flowbalance.errors import ConvergenceError
from flowbalance.phrases import advise
from flowbalance.progress import Advance

DENSE = 500  # Nodes up to which the eigenvalue comes from a dense matrix.
_MAX_STEPS = 5000
_MISS = 1e-7  # About the chance that a random vector is this nearly orthogonal to a given one.


class Edges:
    """The pairs of nodes of a connected graph, whose weights may change."""

    def __init__(self, n_nodes: int, tail: NDArray[np.int64], head: NDArray[np.int64]) -> None:
        from scipy.sparse import csr_array

        self.n_nodes, self.ends = n_nodes, (tail.astype(np.int32), head.astype(np.int32))
        entries = np.tile([1.0, -1.0], len(tail)), np.column_stack(self.ends).ravel()
        starts = np.arange(0, 2 * len(tail) + 1, 2, dtype=np.int32)
        self._incidence = csr_array((*entries, starts), shape=(len(tail), n_nodes))
        self._transposed = self._incidence.T

    def drops(self, values: Floats) -> Floats:
        """Return the tail's value minus the head's, for one column of node values or several."""
        return self._incidence @ values

    def net(self, currents: Floats) -> Floats:
        """Return what leaves each node minus what enters it."""
        return self._transposed @ currents


class SymmetricPart:
    """The undirected Laplacian, for these weights of the links."""

    def __init__(self, edges: Edges, weights: Floats) -> None:
        self._edges, self._halves = edges, weights / 2

    def times(self, values: Floats) -> Floats:
        """Multiply by way of differences, which stay accurate across heavy links."""
        drops = self._edges.drops(values)
        drops *= self._halves if values.ndim == 1 else self._halves[:, None]
        return self._edges.net(drops)

    def rate(self, advance: Advance, tolerance: float = 1e-6, enough: float = 0.0) -> float:
        """Return the second smallest eigenvalue, or an upper bound that is under `enough`."""
        n_nodes = self._edges.n_nodes
        if n_nodes <= DENSE:
            return self._dense_rate() if n_nodes > 1 else math.inf
        # Fiedler's bound by the weakest node often saves the factorization.
        if (bound := float(self._diagonal.min()) * n_nodes / (n_nodes - 1)) < enough:
            return bound
        start = self._precondition(np.random.default_rng(0).normal(size=n_nodes))
        steps = descend(self.times, lambda residual, _: self._precondition(residual), start)
        for value, _, residual, smoothed in islice(steps, _MAX_STEPS):
            advance(0)
            if value < enough or residual @ smoothed <= tolerance**2 * value:
                return value
        raise _no_convergence()

    def has_slower_mode(self, rate: float, advance: Advance) -> bool:
        """Tell whether the second smallest eigenvalue is under `rate`.

        On a large graph, conjugate gradients solve ``(matrix - rate) x = b`` for a random b. Until
        they meet a direction of negative curvature, they cannot shrink the part of b along a
        slower mode. So a tiny residual rules such a mode out, unless b all but misses it.
        """
        if (n_nodes := self._edges.n_nodes) <= DENSE:
            return self.rate(advance) < rate
        from scipy.sparse.linalg import LinearOperator, cg

        def shifted(direction: Floats) -> Floats:
            advance(0)
            product = self.times(direction) - rate * direction
            if not product @ direction > 0:
                raise IndefiniteError
            return product

        matrix, inverse = (
            LinearOperator((n_nodes, n_nodes), apply, dtype=float)
            for apply in (shifted, self._precondition)
        )
        noise = np.random.default_rng(1).normal(size=n_nodes)
        noise -= noise.mean()
        try:
            _, failed = cg(matrix, noise, rtol=0, atol=_MISS, maxiter=_MAX_STEPS, M=inverse)
        except IndefiniteError:
            return True
        if failed:
            raise _no_convergence()
        return False

    def _dense_rate(self) -> float:
        """Invert without subtraction, with one node grounded, so a tiny rate keeps its digits."""
        rates = np.zeros((self._edges.n_nodes,) * 2)
        np.add.at(rates, self._edges.ends, self._halves)
        rates = rates + rates.T
        inverse = np.zeros_like(rates)
        inverse[1:, 1:] = dense_inverse(rates[1:, 1:], rates[1:, 0])
        inverse -= inverse.mean(axis=0)
        inverse -= inverse.mean(axis=1, keepdims=True)
        return float(1 / np.linalg.eigvalsh(inverse)[-1])

    @cached_property
    def _diagonal(self) -> NDArray[Any]:
        return np.bincount(np.append(*self._edges.ends), np.tile(self._halves, 2))

    @cached_property
    def _factor(self) -> Any:
        return approximate_factor(self._edges.ends, self._halves, self._diagonal)

    def _precondition(self, demand: Floats) -> Floats:
        values = self._factor.solve(demand - demand.mean())
        return values - values.mean()


def _no_convergence() -> ConvergenceError:
    return ConvergenceError(
        f"the guaranteed rate did not converge in {_MAX_STEPS:,} steps: narrow the range of the "
        "weights, or " + advise("raise {min_weight}")
    )
