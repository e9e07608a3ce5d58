"""A greedy start for flow over the absent pairs of a graph: excess goes straight to deficits."""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_i32,
    as_i64,
    i8s,
    i32s,
    i64,
    new_i8,
    new_i32,
    prefetch,
)

from flowbalance.solvers.network import as_int64
from flowbalance.solvers.search.adjacency import Adjacency, group_arcs


def pair_directly(tail: np.ndarray, head: np.ndarray, excess: np.ndarray) -> tuple[np.ndarray, int]:
    """Join excesses to deficits by distinct pairs that are not arcs, and update `excess`.

    Returns the pairs and the excess that is left. The largest go first on both sides, since they
    need the most distinct partners; on a sparse graph that seldom leaves anything.
    """
    pairing = _Pairing(excess)
    barred = pairing.barred_pairs(as_int64(tail), as_int64(head))
    pairs = np.empty((pairing.total, 2), np.int64)
    count = pairing.pair(barred, pairs)
    return pairs[:count], pairing.total - count


@cython.final
@cython.cclass
class _Pairing:
    """The nodes in `order` of excess, and the `side` of each: 1 for an excess, -1 for a deficit."""

    arrays: list
    n_nodes: i64
    total: i64
    excess: i32s
    order: i32s
    side: i8s  # A byte stays in cache.

    def __init__(self, excesses: np.ndarray) -> None:
        own = self.arrays = [excesses]
        n_nodes = self.n_nodes = len(excesses)
        excess = self.excess = as_i32(excesses)
        side = self.side = new_i8(own, n_nodes)
        order = self.order = new_i32(own, n_nodes + 16)
        total = least = most = 0
        with cython.nogil:
            for u in range(n_nodes):
                side[u] = (excess[u] > 0) - (excess[u] < 0)
                least, most = min(least, excess[u]), max(most, excess[u])
                total += max(excess[u], 0)
        self.total, place = total, new_i32(own, most - least + 2)
        with cython.nogil:
            for u in range(n_nodes):
                place[excess[u] - least + 1] += 1
            for size in range(most - least + 1):
                place[size + 1] += place[size]
            for u in range(n_nodes):
                order[place[excess[u] - least]] = u
                place[excess[u] - least] += 1

    def barred_pairs(self, tails: np.ndarray, heads: np.ndarray) -> Adjacency:
        """Return the arcs from an excess to a deficit, since no others can block a pair."""
        n_arcs, tail, head, side = len(tails), as_i64(tails), as_i64(heads), self.side
        senders, receivers = np.empty((2, n_arcs + 1), np.int64)
        sender, receiver = as_i64(senders), as_i64(receivers)
        count: i64 = 0
        with cython.nogil:
            for arc in range(n_arcs):
                prefetch(side, tail[min(arc + 32, n_arcs - 1)])
                prefetch(side, head[min(arc + 32, n_arcs - 1)])
                u, v = tail[arc], head[arc]
                sender[count], receiver[count] = u, v
                count += side[u] - side[v] == 2
        return group_arcs(self.n_nodes, senders[:count], receivers[:count])

    def pair(self, barred: Adjacency, pairs: np.ndarray) -> int:
        """Take senders from the end of `order` and receivers from its start, and count the pairs.

        Ties thus run in opposite orders, so that the last of each are unlikely to be neighbours.
        """
        first, node, ends = as_i32(barred.first), as_i32(barred.node), as_i64(pairs)
        excess, order, bar = self.excess, self.order, new_i32(self.arrays, self.n_nodes)
        front: i64
        count = front = 0
        with cython.nogil:
            for sender in range(self.n_nodes - 1, -1, -1):
                u = order[sender]
                if excess[u] <= 0:
                    break
                prefetch(excess, order[max(sender - 8, 0)])
                prefetch(first, order[max(sender - 8, 0)])
                prefetch(node, first[order[max(sender - 4, 0)]])
                for a in range(first[u], first[u + 1]):
                    bar[node[a]] = u + 1
                wanted, end = count + excess[u], front
                while count < wanted and excess[order[end]] < 0:
                    prefetch(excess, order[end + 16])
                    prefetch(bar, order[end + 16])
                    v, end = order[end], end + 1
                    if bar[v] != u + 1:
                        ends[2 * count], ends[2 * count + 1] = u, v
                        excess[v] += 1
                        count += 1
                excess[u] = wanted - count
                scanned_from, front = front, end
                for i in range(end - 1, scanned_from - 1, -1):  # Full receivers leave gaps.
                    order[front - 1] = v = order[i]
                    front -= excess[v] < 0
        return count
