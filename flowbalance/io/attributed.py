"""Graphs whose nodes have ids and whose edges have attributes: GML, GraphML and GEXF."""

import re
from collections import defaultdict
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph.attributes import Attributes, Columns, column_of
from flowbalance.graph.numbers import weights_from_text
from flowbalance.graph.tables.amounts import EXACT_FLOATS, number
from flowbalance.graph.tables.kinds import kind_of
from flowbalance.graph.tables.roles import SAMPLE_ROWS
from flowbalance.io.display_names import distinct_names
from flowbalance.io.labels import typed_labels
from flowbalance.io.records import Links, Request
from flowbalance.phrases import advise

# Numbers that programs attach to an edge to identify or draw it.
_NO_WEIGHT = re.compile(
    r"(?i)(?:edge[ _]?|osm_?|s?u)?id|(?:networkx_)?key|root_index|directed|from|to|[uvrgb]"
)
_NUMERIC = (
    "int",
    "integer",
    "long",
    "short",
    "byte",
    "float",
    "double",
    "bigdecimal",
    "biginteger",
)
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_SERIAL_ID = re.compile(r"(?:n[0-9]+::)*[nv]?[0-9]+(?:\.0)?")  # yEd joins nested ids with "::"


class AttributedGraph:
    """Collects nodes and edges, in any order, and turns them into links."""

    def __init__(self, request: Request) -> None:
        if (request.source, request.target) != (None, None):
            raise ReadError(
                advise("{source} and {target} choose columns") + ", and this format has none"
            )
        self.request, request.marks = request, " ."
        self.names: dict[str, str | None] = {}  # by id
        self.ends: list[str] = []
        self.lines: list[int] = []
        self.directed: list[bool | None] = []  # None follows the graph
        self.values: dict[str, dict[int, str]] = defaultdict(dict)  # by attribute, then by edge
        self.defaults: dict[str, str] = {}
        self.node_values: dict[str, dict[str, str]] = defaultdict(dict)  # by attribute, then by id
        self.node_defaults: dict[str, str] = {}
        self.graph_values: dict[str, str] = {}
        self.types: dict[tuple[str, str], str] = {}  # by "node", "edge" or "graph", and name

    def add_node(
        self, node: str | None, name: str | None, line: int, attributes: dict[str, str]
    ) -> None:
        """Declare a node by its id."""
        if node is None:
            raise ReadError("this node has no id", line=line)
        if self.names.setdefault(node, name) != name:
            raise ReadError(f"two different nodes have the id {node!r}", line=line)
        for title, value in attributes.items():
            self.node_values[title][node] = value

    def add_edge(
        self,
        source: str | None,
        target: str | None,
        directed: bool | None,
        attributes: dict[str, str],
        line: int,
    ) -> None:
        """Add an edge between two ids, which may be declared later."""
        if source is None or target is None:
            raise ReadError(f"this edge has no {'target' if source else 'source'}", line=line)
        for name, value in attributes.items():
            self.values[name][len(self.lines)] = value
        self.ends += source, target
        self.directed.append(directed)
        self.lines.append(line)

    def has_telling_names(self) -> bool:
        """Whether the ids are mere serial numbers, and most nodes have a name of their own."""
        distinct = set(self.names.values()) - {None}
        return 2 * len(distinct) >= len(self.names) and all(map(_SERIAL_ID.fullmatch, self.names))

    def links(self, *, directed: bool, by_name: bool) -> Links:
        """Finish; `directed` holds for the edges that do not say, `by_name` picks the labels."""
        self._declare_ends()
        ids = list(self.names)
        place = {node: i for i, node in enumerate(ids)}
        ends = np.fromiter(map(place.__getitem__, self.ends), np.int64, len(self.ends))
        by_name = by_name and any(name is not None for name in self.names.values())
        self.request.notes["labels"] = f"the {'names' if by_name else 'ids'} of the nodes"
        labels = distinct_names(list(self.names.values()), ids, self.request) if by_name else ids
        weight_name = self._weight_attribute() if self.lines else None
        weight, attributes = self._weights(weight_name), self._attributes(ids, weight_name)
        links = Links(ends[::2].copy(), ends[1::2].copy(), weight, typed_labels(labels), attributes)
        one_way = np.array([directed if own is None else own for own in self.directed], dtype=bool)
        return links.both_ways(~one_way, self.request)

    def _declare_ends(self) -> None:
        unknown = [node for node in dict.fromkeys(self.ends) if node not in self.names]
        if unknown:
            line = self.lines[self.ends.index(unknown[0]) // 2]
            self.request.warnings.append(
                f"added the node {unknown[0]!r}, which the edge in line {line} names but the file "
                f"does not declare ({len(unknown):,} in all)"
            )
            self.names.update(dict.fromkeys(unknown))

    def _attributes(self, ids: list[str], weight_name: str | None) -> Attributes:
        def columns(kind: str, given: Any, defaults: dict[str, str], items: Any) -> Columns:
            return {
                name: self._typed(
                    kind, name, [given[name].get(i, defaults.get(name)) for i in items]
                )
                for name in dict.fromkeys([*given, *defaults])
                if not (kind == "edge" and name == weight_name and name.lower() == "weight")
            }

        links = columns("edge", self.values, self.defaults, range(len(self.lines)))
        own = {k: self._typed("graph", k, [v]).tolist()[0] for k, v in self.graph_values.items()}
        nodes = columns("node", self.node_values, self.node_defaults, ids)
        return Attributes(links, nodes, own, weight_name if weight_name in links else None)

    def _typed(self, kind: str, name: str, cells: list[Any]) -> NDArray[Any]:
        """Convert values to their declared type. Those that do not fit it stay text."""
        declared = self.types.get((kind, name), "double")
        convert: Any = _TRUTH.get if declared == "boolean" else number
        values = {cell: cell for cell in cells if cell is not None}
        if declared in _NUMERIC or declared == "boolean":
            converted = {cell: convert(cell.strip().lower()) for cell in values}
            if None not in converted.values():
                is_real = declared in ("float", "double") and (kind, name) in self.types
                values = (
                    {k: float(v) if abs(v) < EXACT_FLOATS else v for k, v in converted.items()}
                    if is_real
                    else converted
                )
        return column_of(list(map(values.get, cells)))

    def _weights(self, name: str | None) -> NDArray[Any] | None:
        if name is None:
            return None
        self.request.notes["weight"] = f"attribute {name!r}"
        given = self.values[name]
        is_guess = name not in self.defaults and not self.request.keeps_gaps
        if is_guess and (missing := len(self.lines) - len(given)):
            line = next(line for i, line in enumerate(self.lines) if i not in given)
            self.request.warnings.append(
                f"the edge in line {line} has no {name!r}, and weighs 1 ({missing:,} in all)"
            )
        default = self.defaults.get(name, "1" if is_guess else "")
        cells = [given.get(i, default) for i in range(len(self.lines))]
        return weights_from_text(cells, self.lines, self.request, f", attribute {name!r},")

    def _weight_attribute(self) -> str | None:
        choice = self.request.weight
        if choice is None:
            return None
        names = list(dict.fromkeys([*self.values, *self.defaults]))
        wanted = ["weight", "value"] if choice == "auto" else [str(choice)]
        if choice == "auto" and "osmid" in names:  # a street network
            wanted.append("length")
        for want in wanted:
            for name in sorted(names, key=want.__ne__):
                if name.lower() == want.lower():
                    return name
        if choice != "auto":
            listing = ", ".join(map(repr, names[:12]))
            known = f"; they have {listing}" if names else advise("; leave {weight} out")
            raise ReadError(
                f"the edges have no attribute {choice!r}" + advise(" for {weight}") + known
            )

        numeric = [name for name in names if self._could_be_weight(name)]
        if len(numeric) > 1:
            listing = ", ".join(map(repr, numeric[:12]))
            self.request.notes["weight"] = (
                "none; " + advise("set {weight} to choose") + f" among {listing}"
            )
        return numeric[0] if len(numeric) == 1 else None

    def _could_be_weight(self, name: str) -> bool:
        """Whether most edges have an amount for the attribute."""
        given = self.values[name]
        if _NO_WEIGHT.fullmatch(name) or self.types.get(("edge", name), "double") not in _NUMERIC:
            return False
        if kind_of(name, list(islice(given.values(), SAMPLE_ROWS))):
            return False
        count = sum(number(cell) is not None for cell in given.values())
        if number(self.defaults.get(name, "")) is not None:
            count += len(self.lines) - len(given)
        return 2 * count > len(self.lines) or count == len(given) > 0
