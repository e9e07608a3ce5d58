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

from flowbalance.dynamics.elimination import dense_inverse
from flowbalance.dynamics.inputs import Floats
from flowbalance.dynamics.lobpcg import descend
from flowbalance.errors import ConvergenceError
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

    def __init__(self, edges: Edges, weights: Floats, seed: int = 0) -> None:
        self._edges, self._halves, self._seed = edges, weights / 2, seed

    def times(self, values: Floats) -> Floats:
        """Multiply by way of differences, which stay accurate across heavy links."""
        drops = self._edges.drops(values)
        drops *= self._halves if values.ndim == 1 else self._halves[:, None]
        return self._edges.net(drops)

    def solve_roughly(self, demands: Floats, n_steps: int) -> Floats:
        """Take a few steps of conjugate gradients, on all columns as one system."""
        solution, direction, previous = np.zeros_like(demands), np.zeros_like(demands), 1.0
        for _ in range(n_steps):
            guess = np.column_stack([self._precondition(column) for column in demands.T])
            if not (energy := np.sum(guess * demands)) > 0:
                break
            direction = guess + energy / previous * direction
            product, previous = self.times(direction), energy
            length = energy / np.sum(product * direction)
            solution, demands = solution + length * direction, demands - length * product
        return solution

    def rate(self, advance: Advance, tolerance: float = 1e-6, enough: float = 0.0) -> float:
        """Return the second smallest eigenvalue, or an upper bound that is under `enough`."""
        n_nodes = self._edges.n_nodes
        if n_nodes <= DENSE:
            return self._dense_rate() if n_nodes > 1 else math.inf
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
        if self._edges.n_nodes <= DENSE:
            return self.rate(advance) < rate
        noise = np.random.default_rng(1).normal(size=len(self._halves))
        residual = self._edges.net(np.sqrt(self._halves) * noise)
        direction, previous = np.zeros(len(residual)), 1.0
        for _ in range(_MAX_STEPS):
            advance(0)
            guess = self._precondition(residual)
            if (energy := float(guess @ residual)) <= _MISS**2:
                return False
            direction = guess + energy / previous * direction
            product, previous = self.times(direction) - rate * direction, energy
            if not (curvature := product @ direction) > 0:
                return True
            residual = residual - energy / curvature * product
        raise _no_convergence()

    def _dense_rate(self) -> float:
        """Invert without subtraction, with one node grounded, so a tiny rate keeps its digits."""
        rates = self._adjacency().toarray()
        inverse = np.zeros_like(rates)
        inverse[1:, 1:] = dense_inverse(rates[1:, 1:], rates[1:, 0])
        inverse -= inverse.mean(axis=0)
        inverse -= inverse.mean(axis=1, keepdims=True)
        return float(1 / np.linalg.eigvalsh(inverse)[-1])

    def _adjacency(self) -> Any:
        from scipy.sparse import csr_array

        one_way = csr_array((self._halves, self._edges.ends), shape=(self._edges.n_nodes,) * 2)
        return one_way + one_way.T

    @cached_property
    def _factor(self) -> Any:
        import approx_chol
        from scipy.sparse import csr_array, diags_array

        adjacency = self._adjacency()
        matrix = csr_array(diags_array(adjacency.sum(axis=1)) - adjacency)
        return approx_chol.factorize(
            matrix, approx_chol.Config(self._seed, backend=approx_chol.Backend.Approximate())
        )

    def _precondition(self, demand: Floats) -> Floats:
        values = self._factor.solve(demand - demand.mean())
        return values - values.mean()


def _no_convergence() -> ConvergenceError:
    return ConvergenceError(
        f"the guaranteed rate did not converge in {_MAX_STEPS:,} steps: narrow the range of the "
        "weights, or raise min_weight"
    )
