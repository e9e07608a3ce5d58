"""Solving ``(diag(excess) - L) y = b``, where L is the Laplacian of some rates.

The matrix is kept as its rates and its row sums, the *diagonal excess*, and never as a diagonal.
Eliminating a node then only adds and multiplies positive numbers, as in the method of Grassmann,
Taksar and Heyman, so an excess 1e-200 times the rates keeps all its digits.

Nodes with few links go first, many in a round. What remains is inverted if it is small. Otherwise
it is densely connected, so that elimination would fill in but GMRES converges quickly.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.dynamics.inputs import Floats
from flowbalance.errors import ConvergenceError
from flowbalance.progress import Advance

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SMALL = 100
_DENSE = 2000  # The most nodes that are inverted, once they are densely linked.
_CROWDED = 30  # Links per node. Social networks have these while most of their fill is to come.
_WEAK = 0.01  # Of a node's total; the preconditioner counts a lighter rate as an excess.
_LOOSE, _TOLERANCE = 1e-3, 1e-12
_FAINT = 1e-5  # Of a node's total; parts joined only by lighter rates get their own level.
_PASSES = 12
_KRYLOV = 60


def entry_rows(matrix: csr_array) -> NDArray[np.intp]:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def drift(rates: csr_array, state: Floats) -> Floats:
    """Return ``L @ state`` from differences, which stay accurate where the state is level."""
    pull = state.take(rates.indices)
    pull -= state.repeat(np.diff(rates.indptr))
    pull *= rates.data
    return type(rates)((pull, rates.indices, rates.indptr), rates.shape) @ np.ones(len(state))


class IndefiniteError(ArithmeticError):
    """The matrix has an eigenvalue that is not positive."""


def _positive(pivots: Floats) -> Floats:
    if not (pivots > 0).all():
        raise IndefiniteError
    return pivots


class _Round(NamedTuple):
    """Nodes with no link between them, eliminated together."""

    gone: NDArray[np.intp]
    kept: NDArray[np.intp]
    pivot: Floats
    to_gone: csr_array
    to_kept: csr_array  # Divided by the pivots.


class Elimination:
    """A factor of the matrix. Two variants serve as preconditioners.

    A `rough` factor drops weak rates, and so leaves no core. One with a positive `floor` takes a
    negative excess, and solves a core only loosely, with its excess raised to the floor. A pivot
    that is not positive raises `IndefiniteError`. `tolerance` is the accuracy on a core.
    """

    def __init__(
        self,
        rates: csr_array,
        excess: Floats,
        advance: Advance,
        *,
        rough: bool = False,
        floor: float = 0,
        tolerance: float = _TOLERANCE,
    ) -> None:
        self._rounds: list[_Round] = []
        n_links = np.inf if rough else rates.nnz
        random = np.random.default_rng(0)
        while len(excess) > _SMALL and not _has_filled_in(rates, n_links):
            advance(0)
            if len(excess) <= _DENSE and rates.nnz > 0.03 * len(excess) ** 2:
                break
            if rough:
                rates, excess = _drop_weak(rates, excess)
            rates, excess = self._eliminate(rates, excess, _cheap_nodes(rates, random))
        self.is_direct = len(excess) <= _DENSE
        self._solve_rest: Callable[[Floats], Floats] = (
            dense_inverse(rates.toarray(), excess).dot
            if self.is_direct
            else _Core(
                rates, np.maximum(excess, floor), _LOOSE if floor else tolerance, advance
            ).solve
        )

    def _eliminate(
        self, rates: csr_array, excess: Floats, chosen: NDArray[np.bool_]
    ) -> tuple[csr_array, Floats]:
        gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        to_kept, staying = rates[gone][:, kept], rates[kept]
        pivot = _positive(excess[gone] + to_kept.sum(axis=1))
        to_kept.data /= pivot[entry_rows(to_kept)]
        to_gone = staying[:, gone]
        self._rounds.append(_Round(gone, kept, pivot, to_gone, to_kept))
        rates = staying[:, kept] + to_gone @ to_kept
        rates.data[entry_rows(rates) == rates.indices] = 0
        rates.eliminate_zeros()
        return rates, excess[kept] + to_gone @ (excess[gone] / pivot)

    def solve(self, rhs: Floats) -> Floats:
        shares = []
        for step in self._rounds:
            shares.append(rhs[step.gone] / step.pivot)
            rhs = rhs[step.kept] + step.to_gone @ shares[-1]
        solution = self._solve_rest(rhs)
        for step in reversed(self._rounds):
            known, solution = solution, np.empty(len(step.gone) + len(step.kept))
            solution[step.kept] = known
            solution[step.gone] = shares.pop() + step.to_kept @ known
        return solution


def _has_filled_in(rates: csr_array, n_links: float) -> bool:
    """Tell whether to stop. A large, dense core stops early, which saves its GMRES a third."""
    n_nodes = rates.shape[0]
    is_hopeless = n_nodes > 3 * _DENSE and rates.nnz > _CROWDED * n_nodes
    return bool(rates.nnz > (n_links if is_hopeless else 2 * n_links + 300_000))


def _cheap_nodes(rates: csr_array, random: np.random.Generator) -> NDArray[np.bool_]:
    """Choose nodes that cause little fill, no two of them linked."""
    n_nodes = rates.shape[0]
    fill = np.diff(rates.indptr) * np.bincount(rates.indices, minlength=n_nodes)
    priority = fill + random.random(n_nodes)
    free = fill <= 2 * np.quantile(fill, 0.3)
    chosen = np.zeros(n_nodes, dtype=bool)
    rows, columns = entry_rows(rates), rates.indices
    for _ in range(3):
        open_link = free[rows] & free[columns]
        rows, columns = rows[open_link], columns[open_link]
        winner = free.copy()
        winner[np.where(priority[rows] > priority[columns], rows, columns)] = False
        chosen |= winner
        free &= ~winner
        free[rows[winner[columns]]] = free[columns[winner[rows]]] = False
    return chosen


def _drop_weak(rates: csr_array, excess: Floats) -> tuple[csr_array, Floats]:
    rows, strong = entry_rows(rates), rates.copy()
    weak = rates.data < _WEAK * (excess + rates.sum(axis=1))[rows]
    strong.data[weak] = 0
    strong.eliminate_zeros()
    return strong, excess + np.bincount(rows[weak], rates.data[weak], minlength=len(excess))


def dense_inverse(rates: Floats, excess: Floats) -> Floats:
    """Invert by halves, without a subtraction. The diagonal of `rates` is never read."""
    if len(excess) <= 1:
        return 1 / _positive(excess)[:, None]
    a, b = slice(len(excess) // 2), slice(len(excess) // 2, None)
    first = dense_inverse(rates[a, a], excess[a] + rates[a, b].sum(axis=1))
    onward, back = first @ rates[a, b], rates[b, a] @ first
    inverse = np.empty(rates.shape)
    inverse[b, b] = dense_inverse(rates[b, b] + rates[b, a] @ onward, excess[b] + back @ excess[a])
    inverse[a, b], inverse[b, a] = onward @ inverse[b, b], inverse[b, b] @ back
    inverse[a, a] = first + inverse[a, b] @ back
    return inverse


class _Core:
    """Refined GMRES. The inverse maps the excess to ones, so residual / excess bounds errors."""

    def __init__(
        self, rates: csr_array, excess: Floats, tolerance: float, advance: Advance
    ) -> None:
        self._tolerance = tolerance
        self._rates, self._excess, self._advance = rates, excess, advance
        self._diagonal = excess + rates.sum(axis=1)
        self._rough: Elimination | None = None
        self._divide(_FAINT)

    def _divide(self, faint: float) -> None:
        """Split the nodes into parts with only faint rates between them."""
        from scipy.sparse.csgraph import connected_components

        rows, columns = entry_rows(self._rates), self._rates.indices
        share = self._rates.data / self._diagonal[rows]
        strong = self._rates.copy()
        strong.data[share < faint] = 0
        strong.eliminate_zeros()
        count, self._part = connected_components(strong, connection="weak")
        self._sizes = np.bincount(self._part)
        crossing = self._part[rows] != self._part[columns]
        self._between = self._rates.copy()
        self._between.data[~crossing] = 0
        self._between.eliminate_zeros()
        self._contact = np.zeros(count)
        np.maximum.at(self._contact, self._part, self._excess / self._diagonal)
        for ends in (rows, columns):
            np.maximum.at(self._contact, self._part[ends[crossing]], share[crossing])

    def solve(self, rhs: Floats) -> Floats:
        goal = self._tolerance * np.abs(rhs / self._excess).max()
        solution, residual = np.zeros(len(rhs)), rhs
        for _ in range(_PASSES):
            if (error := np.abs(residual / self._excess).max()) <= goal:
                return solution
            level, steps, deviation, converged = self._correction(residual, goal / error / 10)
            if not converged and self._rough is None:
                self._rough = Elimination(self._rates, self._excess, self._advance, rough=True)
                self._divide(0)  # The rough factor evens out the parts by itself.
                continue
            change = level + steps + deviation
            solution += change
            residual = residual - self._excess * change + drift(self._between, steps)
            residual += drift(self._rates, deviation)
        raise ConvergenceError(
            f"the iteration on a core of {len(rhs):,} nodes did not converge: it is too dense to "
            "factorize, and parts of it barely hear each other. Study those parts separately."
        )

    def _precondition(self, vector: Floats) -> Floats:
        return vector / self._diagonal if self._rough is None else self._rough.solve(vector)

    def _correction(self, residual: Floats, cut: float) -> tuple[float, Floats, Floats, bool]:
        """Solve roughly, for a common level, a step for each part and a deviation within the parts.

        Each may be far below the last digit of the one before. The unknown's means over the parts
        stand for the level and the steps, magnified so that no eigenvalue is near zero.
        """
        from scipy.sparse.linalg import LinearOperator, gmres

        lift = self._precondition(self._excess)
        height = lift.max()
        lift /= height

        def split(vector: Floats) -> tuple[float, Floats, Floats]:
            means = np.bincount(self._part, vector) / self._sizes
            steps = np.append(0, means[1:] / self._contact[1:])
            return means[0], steps[self._part], vector - means[self._part]

        def multiply(vector: Floats) -> Floats:
            self._advance(0)
            level, steps, deviation = split(vector)
            product = self._diagonal * deviation - self._rates @ deviation
            if len(self._sizes) > 1:
                product += self._excess * steps - drift(self._between, steps)
            return self._precondition(product) + lift * level

        target = self._precondition(residual)
        size = np.abs(target).max()
        operator = LinearOperator(self._rates.shape, multiply, dtype=float)
        found, failed = gmres(
            operator, target / size, rtol=max(cut, 1e-7), restart=_KRYLOV, maxiter=3
        )
        level, steps, deviation = split(found)
        return level * (size / height), steps * size, deviation * size, not failed
