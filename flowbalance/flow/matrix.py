"""Unit-cost flow whose arcs are counted in a square matrix of bytes."""

from collections.abc import Callable

import numpy as np

from flowbalance.flow.adjacency import Adjacency
from flowbalance.flow.compiling import kernel
from flowbalance.flow.unit import move_excess


def move_over_matrix(
    capacity: np.ndarray, excess: np.ndarray, report: Callable[[int], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix of the cheapest flow, and its potentials. Capacities are 0, 1 or 2."""
    arcs = _list_arcs(capacity, int(capacity.sum(dtype=np.uint32)))
    flow, potential = move_excess(arcs, excess, report)
    amount = np.zeros_like(capacity)
    _add_up(arcs, flow, amount)
    return amount, potential


@kernel
def _list_arcs(capacity: np.ndarray, n_arcs: int) -> Adjacency:
    n_nodes = len(capacity)
    first, head = np.empty(n_nodes + 1, np.uint32), np.empty(n_arcs + 2, np.uint32)
    first[0] = count = 0
    for u in range(n_nodes):
        for v in range(n_nodes):
            head[np.uint32(count)] = head[np.uint32(count + 1)] = v
            count += capacity[u, v]
        first[u + 1] = count
    return Adjacency(first, head[:n_arcs])


@kernel
def _add_up(arcs: Adjacency, flow: np.ndarray, amount: np.ndarray) -> None:
    for u in range(len(amount)):
        for a in range(arcs.first[u], arcs.first[u + 1]):
            amount[u, arcs.node[a]] += flow[a]
