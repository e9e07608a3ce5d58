"""The Laplacian of weighted edges in rows: its diagonal, and its product with a vector."""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel
from flowbalance.solvers.newton.rows import Rows, fetch_ahead
from flowbalance.threads import map_blocks

GROUNDING = 1e-14  # Of each diagonal entry; it makes the matrix definite.


class Product:
    """Multiplies by parts of the rows. Each but the last adds into a vector of its own.

    Those vectors stop near the part's last row, since edges lead to nodes of no lower degree.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows, self._spans, (first, node) = rows, rows.spans(), rows
        ends = (end for _, end in self._spans[:-1])
        reach = (max(end, int(node[: first[end]].max(initial=0)) + 1) for end in ends)
        self._partial = [np.zeros(n_nodes) for n_nodes in reach]

    def add(self, weight: np.ndarray, x: np.ndarray, total: np.ndarray) -> None:
        """Add the Laplacian times x to `total`."""
        if not self._partial:
            return _multiply(*self._rows, weight, x, total, 0, len(x))
        parts = list(zip([*self._partial, total], self._spans, strict=True))
        map_blocks(lambda part: _multiply(*self._rows, weight, x, part[0], *part[1]), parts, 2)
        for partial in self._partial:
            total[: len(partial)] += partial
            partial[:] = 0


@bare_kernel
def _multiply(
    first: np.ndarray,
    node: np.ndarray,
    weight: np.ndarray,
    x: np.ndarray,
    total: np.ndarray,
    start: int,
    end: int,
) -> None:
    """Work on differences across edges, which stay accurate where x is large and nearly level."""
    for u in range(np.uint32(start), np.uint32(end)):
        own, here = 0.0, x[u]
        for e in range(first[u], first[u + 1]):
            fetch_ahead(x, node, e)
            fetch_ahead(total, node, e)
            current = weight[e] * (here - x[node[e]])
            own += current
            total[node[e]] -= current
        total[u] += own


@bare_kernel
def fill_diagonal(
    first: np.ndarray, node: np.ndarray, weight: np.ndarray, diagonal: np.ndarray
) -> None:
    """Add up the weight of the edges at each node."""
    for u in range(len(diagonal)):
        diagonal[u] = 0
    for u in range(len(diagonal)):
        own = 0.0
        for e in range(first[u], first[u + 1]):
            fetch_ahead(diagonal, node, e)
            own += weight[e]
            diagonal[node[e]] += weight[e]
        diagonal[u] += own
