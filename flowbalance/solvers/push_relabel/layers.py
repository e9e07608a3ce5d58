"""One step of a breadth-first search over the admissible arcs."""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel
from flowbalance.compiled.prefetch import prefetch
from flowbalance.solvers.push_relabel.state import Admissible, Scratch

_BATCH = 512


@bare_kernel
def visit(
    admissible: Admissible, scratch: Scratch, start: int, end: int, distance: int, closed: int
) -> int:
    """Give ``queue[start:end]`` a distance, queue what they newly reach, and return the new end.

    An entry leads on unless its low bit is `closed`. The neighbours of a batch of nodes are listed
    before any is looked at. Neither loop then waits for memory, or branches on what it reads.
    """
    (first, entry), queue, unseen = admissible[:2], scratch.queue, scratch.unseen
    ahead, stop = scratch.ahead, end
    while start < stop:
        n_ahead = 0
        for i in range(start, min(start + _BATCH, stop)):
            u, soon = queue[np.uint32(i)], queue[np.uint32(min(i + 16, end - 1))]
            prefetch(first, queue[np.uint32(min(i + 32, end - 1))])
            prefetch(entry, first[soon])
            prefetch(entry, first[soon + 1])
            prefetch(scratch.distance, soon)
            scratch.distance[u] = distance
            for e in range(first[u], first[u + 1]):
                ahead[np.uint32(n_ahead)] = entry[e] >> 1
                n_ahead += (entry[e] ^ closed) & 1
        for k in range(n_ahead):
            prefetch(unseen, ahead[np.uint32(k + 16)])
            queue[np.uint32(end)] = v = ahead[np.uint32(k)]
            end += unseen[v]
            unseen[v] = 0
        start += _BATCH
    return end
