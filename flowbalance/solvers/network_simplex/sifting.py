"""Choosing the few arcs of a dense network that are worth pivoting on."""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel

_SLOTS = 4


def best_arcs(
    tail: np.ndarray,
    head: np.ndarray,
    cost: np.ndarray,
    potential: np.ndarray,
    limit: int,
    taken: np.ndarray,
) -> np.ndarray:
    """Return, and mark as `taken`, about the best few arcs of each node under a reduced cost."""
    least = np.full((len(potential), _SLOTS), limit)
    best = np.full(least.shape, -1)
    _scan(tail, head, cost, potential, limit, taken, least, best)
    arcs = np.sort(best, axis=None)  # Each has its last copy kept, and -1 stands for none.
    arcs = arcs[(arcs >= 0) & (arcs != np.append(arcs[1:], -1))]
    taken[arcs] = True
    return arcs


@bare_kernel
def _scan(
    tail: np.ndarray,
    head: np.ndarray,
    cost: np.ndarray,
    potential: np.ndarray,
    limit: int,
    taken: np.ndarray,
    least: np.ndarray,
    best: np.ndarray,
) -> None:
    """Deal each node's arcs into slots, and keep the best of each slot."""
    for a in range(len(tail)):
        u, v = np.uint64(tail[a]), np.uint64(head[a])
        reduced_cost = cost[a] + potential[u] - potential[v]
        if reduced_cost < limit:
            slot = np.uint64((a * 0x9E3779B1 >> 28) % _SLOTS)
            if reduced_cost < least[u, slot] and not taken[a]:
                least[u, slot], best[u, slot] = reduced_cost, a
            if reduced_cost < least[v, slot] and not taken[a]:
                least[v, slot], best[v, slot] = reduced_cost, a
