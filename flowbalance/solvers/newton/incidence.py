"""From values at the nodes to values on the arcs, and back, for arcs that lie in rows."""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel
from flowbalance.solvers.newton.rows import Rows, fetch_ahead
from flowbalance.threads import map_blocks


class Incidence:
    """Arcs in rows. The `sign` of an arc is 1 if it leaves the node of its row, and else -1."""

    def __init__(self, rows: Rows, sign: np.ndarray) -> None:
        self._arcs, self._spans = (*rows, sign), rows.spans()

    def drops(self, potential: np.ndarray, drop: np.ndarray) -> np.ndarray:
        """Fill in and return the drop in potential along each arc."""
        map_blocks(lambda span: _drops(*self._arcs, potential, drop, *span), self._spans, worth=2)
        return drop

    def unsent(self, supply: np.ndarray, flow: np.ndarray) -> np.ndarray:
        """Return what the flow leaves of each node's supply."""
        _send(*self._arcs, flow, left := supply.copy())
        return left


@bare_kernel
def _drops(
    first: np.ndarray,
    node: np.ndarray,
    sign: np.ndarray,
    potential: np.ndarray,
    drop: np.ndarray,
    start: int,
    end: int,
) -> None:
    for u in range(np.uint32(start), np.uint32(end)):
        here = potential[u]
        for arc in range(first[u], first[u + 1]):
            fetch_ahead(potential, node, arc)
            drop[arc] = sign[arc] * (here - potential[node[arc]])


@bare_kernel
def _send(
    first: np.ndarray, node: np.ndarray, sign: np.ndarray, flow: np.ndarray, supply: np.ndarray
) -> None:
    for u in range(len(supply)):
        sent = 0.0
        for arc in range(first[u], first[u + 1]):
            fetch_ahead(supply, node, arc)
            amount = sign[arc] * flow[arc]
            sent += amount
            supply[node[arc]] += amount
        supply[u] -= sent
