"""Scaling a matrix by sweeps that balance one node after another, with Anderson's acceleration.

An arc u -> v carries its weight times ``factor[u] / factor[v]``. Without supplies this is Osborne's
iteration, and where each node only sends or only receives it is Sinkhorn's.
"""

from collections.abc import Iterator

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    as_i64,
    f64,
    f64s,
    fabs,
    i32s,
    i64,
    i64s,
    new_f64,
    new_i64,
    raw_i32,
    sqrt,
)

from flowbalance.solvers.network import as_int64
from flowbalance.solvers.sums import inner_product

_MEMORY = 8  # Sweeps. On the real graphs, more save less time than they take.
_SETBACK = 4.0  # A move whose square is this many times the last one's clears the memory.
_RIDGE = 1e-10  # Of the diagonal. It keeps nearly equal sweeps from making the system singular.


def scalings(
    tail: np.ndarray, head: np.ndarray, weight: np.ndarray, supply: np.ndarray
) -> Iterator[tuple[np.ndarray, float]]:
    """Yield the logarithms of the factors after each sweep, and the most that one of them moved."""
    matrix, n_nodes = _Matrix(tail, head, weight, supply), len(supply)
    anderson, start = _Anderson(n_nodes), np.zeros(n_nodes)
    while True:
        factors = np.exp(start)
        matrix.sweep(factors)
        end = np.log(factors, out=factors)
        move = end - start
        yield end, float(np.abs(move).max())
        start = anderson.next_start(end, move * matrix.importance)


class _Anderson:
    """Finds the mixture of the last sweeps whose moves cancel best."""

    def __init__(self, n_nodes: int) -> None:
        self._ends, self._moves = np.empty((2, _MEMORY, n_nodes))  # Each less the one before.
        self._products, self._count = np.empty((_MEMORY, _MEMORY)), 0
        self._overlaps = np.zeros(_MEMORY)  # Of each row of the moves with the last move.
        self._end = self._move = np.empty(0)
        self._size = 0.0

    def next_start(self, end: np.ndarray, move: np.ndarray) -> np.ndarray:
        last_end, last_move, last_size = self._end, self._move, self._size
        self._end, self._move, self._size = end, move, inner_product(move, move)
        if not self._size < _SETBACK * last_size:
            self._count = 0
            return end
        row, n_rows = self._count % _MEMORY, min(self._count + 1, _MEMORY)
        self._count += 1
        np.subtract(end, last_end, out=self._ends[row])
        newest = np.subtract(move, last_move, out=self._moves[row])
        overlaps = np.einsum("ij,j", self._moves[:n_rows], move)
        products = overlaps - self._overlaps[:n_rows]
        products[row] = inner_product(newest, newest) * (1 + _RIDGE)
        self._products[row, :n_rows] = self._products[:n_rows, row] = products
        self._overlaps[:n_rows] = overlaps
        shares = _solved(self._products[:n_rows, :n_rows].copy(), overlaps)
        return end - np.einsum("i,ij", shares, self._ends[:n_rows])


def _solved(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Overwrite a small definite system by Gauss's method. An unknown without a pivot is 0.

    A call of NumPy's solver for each sweep made some solves a tenth slower.
    """
    n: i64 = len(values)
    a, x = as_f64(matrix), as_f64(values)
    for k in range(n):
        a[k * n + k] = 1 / a[k * n + k] if a[k * n + k] > 0 else 0.0
        for i in range(k + 1, n):
            ratio = a[i * n + k] * a[k * n + k]
            x[i] -= ratio * x[k]
            for j in range(k + 1, n):
                a[i * n + j] -= ratio * a[k * n + j]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, n):
            x[k] -= a[k * n + j] * x[j]
        x[k] *= a[k * n + k]
    return values


@cython.final
@cython.cclass
class _Matrix:
    """Row 2u lists the arcs that leave node u, and row 2u + 1 those that enter it.

    An entry's `place` in `scale` holds the inverse factor of its head, or the factor of its tail.
    A node's `importance` is the square root of its strength after the first sweep.
    """

    importance = cython.declare(object, visibility="readonly")
    arrays: list
    n_nodes: i64
    n_sweeps: i64
    first: i64s
    place: i32s
    weight: f64s
    supply: f64s
    scale: f64s

    def __init__(
        self, tails: np.ndarray, heads: np.ndarray, weights: np.ndarray, supplies: np.ndarray
    ) -> None:
        n_arcs: i64 = len(tails)
        given = [as_int64(tails), as_int64(heads), np.ascontiguousarray(weights)]
        tail, head, amount = as_i64(given[0]), as_i64(given[1]), as_f64(given[2])
        self.arrays, self.n_nodes = [supplies, np.empty(2 * n_arcs)], len(supplies)
        self.importance, self.n_sweeps = np.zeros(self.n_nodes), 0
        self.supply, self.weight = as_f64(supplies), as_f64(self.arrays[1])
        self.first = new_i64(self.arrays, 2 * self.n_nodes + 2)
        self.place = raw_i32(self.arrays, 2 * n_arcs)
        self.scale = new_f64(self.arrays, 2 * self.n_nodes)
        first, place, weight = self.first, self.place, self.weight
        with cython.nogil:
            for arc in range(n_arcs):
                first[2 * tail[arc] + 2] += 1
                first[2 * head[arc] + 3] += 1
            for row in range(2 * self.n_nodes):
                first[row + 2] += first[row + 1]
            for arc in range(n_arcs):
                u, v = tail[arc], head[arc]
                leaving, entering = first[2 * u + 1], first[2 * v + 2]
                place[leaving], weight[leaving] = 2 * v + 1, amount[arc]
                place[entering], weight[entering] = 2 * u, amount[arc]
                first[2 * u + 1], first[2 * v + 2] = leaving + 1, entering + 1

    def sweep(self, factors: np.ndarray) -> None:
        """Give each node in turn the factor f with ``f * leaving - entering / f = supply``."""
        factor, scale, importance = as_f64(factors), self.scale, as_f64(self.importance)
        with cython.nogil:
            for u in range(self.n_nodes):
                scale[2 * u], scale[2 * u + 1] = factor[u], 1 / factor[u]
            for u in range(self.n_nodes):
                if self.first[2 * u] == self.first[2 * u + 2]:
                    continue
                leaving, entering = self.row_sum(2 * u), self.row_sum(2 * u + 1)
                half = self.supply[u] / 2
                larger = fabs(half) + sqrt(half * half + leaving * entering)
                factor[u] = larger / leaving if half >= 0 else entering / larger
                scale[2 * u], scale[2 * u + 1] = factor[u], 1 / factor[u]
                if self.n_sweeps == 0:
                    importance[u] = sqrt(larger)
        self.n_sweeps += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def row_sum(self, row: i64) -> f64:
        place, weight, scale = self.place, self.weight, self.scale
        at, end = self.first[row], self.first[row + 1]
        a = b = c = d = 0.0  # Four sums, so that no addition waits for the one before.
        while at + 4 <= end:
            a += weight[at] * scale[place[at]]
            b += weight[at + 1] * scale[place[at + 1]]
            c += weight[at + 2] * scale[place[at + 2]]
            d += weight[at + 3] * scale[place[at + 3]]
            at += 4
        while at < end:
            a += weight[at] * scale[place[at]]
            at += 1
        return (a + b) + (c + d)
