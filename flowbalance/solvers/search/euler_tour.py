"""A closed walk that uses each arc a given number of times, by Hierholzer's method."""

import numpy as np

from flowbalance.compiled.decorators import kernel
from flowbalance.solvers.search.adjacency import Adjacency


@kernel
def closed_walk(leaving: Adjacency, head: np.ndarray, uses: np.ndarray, start: int) -> np.ndarray:
    """Return the arcs in the order walked, in time linear in their number. `uses` ends as zeros.

    `leaving` lists each node's arcs by index. Counted `uses` times, the arcs must be balanced and
    all within reach of `start`.
    """
    first, arcs = leaving
    current = first[:-1].copy()
    # The open trail grows from the front of `walk`, and the finished walk from its back.
    walk = np.empty(uses.sum(), np.int32)
    n_open, finished, u = 0, len(walk), start
    while True:
        while current[u] < first[u + 1] and uses[arcs[current[u]]] == 0:
            current[u] += 1
        if current[u] < first[u + 1]:
            arc = arcs[current[u]]
            uses[arc] -= 1
            walk[n_open] = arc
            n_open += 1
        elif n_open:
            n_open -= 1
            finished -= 1
            walk[finished] = walk[n_open]
        else:
            return walk[finished:]
        u = head[walk[n_open - 1]] if n_open else start
