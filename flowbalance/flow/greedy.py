"""A greedy start for flow over the absent pairs of a graph: excess goes straight to deficits."""

import numpy as np

from flowbalance.flow.adjacency import Adjacency
from flowbalance.flow.compiling import kernel, step


@kernel
def count_excess(n_nodes: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Return each node's in-degree less its out-degree."""
    excess = np.zeros(n_nodes, np.int32)
    for arc in range(len(tail)):
        excess[np.uint32(head[arc])] += 1
        excess[np.uint32(tail[arc])] -= 1
    return excess


@kernel
def pair_directly(tail: np.ndarray, head: np.ndarray, excess: np.ndarray) -> tuple[np.ndarray, int]:
    """Join excesses to deficits by distinct pairs that are not arcs, and update `excess`.

    Returns the pairs and the excess that is left. The largest go first on both sides, since they
    need the most distinct partners; on a sparse graph that seldom leaves anything.
    """
    senders, receivers, total = _by_size(excess)
    first, barred = _arcs_to_deficits(tail, head, excess)
    barred_for = np.full(len(excess), -1, np.int32)
    pairs = np.empty((total, 2), np.int64)
    count = front = 0
    for u in senders:
        for a in range(first[u], first[u + 1]):
            barred_for[barred[a]] = u
        wanted, end = count + excess[u], front
        while count < wanted and end < len(receivers):
            v = receivers[end]
            end += 1
            if barred_for[v] != u:
                pairs[count, 0], pairs[count, 1] = u, v
                excess[v] += 1
                count += 1
        excess[u] = wanted - count
        scanned_from, front = front, end
        for i in range(end - 1, scanned_from - 1, -1):  # Close the gaps that full receivers leave.
            v = receivers[i]
            receivers[front - 1] = v
            front -= excess[v] < 0
    return pairs[:count], total - count


@step
def _by_size(excess: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Sort the excesses and the deficits, largest first, and sum the excesses.

    Ties run in opposite orders, so that the last of each are unlikely to be neighbours.
    """
    least = most = total = 0
    for amount in excess:
        least, most, total = min(least, amount), max(most, amount), total + max(amount, 0)
    place = np.zeros(most - least + 2, np.uint32)
    for amount in excess:
        place[amount - least + 1] += 1
    for size in range(most - least + 1):
        place[size + 1] += place[size]
    n_receivers, n_others = np.int64(place[-least]), np.int64(place[1 - least])
    order = np.empty(len(excess), np.uint32)
    for u in range(len(excess)):
        order[place[excess[u] - least]] = u
        place[excess[u] - least] += 1
    return order[n_others:][::-1], order[:n_receivers], total


@step
def _arcs_to_deficits(tail: np.ndarray, head: np.ndarray, excess: np.ndarray) -> Adjacency:
    """Group the arcs that run from an excess to a deficit; no others can be in the way."""
    n_nodes = len(excess)
    side = np.empty(n_nodes, np.int8)  # A byte a node stays in cache for longer.
    for u in range(n_nodes):
        side[u] = np.int8(excess[u] > 0) - np.int8(excess[u] < 0)
    found = np.empty((len(tail) + 1, 2), np.uint32)
    count = 0
    for arc in range(len(tail)):
        u, v = np.uint32(tail[arc]), np.uint32(head[arc])
        found[np.uint32(count), 0], found[np.uint32(count), 1] = u, v
        count += side[u] - side[v] == 2
    first = np.zeros(n_nodes + 2, np.uint32)
    for k in range(count):
        first[found[k, 0] + 2] += 1
    for u in range(n_nodes):
        first[u + 2] += first[u + 1]
    node = np.empty(count, np.uint32)
    for k in range(count):
        node[first[found[k, 0] + 1]] = found[k, 1]
        first[found[k, 0] + 1] += 1
    return Adjacency(first[: n_nodes + 1], node)
