"""Reading JSON: nodes and links as networkx, D3 and Cytoscape write them, or a list of records."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from flowbalance.errors import GraphError, ReadError
from flowbalance.graph.attributes import columns_of
from flowbalance.graph.labels import find_nodes, label_array, unique_labels
from flowbalance.io.limits import check_nesting
from flowbalance.io.records import Links, Request
from flowbalance.io.tables.columns import links_of_typed
from flowbalance.io.text.encoding import decode
from flowbalance.io.values import both_ways

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_SHAPES = (
    "this JSON holds no graph. It must be a list of records with a source and a target, or have "
    'such a list under "edges" or "links"'
)


def read_json(data: bytes, request: Request) -> Links:
    """Read one document, or one record on each line."""
    document = _parse(decode(data, request))
    outer = document if isinstance(document, dict) else {"edges": document}
    inner = outer.get("elements", outer.get("graph") if "nodes" not in outer else None)
    inner = inner if isinstance(inner, dict) and inner.keys() & {"edges", "links"} else outer
    edges, nodes = (
        _records(inner.get(a, inner.get(b))) for a, b in (("edges", "links"), ("nodes", "vertices"))
    )
    if edges is None or not (edges or nodes):
        raise ReadError(_SHAPES)
    columns = columns_of(edges) if edges else dict.fromkeys(["source", "target"], np.empty(0, int))
    if outer.get("multigraph"):
        columns.pop("key", None)
    links = links_of_typed(list(map(str, columns)), list(columns.values()), request)
    links = _with_nodes(links, nodes, request) if nodes else links
    own = outer.get("graph", outer.get("data")) if inner is outer or "elements" in outer else None
    links = replace(
        links, attributes=links.attributes._replace(graph=own if isinstance(own, dict) else {})
    )
    is_undirected = inner.get("directed", outer.get("directed", True)) is False
    return both_ways(links, np.full(len(links.source), is_undirected), request)


def _parse(text: str) -> Any:
    marks = np.frombuffer(_STRING.sub("", text).encode(errors="replace"), np.uint8)
    steps = np.isin(marks, list(b"[{")).astype(np.int8) - np.isin(marks, list(b"]}"))
    check_nesting(int(np.cumsum(steps[steps != 0]).max(initial=0)))
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + re.sub(r"(?<=[}\]])(?=[ \t\r]*\n\s*\S)", ",", text) + "]")
    except ValueError as error:
        cause, line = getattr(error, "msg", str(error)), getattr(error, "lineno", None)
        raise ReadError(f"the file is truncated, or not valid JSON: {cause}", line=line) from None
    return document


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
            item = item["data"] | (
                item["position"] if isinstance(item.get("position"), dict) else {}
            )
        records.append(
            {k: _hashable(v) if k in ("id", "source", "target") else v for k, v in item.items()}
        )
    return records


def _hashable(label: Any) -> Any:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label


def _with_nodes(links: Links, nodes: list[dict[str, Any]], request: Request) -> Links:
    """Put the declared nodes first. Without ids, links give their positions, as in D3."""
    key = next((key for key in ("id", "name", "label") if all(key in n for n in nodes)), None)
    try:
        labels = np.arange(len(nodes)) if key is None else unique_labels([n[key] for n in nodes])
    except GraphError as error:
        raise ReadError(str(error)) from None
    number = find_nodes(links.labels, labels)
    is_by_position = links.labels.dtype != object and labels.dtype == object and (number < 0).all()
    if is_by_position and ((links.labels >= 0) & (links.labels < len(nodes))).all():
        number = links.labels
    elif len(unknown := links.labels[number < 0].tolist()):
        request.warnings.append(
            f"added the node {unknown[0]!r}, which a link names but the file does not declare "
            f"({len(unknown):,} in all)"
        )
        number[number < 0] = len(labels) + np.arange(len(unknown))
        labels, nodes = label_array([*labels.tolist(), *unknown]), nodes + [{}] * len(unknown)
    columns = {name: values for name, values in columns_of(nodes).items() if name != key}
    attributes = links.attributes._replace(nodes=columns)
    return Links(number[links.source], number[links.target], links.weight, labels, attributes)
