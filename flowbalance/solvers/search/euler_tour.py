"""A walk over all arcs that seldom turns straight back.

A *pass* through a node joins an arc that arrives to one that leaves. Any choice of passes splits
the arcs into closed walks. The passes are first chosen with the fewest U-turns. Then two or three
of them at a node trade their exits, which merges their walks, wherever that adds no U-turn. Walks
that are left over are shaken by trades at random, and merged with a U-turn only in the end.
"""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import as_f64, as_i32, i32s, i64, new_i32

NEAR = cython.declare(i64, 6)  # A pass trades with those at most this far down its node's list.
_EFFORT, _MAX_ROUNDS = 4_000_000, 400  # Arcs times rounds.


def euler_walk(tail: np.ndarray, head: np.ndarray, start: i64, end: i64) -> np.ndarray:
    """Return the arcs in the order walked. There must be such a walk from `start` to `end`."""
    # One more arc closes the walk. It stands for a pause, at which a turn costs nothing.
    pause, rng = len(tail), np.random.default_rng(0)
    shuffled = rng.permutation(pause + 1)
    head, tail = np.append(head, start).astype(np.int32), np.append(tail, end).astype(np.int32)
    arcs = shuffled[np.argsort(head[shuffled], kind="stable")]
    node, exits = head[arcs], np.argsort(tail[arcs], kind="stable").astype(np.int32)
    before, after = np.where(arcs == pause, -1, tail[arcs]), np.where(arcs == pause, -2, node)
    first = np.searchsorted(node, np.arange(node[-1] + 2)).astype(np.int32)
    passes = _Passes(first, node, before, after, exits)
    passes.avoid_u_turns()

    best, fewest = exits, len(arcs) + 1
    for _ in range(np.clip(_EFFORT // len(arcs), 2, _MAX_ROUNDS)):
        passes.name_walks()
        n_walks, joined = passes.merge(0), exits.copy()
        if n_walks > 1:
            forced = _Passes(first, node, before, after, joined)
            forced.name_walks()
            forced.merge(1)
            forced.merge(2)
        if (count := int(np.count_nonzero(before == after[joined]))) < fewest:
            best, fewest = joined, count
        if n_walks == 1:
            break
        passes.shake(rng.random(len(arcs)), rng.integers(2**31))
    return arcs[_in_order(best, np.flatnonzero(arcs == pause)[0])]


@cython.final
@cython.cclass
class _Passes:
    """Pass i belongs to `node[i]`, comes from `before[i]`, and leaves by the arc `exit[i]`.

    Passes are sorted by node. An arc has the number of the pass at its head, and leads to
    `after[arc]`. Pass i lies on `walk[i]`, which has `size[walk[i]]` passes.
    """

    arrays: list
    n_passes: i64
    n_walks: i64
    first: i32s
    node: i32s
    before: i32s
    after: i32s
    exit: i32s
    walk: i32s
    size: i32s

    def __init__(
        self,
        first: np.ndarray,
        node: np.ndarray,
        before: np.ndarray,
        after: np.ndarray,
        exits: np.ndarray,
    ) -> None:
        self.arrays, self.n_passes = [first, node, before, after, exits], len(node)
        self.first, self.node, self.exit = as_i32(first), as_i32(node), as_i32(exits)
        self.before, self.after = as_i32(before), as_i32(after)
        self.walk, self.size = new_i32(self.arrays, len(node)), new_i32(self.arrays, len(node))

    def avoid_u_turns(self) -> None:
        """Let each pass that turns back trade with one of its node, so that neither does."""
        first, before, after, exit = self.first, self.before, self.after, self.exit
        hopeless_node = hopeless_source = -1
        with cython.nogil:
            for i in range(self.n_passes):
                u, v = self.node[i], before[i]
                if v != after[exit[i]] or (u == hopeless_node and v == hopeless_source):
                    continue
                hopeless_node, hopeless_source, size = u, v, first[u + 1] - first[u]
                for step in range(1, size):
                    j = first[u] + (i - first[u] + step) % size
                    if before[j] != v and after[exit[j]] != v:
                        exit[i], exit[j], hopeless_node = exit[j], exit[i], -1
                        break

    def name_walks(self) -> None:
        """Number the walks, and measure them."""
        with cython.nogil:
            self.n_walks = 0
            for i in range(self.n_passes):
                self.walk[i] = -1
            for i in range(self.n_passes):
                if self.walk[i] < 0:
                    self.size[self.n_walks] = 0
                    self.rename(i, self.n_walks)
                    self.n_walks += 1

    def merge(self, allowed: i64) -> int:
        """Merge walks at a price of at most `allowed` U-turns each, and count those that remain."""
        with cython.nogil:
            for i in range(self.n_passes):
                end = self.end_of_near(i)
                for j in range(i + 1, end):
                    for k in range(i + 1, end):
                        if self.walk[j] != self.walk[k]:
                            self.try_to_merge(i, j, k, allowed)
            for i in range(self.n_passes):
                for j in range(i + 1, self.end_of_near(i)):
                    self.try_to_merge(i, j, j, allowed)
        return self.n_walks

    def shake(self, draws: np.ndarray, seed: i64) -> None:
        """Let about two passes of each walk trade with any of their node, if no U-turn is added."""
        draw = as_f64(draws)
        with cython.nogil:
            for i in range(self.n_passes):
                begin = self.first[self.node[i]]
                size = self.first[self.node[i] + 1] - begin
                for _ in range(8 if draw[i] * self.size[self.walk[i]] < 2 else 0):
                    seed = (seed * 48271 + 1) % 2147483647
                    j, k = begin + seed % size, begin + seed // size % size
                    if i != j and i != k and self.added_u_turns(i, j, k) <= 0:
                        self.trade(i, j, k)
                        break

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def end_of_near(self, i: i64) -> i64:
        return min(self.first[self.node[i] + 1], i + NEAR) if self.n_walks > 1 else i

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def try_to_merge(self, i: i64, j: i64, k: i64, allowed: i64) -> cython.void:
        """The longest walk keeps its name, so a pass is renamed at most log n times."""
        a, b, c = self.walk[i], self.walk[j], self.walk[k]
        if a != b and a != c and self.added_u_turns(i, j, k) <= allowed:
            longest = a if self.size[a] > self.size[b] else b
            longest = longest if self.size[longest] > self.size[c] else c
            self.rename(i, longest)
            self.rename(j, longest)
            self.rename(k, longest)
            self.trade(i, j, k)
            self.n_walks -= 1 if j == k else 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rename(self, i: i64, name: i64) -> cython.void:
        while self.walk[i] != name:
            self.walk[i] = name
            self.size[name] += 1
            i = self.exit[i]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def added_u_turns(self, i: i64, j: i64, k: i64) -> i64:
        before, after = self.before, self.after
        a, b, c = after[self.exit[i]], after[self.exit[j]], after[self.exit[k]]
        more: i64 = (before[i] == b) + (before[j] == c) + (before[k] == a)
        return more - (before[i] == a) - (before[j] == b) - (before[k] == c)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def trade(self, i: i64, j: i64, k: i64) -> cython.void:
        """Give i the exit of j, j that of k, and k that of i. With k equal to j, two trade."""
        a, b, c = self.exit[i], self.exit[j], self.exit[k]
        self.exit[i] = b
        self.exit[j] = c
        self.exit[k] = a


def _in_order(exits: np.ndarray, pause: i64) -> np.ndarray:
    n_steps: i64 = len(exits) - 1
    walked = np.empty(n_steps, np.int32)
    exit, order = as_i32(exits), as_i32(walked)
    with cython.nogil:
        for step in range(n_steps):
            pause = exit[pause]
            order[step] = pause
    return walked
