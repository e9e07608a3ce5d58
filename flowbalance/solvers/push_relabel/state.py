"""The arrays that the steps of a phase share. Memory that no step uses is never touched."""

from typing import NamedTuple

import numpy as np

from flowbalance.solvers.search.adjacency import Adjacency

FAR = 1 << 29


class State(NamedTuple):
    """The arcs, by tail and by head, with the flow on them in the order of `outgoing`."""

    outgoing: Adjacency
    incoming: Adjacency
    flow: np.ndarray
    excess: np.ndarray
    potential: np.ndarray


class Admissible(NamedTuple):
    """The admissible arcs, each entered at both of its ends.

    An entry is ``2 * neighbour + 1`` if flow can move to the neighbour, and ``2 * neighbour`` if it
    can move from there. `twin` is the entry at the other end. The k-th admissible arc is
    ``arc[k]`` of the network, and has its entry at its tail in ``entry_of[k]``.
    """

    first: np.ndarray
    entry: np.ndarray
    twin: np.ndarray
    arc: np.ndarray
    entry_of: np.ndarray

    @classmethod
    def empty(cls, n_nodes: int, n_arcs: int) -> "Admissible":
        entries, arcs = np.empty((2, 2 * n_arcs), np.uint32), np.empty((2, n_arcs + 1), np.uint32)
        return cls(np.empty(n_nodes + 2, np.uint32), entries[0], entries[1], arcs[0], arcs[1])


class Buckets(NamedTuple):
    """Nodes waiting at each distance, as linked lists. Item 0 is none; ``after[0]`` counts."""

    top: np.ndarray
    after: np.ndarray
    node: np.ndarray

    @classmethod
    def empty(cls, n_nodes: int, n_arcs: int) -> "Buckets":
        items = np.empty((2, n_nodes + n_arcs + 1), np.uint32)
        return cls(np.empty(n_nodes + 1, np.uint32), items[0], items[1])


class Scratch(NamedTuple):
    """A value for each node, and a list of those `ahead`, which no phase keeps for the next.

    A search asks `unseen` and not `distance`, because bytes stay in cache on far larger graphs.
    """

    distance: np.ndarray
    queue: np.ndarray
    current: np.ndarray
    active: np.ndarray
    unseen: np.ndarray
    ahead: np.ndarray

    @classmethod
    def empty(cls, n_nodes: int, n_arcs: int) -> "Scratch":
        block = np.empty((4, n_nodes + 1), np.uint32)
        unseen, ahead = np.empty(n_nodes, np.uint8), np.empty(n_arcs + 17, np.uint32)
        return cls(block[0].view(np.int32), block[1], block[2], block[3], unseen, ahead)
