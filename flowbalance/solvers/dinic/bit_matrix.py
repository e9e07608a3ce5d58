"""Min-cost flow on a dense network whose arcs all cost 1, with sets of nodes held as bits.

The invariant is that an arc that climbs by less than 1 in potential is empty, and one that climbs
by more is full. A round searches the admissible arcs, which climb by exactly 1, breadth first from
the excesses, 64 arcs at a step. If it reaches a deficit it sends a blocking flow, as in Dinic's
method, and otherwise it raises all that it did not reach by 1.
"""

from typing import NamedTuple

import numpy as np

from flowbalance.compiled.bits import trailing_zeros
from flowbalance.compiled.decorators import inner, kernel
from flowbalance.solvers import Report

_WORDS_PER_CALL = 50_000_000


class State(NamedTuple):
    """Square byte matrices of capacity and flow, and rows of bits.

    Row u of `ahead` holds the heads of its arcs that are not full, and of `behind` the tails of
    the arcs that bring it flow. Row p of `level` holds the nodes of potential p.
    """

    capacity: np.ndarray
    flow: np.ndarray
    ahead: np.ndarray
    behind: np.ndarray
    level: np.ndarray
    excess: np.ndarray
    potential: np.ndarray


def move_over_matrix(
    capacity: np.ndarray, excess: np.ndarray, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix of the cheapest flow, and its potentials. A flow must exist."""
    n_nodes, n_words = len(excess), -(-len(excess) // 64)
    ahead, behind, level, layer = np.zeros((4, n_nodes + 2, n_words), np.int64)
    ahead.view(np.uint8)[:n_nodes, : -(-n_nodes // 8)] = np.packbits(capacity, 1, "little")
    level[1] = -1
    flow, potential = np.zeros_like(capacity), np.ones(n_nodes, np.int64)
    state = State(capacity, flow, ahead, behind, level, excess, potential)
    while left := _run_rounds(state, layer, 1 + _WORDS_PER_CALL // ahead.size):
        report(left)
    return flow, potential - 1


@kernel
def _run_rounds(state: State, layer: np.ndarray, n_rounds: int) -> int:
    """Run up to `n_rounds` rounds, and return the excess that is left."""
    excess, potential, level = state.excess, state.potential, state.level
    queue, depth = np.empty(len(excess) + 1, np.int64), np.empty(len(excess), np.int64)
    unseen = np.empty(layer.shape[1], np.int64)
    left = 0
    for amount in excess:
        left += max(amount, 0)
    while left > 0 and n_rounds > 0:
        n_rounds -= 1
        if _search(state, layer, queue, depth, unseen):
            left -= _send_blocking_flow(state, layer, queue, depth)
            continue
        for u in range(len(excess)):
            if unseen[u >> 6] >> (u & 63) & 1:
                level[potential[u], u >> 6] &= ~(_bit(u))
                potential[u] += 1
                level[potential[u], u >> 6] |= _bit(u)
    return left


@inner
def _bit(u: int) -> int:
    """Return the bit that stands for node u in its word."""
    return np.int64(1) << (u & 63)


@inner
def _admissible_from(state: State, u: int, word: int) -> int:
    """Return one word of the set of nodes to which flow can move from u over an admissible arc."""
    above, below = state.potential[u] + 1, state.potential[u] - 1
    onward = state.ahead[u, word] & state.level[above, word]
    return onward | state.behind[u, word] & state.level[below, word]


@inner
def _search(
    state: State, layer: np.ndarray, queue: np.ndarray, depth: np.ndarray, unseen: np.ndarray
) -> bool:
    """Put the nodes at each depth in a row of `layer`, and say whether a deficit is among them."""
    excess, n_words = state.excess, len(unseen)
    for word in range(n_words):
        unseen[word] = -1
    done = end = deepest = 0
    for u in range(len(excess)):
        if excess[u] > 0:
            queue[end], depth[u] = u, 0
            unseen[u >> 6] &= ~(_bit(u))
            end += 1
    found_deficit = False
    while done < end:
        u = queue[done]
        done += 1
        found_deficit |= excess[u] < 0
        if depth[u] == deepest:
            deepest += 1
            for word in range(n_words):
                layer[deepest, word] = 0
        for word in range(n_words):
            fresh = _admissible_from(state, u, word) & unseen[word]
            unseen[word] ^= fresh
            layer[deepest, word] |= fresh
            while fresh:
                queue[end] = 64 * word + trailing_zeros(fresh)
                depth[queue[end]] = deepest
                end += 1
                fresh &= fresh - 1
    return found_deficit


@inner
def _send_blocking_flow(
    state: State, layer: np.ndarray, path: np.ndarray, current: np.ndarray
) -> int:
    """Send units along paths that go one layer deeper at each step, and return how many."""
    excess, n_words, moved = state.excess, layer.shape[1], 0
    for u in range(len(excess)):
        current[u] = 0
    for root in range(len(excess)):
        length, path[0] = 0, root
        while excess[root] > 0 and length >= 0:
            u = path[length]
            if excess[u] < 0:
                for i in range(length):
                    _push(state, path[i], path[i + 1])
                excess[root] -= 1
                excess[u] += 1
                moved, length = moved + 1, 0
            elif current[u] == n_words:
                if length > 0:
                    layer[length, u >> 6] &= ~(_bit(u))
                length -= 1
            else:
                word = current[u]
                options = _admissible_from(state, u, word) & layer[length + 1, word]
                if options:
                    length += 1
                    path[length] = 64 * word + trailing_zeros(options)
                else:
                    current[u] += 1
    return moved


@inner
def _push(state: State, u: int, v: int) -> None:
    capacity, flow, ahead, behind, _, _, potential = state
    if potential[v] > potential[u]:
        flow[u, v] += 1
        ahead[u, v >> 6] ^= np.int64(flow[u, v] == capacity[u, v]) << (v & 63)
        behind[v, u >> 6] |= _bit(u)
    else:
        flow[v, u] -= 1
        behind[u, v >> 6] ^= np.int64(flow[v, u] == 0) << (v & 63)
        ahead[v, u >> 6] |= _bit(u)
