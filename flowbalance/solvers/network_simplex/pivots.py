"""The pivots of the primal network simplex, with Grigoriadis's block search."""

from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner
from flowbalance.solvers.network_simplex.tree import NO_ARC, Tree, rehang, shift_potentials

NONE = -1
UNLIMITED = (1 << 63) - 1


class Arcs(NamedTuple):
    """The arcs that may enter the tree.

    One outside the tree is empty or full, and a full one `is_turned` round, with its cost negated.
    So an arc is worth entering exactly if its reduced cost is negative.
    """

    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    capacity: np.ndarray
    is_turned: np.ndarray


@bare_kernel
def run_pivots(
    arcs: Arcs, tree: Tree, paths: np.ndarray, start: int, block: int, budget: int
) -> int:
    """Pivot until `budget` runs of potentials have shifted. Return where to search on, or NONE."""
    # Invariant: every node can send flow up to the root, so degenerate pivots cannot cycle.
    while budget > 0:
        entering, start = _find_entering_arc(arcs, tree.potential, start, block)
        if entering == NONE:
            return NONE
        budget -= _pivot(arcs, tree, entering, paths[0], paths[1])
    return start


@inner
def _find_entering_arc(
    arcs: Arcs, potential: np.ndarray, start: int, block: int
) -> tuple[int, int]:
    """Return the best arc of the first block that has any, and where the next block starts."""
    tail, head, cost = arcs.tail, arcs.head, arcs.cost
    best, least, unseen = NONE, 0, len(tail)
    while unseen > 0 and best == NONE:
        stop = min(start + block, len(tail))
        for a in range(np.uint64(start), np.uint64(stop)):
            reduced_cost = cost[a] + potential[tail[a]] - potential[head[a]]
            if reduced_cost < least:
                best, least = np.int64(a), reduced_cost
        unseen -= stop - start
        start = stop if stop < len(tail) else 0
    return best, start


@inner
def _pivot(arcs: Arcs, tree: Tree, entering: int, behind: np.ndarray, ahead: np.ndarray) -> int:
    """Send flow round the arc's cycle, and exchange the arc for the last one that this fills.

    The flow runs down the path `behind` the arc's tail, and up the path `ahead` of its head.
    """
    parent, arc, up, down, size = tree.parent, tree.arc, tree.up, tree.down, tree.size
    u, v = tail, head = arcs.tail[entering], arcs.head[entering]
    capacity = arcs.capacity[entering]
    n_behind = n_ahead = cut_behind = cut_ahead = 0
    least_behind, least_ahead = capacity, UNLIMITED
    while u != v:
        if size[u] < size[v]:
            behind[n_behind] = u
            n_behind += 1
            if down[u] < least_behind:
                least_behind, cut_behind = down[u], n_behind
            u = parent[u]
        else:
            ahead[n_ahead] = v
            n_ahead += 1
            if up[v] <= least_ahead:
                least_ahead, cut_ahead = up[v], n_ahead
            v = parent[v]
    amount = min(least_behind, least_ahead)
    if amount > 0:
        _send(behind, n_behind, down, up, amount)
        _send(ahead, n_ahead, up, down, amount)

    is_ahead = least_ahead <= least_behind
    if not is_ahead and cut_behind == 0:
        turn(arcs, entering)
        return 1
    reduced_cost = arcs.cost[entering] + tree.potential[tail] - tree.potential[head]
    stem, n_stem, length = (
        (ahead, n_ahead, cut_ahead) if is_ahead else (behind, n_behind, cut_behind)
    )
    other, n_other, new_parent = (behind, n_behind, tail) if is_ahead else (ahead, n_ahead, head)
    top, bottom = stem[length - 1], stem[0]
    if arc[top] != NO_ARC and (arcs.tail[arc[top]] == top) == is_ahead:
        turn(arcs, np.int64(arc[top]))
    for i in range(length, n_stem):
        size[stem[i]] -= size[top]
    for i in range(n_other):
        size[other[i]] += size[top]
    rehang(tree, stem, length, new_parent)
    arc[bottom] = entering
    up[bottom] = amount if is_ahead else capacity - amount
    down[bottom] = capacity - up[bottom]
    return shift_potentials(tree, bottom, reduced_cost if is_ahead else -reduced_cost)


@inner
def _send(path: np.ndarray, length: int, onward: np.ndarray, back: np.ndarray, amount: int) -> None:
    for i in range(length):
        onward[path[i]] -= amount
        back[path[i]] += amount


@inner
def turn(arcs: Arcs, a: int) -> None:
    """Record that an arc has gone from empty to full, or back."""
    arcs.tail[a], arcs.head[a], arcs.cost[a] = arcs.head[a], arcs.tail[a], -arcs.cost[a]
    arcs.is_turned[a] = not arcs.is_turned[a]
