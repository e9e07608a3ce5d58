"""The spanning tree of the network simplex, and the exchange of one of its arcs.

The nodes are linked in preorder, so each subtree is one stretch of that list. Now and then they are
also numbered in preorder. A stretch is then a few runs of consecutive numbers, over which its
potentials shift at the speed of memory instead of one pointer at a time.
"""

from typing import NamedTuple

import numpy as np

from flowbalance.compiled.bits import trailing_zeros
from flowbalance.compiled.decorators import bare_kernel, inner
from flowbalance.compiled.vectors import LANES, add_to_lanes

ROOT = 0
NO_ARC = 0xFFFFFFFF


class Tree(NamedTuple):
    """One entry per node. Node 0 is a root that the network itself lacks.

    `arc` joins a node to its `parent`; it is `NO_ARC` for the artificial arcs at the root. `up` and
    `down` are its residual capacities towards the parent and from it. A node's subtree has `size`
    nodes, and ends at `last`. A bit of `run_ends` is set for each node u that u + 1 may not follow.
    """

    parent: np.ndarray
    arc: np.ndarray
    up: np.ndarray
    down: np.ndarray
    size: np.ndarray
    following: np.ndarray
    preceding: np.ndarray
    last: np.ndarray
    run_ends: np.ndarray
    potential: np.ndarray

    @classmethod
    def empty(cls, n_nodes: int) -> "Tree":
        """Allocate a tree."""
        parent, arc, size, following, preceding, last = np.empty((6, n_nodes), np.uint32)
        up, down = np.empty((2, n_nodes), np.int64)
        potential = np.zeros(n_nodes + LANES, np.int64)
        run_ends = np.empty(n_nodes // 64 + 1, np.uint64)
        return cls(parent, arc, up, down, size, following, preceding, last, run_ends, potential)


@bare_kernel
def number_in_preorder(tree: Tree, copy: Tree, number: np.ndarray) -> None:
    """Fill `copy` with the tree in new numbers, and `number` with those. It reads no `last`."""
    u, n_nodes = np.uint32(ROOT), len(number)
    for i in range(n_nodes):
        number[u] = i
        copy.parent[i], copy.arc[i] = number[tree.parent[u]], tree.arc[u]
        copy.up[i], copy.down[i], copy.size[i] = tree.up[u], tree.down[u], tree.size[u]
        copy.following[i], copy.preceding[i], copy.last[i] = (
            i + 1,
            max(i - 1, 0),
            i + tree.size[u] - 1,
        )
        copy.potential[i] = tree.potential[u] - tree.potential[ROOT]
        copy.run_ends[i >> 6] = 0
        u = tree.following[u]
    _link(copy, np.uint32(n_nodes - 1), np.uint32(ROOT))


@inner
def rehang(tree: Tree, stem: np.ndarray, length: int, new_parent: int) -> None:
    """Cut the subtree of ``stem[length - 1]`` off, and hang it from `new_parent` by ``stem[0]``.

    The stem leads from child to parent, and is reversed. The caller sets the arc of ``stem[0]``,
    and the sizes outside the subtree.
    """
    parent, arc, up, down, size, following, preceding, last, _, _ = tree
    top, bottom = stem[length - 1], stem[0]
    before, old_last, total = preceding[top], last[top], size[top]
    _pass_on_last(tree, parent[top], old_last, before)
    behind = following[old_last]

    # Each stem node brings the parts of its stretch that lie before and after its child's.
    end = child_last = last[bottom]
    before_child, after_child = preceding[bottom], following[child_last]
    for i in range(1, length):
        u = stem[i]
        before_u, has_rest = preceding[u], last[u] != child_last
        after_u = following[last[u]] if has_rest else after_child
        _link(tree, end, u)
        end = before_child
        if has_rest:
            _link(tree, end, after_child)
            end = last[u]
        before_child, after_child, child_last = before_u, after_u, last[u]
    _link(tree, before, behind)
    _link(tree, end, following[new_parent])
    _link(tree, new_parent, bottom)

    for i in range(length - 1, 0, -1):
        u, child = stem[i], stem[i - 1]
        parent[u], arc[u], up[u], down[u] = child, arc[child], down[child], up[child]
        size[u], last[u] = total - size[child], end
    parent[bottom], size[bottom], last[bottom] = new_parent, total, end
    _pass_on_last(tree, new_parent, new_parent, end)


@inner
def _link(tree: Tree, u: int, v: int) -> None:
    tree.following[u], tree.preceding[v] = v, u
    tree.run_ends[u >> 6] |= np.uint64(1) << np.uint64(u & 63)


@inner
def _pass_on_last(tree: Tree, u: int, old: int, new: int) -> None:
    """Replace the last node of u's subtree and of its ancestors', as long as it is `old`."""
    while tree.last[u] == old and old != new:
        tree.last[u] = new
        u = tree.parent[u]  # The root is its own parent, which ends the loop.


@inner
def shift_potentials(tree: Tree, top: int, change: int) -> int:
    """Shift a subtree that was just hung, or else the rest if that is smaller. Count the runs."""
    u, end = top, tree.last[top]
    if 2 * tree.size[top] > len(tree.size):
        u, end, change = tree.following[end], tree.preceding[top], -change
    n_runs = 1
    while True:
        word = np.uint64(u >> 6)
        bits = tree.run_ends[word] >> np.uint64(u & 63) << np.uint64(u & 63)
        while bits == 0:
            word += np.uint64(1)
            bits = tree.run_ends[word]
        run_end = np.uint64(64) * word + np.uint64(trailing_zeros(bits))
        start, count = np.int64(u), np.int64(run_end) - np.int64(u) + 1
        while count > 0:
            add_to_lanes(tree.potential, start, count, change)
            start, count = start + LANES, count - LANES
        if run_end == end:
            return n_runs
        u = tree.following[run_end]
        n_runs += 1
