"""A greedy start for flow over the absent pairs of a graph: excess goes straight to deficits."""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel
from flowbalance.compiled.prefetch import prefetch, prefetch_at
from flowbalance.solvers.search.adjacency import Adjacency, group_arcs


def count_excess(n_nodes: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Return each node's in-degree less its out-degree."""
    excess = np.zeros(n_nodes, np.int32)
    _count(tail, head, excess)
    return excess


@bare_kernel
def _count(tail: np.ndarray, head: np.ndarray, excess: np.ndarray) -> None:
    for arc in range(len(tail)):
        prefetch_at(excess, head, arc + 32)
        prefetch_at(excess, tail, arc + 32)
        excess[np.uint32(head[arc])] += 1
        excess[np.uint32(tail[arc])] -= 1


def pair_directly(tail: np.ndarray, head: np.ndarray, excess: np.ndarray) -> tuple[np.ndarray, int]:
    """Join excesses to deficits by distinct pairs that are not arcs, and update `excess`.

    Returns the pairs and the excess that is left. The largest go first on both sides, since they
    need the most distinct partners; on a sparse graph that seldom leaves anything.
    """
    n_nodes = len(excess)
    side, found = np.empty(n_nodes, np.int8), np.empty((2, len(tail) + 1), np.uint32)
    count, total, least, most = _survey(tail, head, excess, side, found)
    barred = group_arcs(n_nodes, found[0, :count], found[1, :count])
    order, pairs = np.empty(n_nodes, np.uint32), np.empty((total, 2), np.int64)
    _sort_by_excess(excess, least, np.zeros(most - least + 2, np.uint32), order)
    count = _pair(order, barred, excess, np.zeros(n_nodes, np.uint32), pairs)
    return pairs[:count], total - count


@bare_kernel
def _survey(
    tail: np.ndarray, head: np.ndarray, excess: np.ndarray, side: np.ndarray, found: np.ndarray
) -> tuple[int, int, int, int]:
    """Find the arcs from an excess to a deficit, since no others can block a pair.

    Returns their number, the sum of the excesses, and the least and the greatest.
    """
    count = total = least = most = 0
    for u in range(len(excess)):
        side[u] = np.int8(excess[u] > 0) - np.int8(excess[u] < 0)  # A byte stays in cache.
        least, most, total = min(least, excess[u]), max(most, excess[u]), total + max(excess[u], 0)
    for arc in range(len(tail)):
        prefetch_at(side, tail, arc + 32)
        prefetch_at(side, head, arc + 32)
        u, v = np.uint32(tail[arc]), np.uint32(head[arc])
        found[0, np.uint32(count)], found[1, np.uint32(count)] = u, v
        count += side[u] - side[v] == 2
    return count, total, least, most


@bare_kernel
def _sort_by_excess(excess: np.ndarray, least: int, place: np.ndarray, order: np.ndarray) -> None:
    for u in range(len(excess)):
        place[excess[u] - least + 1] += 1
    for size in range(len(place) - 1):
        place[size + 1] += place[size]
    for u in range(len(excess)):
        order[place[excess[u] - least]] = u
        place[excess[u] - least] += 1


@bare_kernel
def _pair(
    order: np.ndarray, barred: Adjacency, excess: np.ndarray, bar: np.ndarray, pairs: np.ndarray
) -> int:
    """Take senders from the end of `order` and receivers from its start, and count the pairs.

    Ties thus run in opposite orders, so that the last of each are unlikely to be neighbours.
    """
    count = front = 0
    for sender in range(len(order) - 1, -1, -1):
        u = order[sender]
        if excess[u] <= 0:
            break
        later, soon = order[max(sender - 8, 0)], order[max(sender - 4, 0)]
        prefetch(excess, later)
        prefetch(barred.first, later)
        prefetch(barred.node, barred.first[soon])
        for a in range(barred.first[u], barred.first[u + 1]):
            bar[barred.node[a]] = u + 1
        wanted, end = count + excess[u], front
        while count < wanted and excess[order[end]] < 0:
            prefetch_at(excess, order, end + 16)
            prefetch_at(bar, order, end + 16)
            v = order[end]
            end += 1
            if bar[v] != u + 1:
                pairs[count, 0], pairs[count, 1] = u, v
                excess[v] += 1
                count += 1
        excess[u] = wanted - count
        scanned_from, front = front, end
        for i in range(end - 1, scanned_from - 1, -1):  # Close the gaps that full receivers leave.
            v = order[i]
            order[front - 1] = v
            front -= excess[v] < 0
    return count
