"""Reading links from rows of labels."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from flowbalance.errors import GraphError
from flowbalance.graph.adapters.frames import frame_of
from flowbalance.graph.labels import label_array, number_nodes, show
from flowbalance.graph.numbers import are_whole_floats, as_weights
from flowbalance.graph.parts import Parts, check_size


def from_rows(links: Iterable[Any]) -> Parts:
    """Read rows ``(u, v)`` or ``(u, v, weight)``."""
    if (frame := frame_of(links)) is not None:
        links = zip(*(frame[i].tolist() for i in range(len(frame.names))), strict=True)
    if type(links).__module__ == "networkx.classes.reportviews" and "Edge" in type(links).__name__:
        links = _rows_of_edges(links)
    if isinstance(links, np.ndarray) and links.ndim == 2 and links.shape[1] in (2, 3):
        table = np.asarray(links)
        ends = table[:, :2].ravel()
        if are_whole_floats(ends):
            ends = ends.astype(np.int64)
        return from_ends(ends, table[:, 2] if table.shape[1] == 3 else None)
    if isinstance(links, str | bytes | Mapping) or not np.iterable(links):
        raise GraphError(
            f"cannot read links from a value of type {type(links).__name__}: give (u, v) or "
            "(u, v, weight) tuples, a networkx or igraph graph, a square matrix or a DataFrame"
        )
    rows = list(links)
    _check_rows(rows)
    weights = None
    if any(map(_has_weight, rows)):
        weights = [_row_weight(row) if _has_weight(row) else 1 for row in rows]
    return from_ends([row[end] for row in rows for end in (0, 1)], weights)


def _rows_of_edges(view: Any) -> list[Any]:
    """Return a networkx view of edges as links. Keys are no weights, and a missing weight is 1."""
    has_keys = not callable(view) and getattr(view, "keys", False) is True
    edges = view(data=True) if callable(view) else view
    rows = [(*edge[:2], *(1 if x is None else x for x in edge[2 + has_keys :])) for edge in edges]
    if type(view).__name__.startswith(("Out", "In")):
        return rows
    return [link for u, v, *rest in rows for link in [(u, v, *rest), (v, u, *rest)][: 1 + (u != v)]]


def _check_rows(rows: list[Any]) -> None:
    if set(map(type, rows)) <= {tuple, list} and set(map(len, rows)) <= {2, 3}:
        return
    for i, row in enumerate(rows):
        ordered = np.iterable(row) and not isinstance(row, str | bytes | Set | Mapping)
        rows[i] = tuple(row) if ordered else ()
        if len(rows[i]) not in (2, 3):
            raise GraphError(f"a link is (u, v) or (u, v, weight), but link {i} is {show(row)}")


def _has_weight(row: Any) -> bool:
    # networkx lists its edges as (u, v, attributes).
    return len(row) == 3 and (not isinstance(row[2], dict) or "weight" in row[2])


def _row_weight(row: Any) -> Any:
    return row[2]["weight"] if isinstance(row[2], dict) else row[2]


def from_ends(ends: Iterable[Any], weight: Any) -> Parts:
    """Read links from their ends' labels, in the order source, target, source, target, ..."""
    labels, numbers = number_nodes(label_array(ends))
    if labels.dtype == object:
        for node, label in enumerate(labels):
            if label is None or (isinstance(label, float | np.floating) and np.isnan(label)):
                link = int((numbers == node).argmax()) // 2
                raise GraphError(f"link {link} lacks a node: one of its ends is {show(label)}")
    weights = None if weight is None else as_weights(weight, "the links' weights")
    if weights is not None and weights.ndim != 1:
        raise GraphError("a link's weight must be a single number")
    check_size(len(labels), len(numbers) // 2)
    return Parts(numbers[0::2].copy(), numbers[1::2].copy(), weights, len(labels), labels)
