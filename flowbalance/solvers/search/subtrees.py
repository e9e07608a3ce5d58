"""Sums over the subtrees of a forest."""

import numpy as np

from flowbalance.compiled.decorators import kernel


@kernel
def subtree_sums(parent: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """Return the amount at and below each node. A root's parent is negative."""
    total = amount.copy()
    n_waiting = np.zeros(len(parent), np.int64)
    for above in parent:
        if above >= 0:
            n_waiting[above] += 1
    for leaf in range(len(parent)):
        u = leaf
        while n_waiting[u] == 0 and parent[u] >= 0:
            n_waiting[u] = -1
            total[parent[u]] += total[u]
            u = parent[u]
            n_waiting[u] -= 1
    return total
