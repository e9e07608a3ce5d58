"""Ordered pairs of nodes: from the caller's labels, and as one sortable integer *key* each."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.graph import Digraph, Origin
from flowbalance.graph.access import labels_of, numbers_of, with_links
from flowbalance.graph.adapters.frames import frame_of
from flowbalance.graph.adapters.origin import DigraphOrigin
from flowbalance.graph.adapters.table import TableOrigin
from flowbalance.graph.attributes import NO_ATTRIBUTES
from flowbalance.graph.labels import show
from flowbalance.graph.tables.choices import Choices
from flowbalance.graph.tables.names import find_endpoints


def number_pairs(graph: Digraph, pairs: Any, what: str) -> NDArray[np.int64]:
    """Turn the ``(u, v)`` labels in the argument `what` into a (k, 2) array of node numbers."""
    return listed_pairs(graph, pairs, what)[0]


def listed_pairs(graph: Digraph, pairs: Any, what: str) -> tuple[NDArray[np.int64], Origin]:
    """Return the pairs as node numbers, and as a graph of their own with any other columns."""
    listed: Origin
    if isinstance(pairs, Digraph):
        listed = DigraphOrigin(pairs)
    elif (frame := frame_of(pairs)) is not None:
        is_plain = len(frame.names) == 2 and not find_endpoints(list(map(str, frame.names)))
        source, target = frame.names if is_plain else (None, None)
        listed = TableOrigin(frame, Choices(source, target, None))
    else:
        numbers = _numbered(graph, pairs, what)
        return numbers, DigraphOrigin(
            with_links(graph, numbers[:, 0].copy(), numbers[:, 1].copy(), None, NO_ATTRIBUTES)
        )
    own = listed.digraph
    return numbers_of(graph, own.labels, what)[np.column_stack([own.source, own.target])], listed


def _numbered(graph: Digraph, pairs: Any, what: str) -> NDArray[np.int64]:
    if isinstance(pairs, np.ndarray) and pairs.shape[1:] == (2,):
        return numbers_of(graph, pairs.ravel(), what).reshape(-1, 2)
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise GraphError(f"{what} must hold (u, v) pairs of nodes, not {pairs!r}")
    ends: list[Any] = []
    for pair in pairs:
        if isinstance(pair, str | set) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise GraphError(f"{what} must hold (u, v) pairs of nodes, but holds {pair!r}")
        ends.extend(pair)
    return numbers_of(graph, ends, what).reshape(-1, 2)


def link_keys(graph: Digraph) -> NDArray[np.int64]:
    """Return the key of each link."""
    return graph.source * graph.n_nodes + graph.target


def pair_keys(graph: Digraph, pairs: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the key of each row of node numbers."""
    return pairs[:, 0] * graph.n_nodes + pairs[:, 1]


def pairs_of(graph: Digraph, keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return a row of node numbers for each key."""
    source = keys // max(graph.n_nodes, 1)  # Far quicker than divmod.
    return np.column_stack([source, keys - source * graph.n_nodes])


def is_dense(graph: Digraph) -> bool:
    """Say whether all pairs are at most a few for each link."""
    return graph.n_nodes**2 <= 8 * graph.n_links


def absent_pairs(graph: Digraph) -> NDArray[np.int64]:
    """List, in order, the pairs of distinct nodes that have no link. This takes n² bytes."""
    absent = ~np.eye(graph.n_nodes, dtype=bool)
    absent[graph.source, graph.target] = False
    return np.argwhere(absent)


def describe_pair(graph: Digraph, key: int) -> str:
    """Write the pair with this key for a message."""
    return " -> ".join(map(show, labels_of(graph, divmod(key, graph.n_nodes))))


def contains(sorted_keys: NDArray[np.int64], keys: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Say of each key whether it is among `sorted_keys`."""
    if not len(sorted_keys):
        return np.zeros(len(keys), dtype=bool)
    return sorted_keys.take(np.searchsorted(sorted_keys, keys), mode="clip") == keys
