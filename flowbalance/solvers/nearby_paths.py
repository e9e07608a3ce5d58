"""The largest circulation on arcs of capacity 1, for graphs that are nearly balanced, as roads are.

As in `push_relabel`, a dropped arc carries one unit at a cost of 1. Here each unit takes a shortest
path of its own, and the search for it sees only the nodes nearby. Short searches go first, from
either end, since a long one leaves a plateau of reduced cost 0 that later ones must cross.
"""

from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner
from flowbalance.solvers import Flow, Network
from flowbalance.solvers.greedy_pairing import count_excess

_NODES_A_UNIT, _ARCS_A_UNIT = 4, 8  # With more units than this, the paths get in each other's way.
_WORK_AN_ARC, _LEAST_WORK = 6, 20_000  # In arcs looked at. More would cost as much as the phases.
_FIRST_REACH, _GROWTH = 16, 4  # In nodes of a search.
# Each shift of the potentials raises the dual, which the number of arcs bounds, so 32 bits suffice.
_MAX_ARCS = 1 << 28
_FAR = 1 << 30


class _State(NamedTuple):
    """Arc a has the half ``2 * a + 2`` at its tail, and the next one at its head.

    A node's halves are a linked list from its `top`. A row of `halves` holds the next one, or 0,
    and the node at the other end. `dropped` has an entry for each two halves.
    """

    top: np.ndarray
    halves: np.ndarray
    dropped: np.ndarray
    excess: np.ndarray
    potential: np.ndarray


class _Search(NamedTuple):
    """A `distance` is negated once it is settled. The other nodes that were seen are `waiting`."""

    distance: np.ndarray
    via: np.ndarray
    settled: np.ndarray
    waiting: np.ndarray


def solve(network: Network) -> Flow | None:
    """Solve a network as `push_relabel` does.

    Return None, after at most linear work, if there are many units or their paths are long.
    """
    n_nodes, n_arcs, ends = len(network.supply), len(network.tail), (network.tail, network.head)
    excess = count_excess(n_nodes, network.head, network.tail)  # Out less in.
    units = int(np.maximum(excess, 0).sum())
    if units > min(n_nodes // _NODES_A_UNIT, n_arcs // _ARCS_A_UNIT) or n_arcs >= _MAX_ARCS:
        return None
    lists = np.zeros(n_nodes, np.uint32), np.empty((2 * n_arcs + 2, 2), np.uint32)
    state = _State(*lists, np.zeros(n_arcs + 1, np.uint8), excess, np.zeros(n_nodes, np.int32))
    search = _Search(np.full(n_nodes, _FAR, np.int32), *np.empty((3, n_nodes), np.uint32))
    budget = _WORK_AN_ARC * n_arcs + _LEAST_WORK
    if units and not _route(*ends, state, search, np.flatnonzero(excess != 0), budget):
        return None
    return Flow(
        state.dropped[1:] ^ 1, state.potential.min(initial=_FAR) - state.potential.astype(np.int64)
    )


@bare_kernel
def _route(
    tail: np.ndarray,
    head: np.ndarray,
    state: _State,
    search: _Search,
    unbalanced: np.ndarray,
    budget: int,
) -> bool:
    """Balance the nodes in rounds of ever wider searches, and say whether the budget sufficed."""
    top, halves, excess = state.top, state.halves, state.excess
    for arc in range(len(tail)):
        u, v, half = np.uint32(tail[arc]), np.uint32(head[arc]), np.uint64(2 * arc + 2)
        halves[half, 0], halves[half, 1], top[u] = top[u], v, half
        half += np.uint64(1)
        halves[half, 0], halves[half, 1], top[v] = top[v], u, half
    n_left, reach = len(unbalanced), _FIRST_REACH
    while n_left:
        n_kept = 0
        for i in range(n_left):
            start, has_moved = np.uint32(unbalanced[i]), True
            while excess[start] and has_moved:
                has_moved, budget = _move_unit(state, search, start, reach, budget)
            if budget < 0:
                return False
            unbalanced[n_kept] = start
            n_kept += not has_moved
        n_left, reach = n_kept, reach * _GROWTH
    return True


@inner
def _move_unit(
    state: _State, search: _Search, start: np.uint32, reach: int, budget: int
) -> tuple[bool, int]:
    """Search from an excess, or backwards from a deficit. Say if it met one of the other kind.

    The potentials shift by the distances even if not. Also returns what is left of the budget.
    """
    (top, halves, dropped, excess, potential), (distance, via, settled, waiting) = state, search
    sign, found = 1 if excess[start] > 0 else -1, start
    settled[0], distance[start] = start, 0
    done, end, n_waiting, radius = 0, 1, 0, 0
    while found == start and end <= reach and budget >= 0:
        if done == end:
            budget -= n_waiting
            n_waiting, end, radius = _settle_nearest(search, n_waiting, end)
            for i in range(done, end):
                found = settled[i] if sign * excess[settled[i]] < 0 else found
            continue
        u, done = settled[done], done + 1
        half = top[u]
        while half and found == start:
            v, undoes = halves[half, 1], (half & 1) ^ (sign < 0)
            far = radius + 1 - 2 * np.int64(undoes) + sign * (potential[u] - potential[v])
            if dropped[half >> 1] == undoes and far < distance[v]:
                if far == radius:
                    settled[end], end = v, end + 1
                    found = v if sign * excess[v] < 0 else start
                elif distance[v] == _FAR:
                    waiting[n_waiting], n_waiting = v, n_waiting + 1
                via[v], distance[v] = half, -far if far == radius else far
            half, budget = halves[half, 0], budget - 1
    for i in range(end):
        potential[settled[i]] -= sign * (radius + distance[settled[i]])
        distance[settled[i]] = _FAR
    for i in range(n_waiting):
        distance[waiting[i]] = _FAR
    excess[start] -= sign
    excess[found] += sign
    v = found
    while v != start:
        dropped[via[v] >> 1] ^= 1
        v = halves[via[v] ^ 1, 1]
    return found != start, budget


@inner
def _settle_nearest(search: _Search, n_waiting: int, end: int) -> tuple[int, int, int]:
    """Settle the nearest of the waiting nodes. Return both new counts, and their distance."""
    distance, _, settled, waiting = search
    radius, n_kept = _FAR, 0
    for i in range(n_waiting):
        if distance[waiting[i]] > 0:
            radius = min(radius, distance[waiting[i]])
    for i in range(n_waiting):
        v = waiting[i]
        if distance[v] == radius:
            distance[v], settled[end], end = -radius, v, end + 1
        elif distance[v] > 0:
            waiting[n_kept], n_kept = v, n_kept + 1
    return n_kept, end, radius
