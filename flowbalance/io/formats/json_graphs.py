"""Reading JSON: nodes and links as networkx, D3 and Cytoscape write them, or a list of records."""

import json
import re
from collections import Counter
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, ReadError
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.attributes import Columns, column_of, columns_of
from flowbalance.graph.labels import find_nodes, label_array, unique_labels
from flowbalance.io.limits import BYTES_IN_CELL, Budget, check_nesting
from flowbalance.io.records import Request
from flowbalance.io.tables.columns import links_of_typed
from flowbalance.io.text.encoding import decode

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_BYTES_IN_VALUE = 100  # as one of Python's objects
_SHAPES = (
    "this JSON holds no graph. It must be a list of records with a source and a target, or have "
    'such a list under "edges" or "links"'
)


def read_json(data: bytes, request: Request) -> Links:
    """Read one document, or one record on each line."""
    document = _parse(data, request, budget := request.budget(data, is_text=True))
    outer = document if isinstance(document, dict) else {"edges": document}
    inner = outer.get("elements", outer.get("graph") if "nodes" not in outer else None)
    inner = inner if isinstance(inner, dict) and inner.keys() & {"edges", "links"} else outer
    edges = _records(inner.get("edges", inner.get("links")))
    nodes = _records(inner.get("nodes", inner.get("vertices")))
    if edges is None or not (edges or nodes):
        raise ReadError(_SHAPES)
    columns = _columns(edges, budget)
    if not edges:
        columns = dict.fromkeys(["source", "target"], np.empty(0, int))
    keys = columns.pop("key", None) if outer.get("multigraph") else None
    links = links_of_typed(list(map(str, columns)), list(columns.values()), request)
    links = _with_nodes(links, nodes, request, budget, "elements" in outer) if nodes else links
    own = outer.get("graph", outer.get("data")) if inner is outer or "elements" in outer else None
    links = links.with_attributes(graph=own if isinstance(own, dict) else {})
    if inner.get("directed", outer.get("directed", True)) is not False:
        return links
    return links.both_ways(_lack_reverse(links, keys, request), request.notes)


def json_columns(data: bytes, request: Request) -> tuple[list[str], list[NDArray[Any]]]:
    """Read a table: a list of records or of rows, a list of values, or values by name."""
    document = _parse(data, request, budget := request.budget(data, is_text=True))
    if isinstance(document, dict):
        if not all(isinstance(column, list | dict) for column in document.values()):
            return ["node", "value"], [column_of(list(document)), column_of([*document.values()])]
        columns = [dict(enumerate(c)) if isinstance(c, list) else c for c in document.values()]
        rows = dict.fromkeys(chain.from_iterable(columns))
        budget.take(BYTES_IN_CELL * len(rows) * len(columns))
        return ["", *document], [
            column_of(c) for c in [[*rows], *([*map(c.get, rows)] for c in columns)]
        ]
    items = document if isinstance(document, list) else [document]
    records = [
        dict(zip(["node", "value"], x, strict=False)) if isinstance(x, list) and len(x) == 2 else x
        for x in items
    ]
    found = _columns([x if isinstance(x, dict) else {"value": x} for x in records], budget)
    return list(found), list(found.values())


def _lack_reverse(links: Links, keys: Any, request: Request) -> NDArray[np.bool_]:
    """Mark the edges of an undirected graph that the file does not list in the other direction."""
    count = len(links.source)
    keys = keys.tolist() if keys is not None and len(keys) == count else [None] * count
    edges = list(zip(links.source.tolist(), links.target.tolist(), map(str, keys), strict=True))
    listed = Counter(edges)
    lacks = np.ones(count, bool)
    for i, (u, v, key) in enumerate(edges):
        if u != v and listed[v, u, key]:
            listed[v, u, key] -= 1
            lacks[i] = False
    if not lacks.all():
        request.warnings.append(
            f"the graph is marked undirected, but lists {(~lacks).sum() // 2:,} edges in both "
            "directions; each direction was read once"
        )
    return lacks


def _columns(records: list[dict[str, Any]], budget: Budget) -> Columns:
    budget.take(BYTES_IN_CELL * len(records) * len(set(chain.from_iterable(records))))
    return columns_of(records)


def _parse(data: bytes, request: Request, budget: Budget) -> Any:
    budget.check(_BYTES_IN_VALUE * sum(map(data.count, (b",", b"[", b"{"))))
    text = decode(data, request)
    marks = np.frombuffer(_STRING.sub("", text).encode(errors="replace"), np.uint8)
    steps = np.isin(marks, list(b"[{")).astype(np.int8) - np.isin(marks, list(b"]}"))
    check_nesting(int(np.cumsum(steps[steps != 0]).max(initial=0)))
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + re.sub(r"(?<=[}\]])(?=[ \t\r]*\n\s*\S)", ",", text) + "]")
    except ValueError as error:
        cause, line = getattr(error, "msg", str(error)), getattr(error, "lineno", None)
        raise ReadError(f"the file is truncated, or not valid JSON: {cause}", line=line) from None


def _records(items: Any) -> list[dict[str, Any]] | None:
    """Return each item as a mapping. Cytoscape wraps it, and a short list is a link."""
    if not isinstance(items, list):
        return None
    records = []
    for item in items:
        if isinstance(item, list) and len(item) in (2, 3):
            item = dict(zip(["source", "target", "weight"], item, strict=False))
        elif not isinstance(item, dict):
            item = {"id": item}
        elif isinstance(item.get("data"), dict):
            position = item.get("position")
            item = item["data"] | (position if isinstance(position, dict) else {})
        records.append(
            {k: _hashable(v) if k in ("id", "source", "target") else v for k, v in item.items()}
        )
    return records


def _hashable(label: Any) -> Any:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label


def _with_nodes(
    links: Links,
    nodes: list[dict[str, Any]],
    request: Request,
    budget: Budget,
    is_cytoscape: bool,
) -> Links:
    """Put the declared nodes first. Without ids, links give their positions, as in D3."""
    key = next((key for key in ("id", "name", "label") if all(key in n for n in nodes)), None)
    try:
        labels = np.arange(len(nodes)) if key is None else unique_labels([n[key] for n in nodes])
    except GraphError as error:
        raise ReadError(str(error)) from None
    number = find_nodes(links.labels, labels)
    is_by_position = links.labels.dtype != object and labels.dtype == object and (number < 0).all()
    by_text = find_nodes(
        *(np.array(list(map(str, x.tolist())), object) for x in (links.labels, labels))
    )
    if is_cytoscape or (key == "id" and (by_text >= 0).all()) or not is_by_position:
        number, is_by_position = np.where(number < 0, by_text, number), False  # 7 names the id "7".
    if is_by_position and ((links.labels >= 0) & (links.labels < len(nodes))).all():
        number = links.labels
    elif len(unknown := links.labels[number < 0].tolist()):
        request.warnings.append(
            f"added the node {unknown[0]!r}, which a link names but the file does not declare "
            f"({len(unknown):,} in all)"
        )
        number[number < 0] = len(labels) + np.arange(len(unknown))
        labels, nodes = label_array([*labels.tolist(), *unknown]), nodes + [{}] * len(unknown)
    columns = {name: values for name, values in _columns(nodes, budget).items() if name != key}
    attributes = links.attributes._replace(nodes=columns)
    return Links(number[links.source], number[links.target], links.weight, labels, attributes)
