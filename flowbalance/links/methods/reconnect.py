"""From the fewest edits that balance a graph to the fewest that also leave it strongly connected.

A balanced graph is strongly connected as soon as it is weakly connected, so union-find is enough.
An edit is a *move* u => v: adding u -> v, or removing v -> u. A *piece* is a weak component of the
old links and the added ones together, and is *idle* if it holds no move. No pair between two pieces
is a link, so any of them may be added.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph
from flowbalance.links.edits import Edits
from flowbalance.links.pairs import pair_keys
from flowbalance.solvers.search.forests import forest_of, join, passages

Forest = NDArray[np.uint32]
Pairs = NDArray[np.int64]


class _Moves(NamedTuple):
    """Rows (u, v) that begin with the removals of `links`. One that is `changed` is an addition."""

    ends: Pairs
    links: NDArray[np.int64]
    changed: NDArray[np.bool_]


def connect(graph: Digraph, edits: Edits) -> Edits:
    """Turn optimal edits, which are used up, into ones that connect the graph.

    Any pair may be added. The result is optimal if all edits cost the same.
    """
    removed, added = edits.removed, np.ascontiguousarray(edits.added)
    kept = forest_of(graph.n_nodes, graph.source, graph.target, removed)
    pieces = kept.copy()
    if join(pieces, added) <= 1:
        return edits
    undone = _as_moves(graph, removed)
    ends = np.concatenate([undone, added]) if len(removed) else added
    moves = _Moves(ends, removed, np.zeros(len(ends), dtype=bool))
    if join(pieces, undone) > 1:
        components = kept.copy()
        join(components, undone)
        if _reroute_through_idle(components, pieces, moves):
            pieces = components
            join(pieces, ends)
        edits = _close_ring(pieces, moves)
    return _mend_cuts(graph, kept, removed, edits) if len(edits.removed) else edits


def _as_moves(graph: Digraph, links: NDArray[np.int64]) -> Pairs:
    return np.column_stack([graph.target[links], graph.source[links]])


def _one_move_each(pieces: Forest, ends: Pairs) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the root of each piece, and a move that starts in it or -1."""
    move = np.full(len(pieces), -1)
    move[pieces[ends[:, 0]]] = np.arange(len(ends))
    root = np.flatnonzero(pieces == np.arange(len(pieces), dtype=pieces.dtype))
    return root, move[root]


def _reroute_through_idle(components: Forest, pieces: Forest, moves: _Moves) -> bool:
    """Turn u => x => v into u -> z -> v for nodes z of idle pieces, and say whether any changed.

    This is free. A balanced component of the graph keeps one such passage, or it would fall idle.
    """
    ends, n_nodes = moves.ends, len(pieces)
    through = passages(n_nodes, ends)
    if not len(through):
        return False
    component = components[ends[through[:, 0], 1]]
    n_ends = np.bincount(components[ends.ravel()], minlength=n_nodes)
    held, first, n_passages = np.unique(component, return_index=True, return_counts=True)
    spare = np.delete(through, first[n_ends[held] == 2 * n_passages], axis=0)
    root, move = _one_move_each(pieces, ends)
    idle = root[move < 0][: len(spare)]
    arriving, leaving = spare[: len(idle)].T
    ends[arriving, 1] = ends[leaving, 0] = idle
    moves.changed[arriving] = moves.changed[leaving] = True
    return len(idle) > 0


def _close_ring(pieces: Forest, moves: _Moves) -> Edits:
    """Join all pieces in a ring: one move of each takes the head of the next one's.

    An idle piece lends its root as both ends, which costs one edit. No piece falls apart, since an
    added link lies on a cycle.
    """
    ends, links, changed = moves
    root, move = _one_move_each(pieces, ends)
    if len(root) > 1:
        idle = np.flatnonzero(move < 0)
        move[idle] = len(ends) + np.arange(len(idle))
        ends = np.concatenate([ends, np.column_stack([root[idle], root[idle]])])
        ends[move, 1] = np.roll(ends[move, 1], -1)
        changed[move[move < len(changed)]] = True
    restored = changed[: len(links)]
    added = np.delete(ends, np.flatnonzero(~restored), axis=0) if len(links) else ends
    return Edits(links[~restored], added)


def _mend_cuts(
    graph: Digraph, kept: Forest, once_removed: NDArray[np.int64], edits: Edits
) -> Edits:
    """Where removing v -> u parts u from v, add u -> v instead.

    That pair is free: were it a link it would be removed too, and optimal edits never cancel.
    """
    removed, added = edits
    join(kept, _as_moves(graph, np.setdiff1d(once_removed, removed, assume_unique=True)))
    join(kept, added)
    ends = _as_moves(graph, removed)
    cuts = np.flatnonzero(kept[ends[:, 0]] != kept[ends[:, 1]])
    cuts = cuts[np.unique(pair_keys(graph, ends[cuts]), return_index=True)[1]]
    return Edits(np.delete(removed, cuts), np.concatenate([added, ends[cuts]]))
