"""A closed walk over all arcs that seldom turns straight back.

A *pass* through a node joins an arc that arrives to one that leaves. Any choice of passes splits
the arcs into closed walks. The passes are first chosen with the fewest U-turns. Then two or three
of them at a node trade their exits, which merges their walks, wherever that adds no U-turn. Walks
that are left over are shaken by trades at random, and merged with a U-turn only in the end.
"""

from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import inner, kernel

_NEAR = 6  # A pass trades with those at most this far down its node's list.
_EFFORT, _MAX_ROUNDS = 4_000_000, 400  # Arcs times rounds.


class _Passes(NamedTuple):
    """Pass i belongs to `node[i]`, comes from `before[i]`, and leaves by the arc `exit[i]`.

    Passes are sorted by node. An arc has the number of the pass at its head.
    """

    node: np.ndarray
    before: np.ndarray
    exit: np.ndarray


def closed_walk(tail: np.ndarray, head: np.ndarray, start: int) -> np.ndarray:
    """Return the arcs in the order walked. They must be balanced and within reach of `start`."""
    # One more arc stands for the pause at the start, where a turn costs nothing.
    pause, rng = len(tail), np.random.default_rng(0)
    shuffled = rng.permutation(pause + 1)
    head, tail = np.append(head, start), np.append(tail, start)
    arcs = shuffled[np.argsort(head[shuffled], kind="stable")]
    before = np.where(arcs == pause, -1, tail[arcs])
    passes = _Passes(head[arcs], before, np.argsort(tail[arcs], kind="stable"))
    after = np.where(arcs == pause, -2, passes.node)
    first = np.searchsorted(passes.node, np.arange(passes.node[-1] + 2))
    _avoid_u_turns(passes, after, first)

    best, fewest = passes.exit, np.inf
    for _ in range(np.clip(_EFFORT // len(arcs), 2, _MAX_ROUNDS)):
        walk = _walks(passes.exit)
        n_walks = _merge(passes, after, walk, 0)
        joined, parent = passes._replace(exit=passes.exit.copy()), walk.copy()
        for allowed in (1, 2) if n_walks > 1 else ():
            _merge(joined, after, parent, allowed)
        if (count := np.count_nonzero(before == after[joined.exit])) < fewest:
            best, fewest = joined.exit, count
        if n_walks == 1:
            break
        _shake(passes, after, first, _small_walks(_walks(passes.exit), rng), rng.integers(2**31))
    return arcs[_in_order(best, int(np.flatnonzero(arcs == pause)[0]))]


def _small_walks(walk: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Choose about two passes of each walk."""
    return np.flatnonzero(rng.random(len(walk)) * np.bincount(walk)[walk] < 2)


@kernel
def _avoid_u_turns(passes: _Passes, after: np.ndarray, first: np.ndarray) -> None:
    node, before, exit = passes
    hopeless = (-1, -1)
    for i in range(len(node)):
        u, v = node[i], before[i]
        if v != after[exit[i]] or hopeless == (u, v):
            continue
        hopeless, size = (u, v), first[u + 1] - first[u]
        for step in range(1, size):
            j = first[u] + (i - first[u] + step) % size
            if before[j] != v and after[exit[j]] != v:
                exit[i], exit[j], hopeless = exit[j], exit[i], (-1, -1)
                break


@kernel
def _walks(exit: np.ndarray) -> np.ndarray:
    """Name each pass's walk after its first pass."""
    walk = np.empty_like(exit)
    walk[:] = -1
    for origin in range(len(exit)):
        i = origin
        while walk[i] < 0:
            walk[i], i = origin, exit[i]
    return walk


@inner
def _root(parent: np.ndarray, i: int) -> int:
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


@inner
def _trade(passes: _Passes, after: np.ndarray, i: int, j: int, k: int, allowed: int) -> bool:
    """Give i the exit of j, j that of k, and k that of i, if few U-turns come of it.

    With k equal to j, two passes trade.
    """
    _, before, exit = passes
    a, b, c = exit[i], exit[j], exit[k]
    more = int(before[i] == after[b]) - int(before[i] == after[a])
    more += int(before[k] == after[a]) - int(before[k] == after[c])
    more += int(before[j] == after[c]) - int(before[j] == after[b])
    if more <= allowed:
        exit[i], exit[j], exit[k] = b, c, a
    return more <= allowed


@kernel
def _merge(passes: _Passes, after: np.ndarray, parent: np.ndarray, allowed: int) -> int:
    """Merge walks at a price of at most `allowed` U-turns each, and count those that remain."""
    node = passes.node
    for among_three in range(1, -1, -1):
        for i in range(len(node)):
            end = i + 1
            while end < min(len(node), i + _NEAR) and node[end] == node[i]:
                end += 1
            for j in range(i + 1, end):
                for k in range(i + 1 if among_three else j, end if among_three else j + 1):
                    a, b, c = _root(parent, i), _root(parent, j), _root(parent, k)
                    are_apart = a != b and a != c and (b != c or not among_three)
                    if are_apart and _trade(passes, after, i, j, k, allowed):
                        parent[b] = parent[c] = a
    count = 0
    for i in range(len(node)):
        count += parent[i] == i
    return count


@kernel
def _shake(
    passes: _Passes, after: np.ndarray, first: np.ndarray, chosen: np.ndarray, seed: int
) -> None:
    """Let each chosen pass trade with any of its node, if that adds no U-turn."""
    for i in chosen:
        begin = first[passes.node[i]]
        size = first[passes.node[i] + 1] - begin
        for _ in range(8):
            seed = (seed * 48271 + 1) % 2147483647
            j, k = begin + seed % size, begin + seed // size % size
            if i != j and i != k and _trade(passes, after, i, j, k, 0):
                break


@kernel
def _in_order(exit: np.ndarray, pause: int) -> np.ndarray:
    order = np.empty_like(exit[1:])
    for step in range(len(order)):
        order[step] = pause = exit[pause]
    return order
