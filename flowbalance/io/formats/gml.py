"""Reading and writing GML.

networkx refuses repeated edges and any text that is not ASCII, and igraph leaves character
references as they are, so neither reads all that the other writes.
"""

import re
from collections.abc import Iterator
from itertools import starmap
from typing import IO, Any

from flowbalance.errors import ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.access import attributes_of
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.attributes import Columns
from flowbalance.graph.digraph import has_parallel_links
from flowbalance.io.attributed import AttributedGraph
from flowbalance.io.limits import MAX_LINE_LENGTH, check_line_length, check_nesting
from flowbalance.io.records import Request
from flowbalance.io.text.encoding import decode, line_number, with_plain_line_ends
from flowbalance.io.text.line_output import link_rows, write_lines
from flowbalance.io.text.references import as_references, unescape
from flowbalance.io.written_attributes import graph_columns, link_columns
from flowbalance.io.written_names import NOT_IN_TEXT, node_names, spelled_out

_SPACE = r"\s*+(?:#.*+\s*+)*+"
_STEP = re.compile(
    rf"""{_SPACE} (?:
        (?P<close> \] )
      | (?P<key> [^\W\d][^\s\[\]"]*+ ) {_SPACE}
        (?: (?P<open> \[ ) | "(?P<text> [^"]*+ )" | (?P<bare> [^\s\[\]"]++ ) )
      | (?P<stray> \S{{1,40}} )
      | \Z
    )""".replace("#", r"\#"),
    re.VERBOSE,
)
_OMITS_DIRECTION = re.compile(r'Creator\s+"?(?:Cytoscape|Gephi)')
_DIRECTED = {"1": True, "true": True, "0": False, "false": False}
_SPECIAL = re.compile(r'[&"]|[^ -~]')
_STRUCTURE = {
    "graph": ("directed", "multigraph", "node", "edge"),
    "node": ("id", "label"),
    "edge": ("source", "target", "directed"),
}
_NOT_FINITE = {"inf": "+INF", "-inf": "-INF", "nan": "NAN"}


def read_gml(data: bytes, request: Request) -> Links:
    """Read the one graph of a file, which is undirected unless it says ``directed 1``."""
    graph = AttributedGraph(request)
    directed = None
    text = with_plain_line_ends(decode(data, request))
    for path, values, line in _lists(text):
        if path == ["graph", "edge"]:
            ends = values.pop("source", None), values.pop("target", None)
            graph.add_edge(*ends, _direction(values, line), _own(graph, "edge", values), line)
        elif path == ["graph", "node"]:
            graph.add_node(
                values.get("id"),
                values.get("label", values.get("name")),
                line,
                _own(graph, "node", values),
            )
        elif path == ["graph"]:
            if directed is not None:
                raise ReadError("a second graph begins; save each by itself", line=line)
            stated = _direction(values, line)
            if stated is None and None in graph.directed and _OMITS_DIRECTION.search(text, 0, 999):
                request.warnings.append(
                    "took the graph for undirected, but the program that wrote it does not say; "
                    "if it is directed, add 'directed 1' after 'graph ['"
                )
            directed, graph.graph_values = bool(stated), _own(graph, "graph", values)
        elif len(path) == 3 and {*path[1:]} <= {"node", "edge"}:
            raise ReadError(f"a ']' is missing above this {path[-1]}", line=line)
    if directed is None:
        raise ReadError("the file has no 'graph [ ... ]'")
    return graph.links(directed=directed, by_name=True)


class _Quoted(str):
    """A value that stood in quotes, and so is text."""

    __slots__ = ()


def _own(graph: AttributedGraph, kind: str, values: dict[str, str]) -> dict[str, str]:
    """Return the values that are attributes, and declare those in quotes as text."""
    own = {name: value for name, value in values.items() if name.lower() not in _STRUCTURE[kind]}
    graph.types |= {(kind, k): "string" for k, value in own.items() if isinstance(value, _Quoted)}
    return {name: str.__str__(value) for name, value in own.items()}


def _lists(text: str) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Yield each list as it closes: the keys that lead to it, its plain values and its line."""
    path: list[str] = []
    outer: list[tuple[dict[str, str], int]] = []
    values: dict[str, str] = {}
    line, counted = 1, 0
    for step in _STEP.finditer(text):
        kind = step.lastgroup
        if kind == "bare":
            values[step["key"]] = step["bare"]
        elif kind == "text":
            if len(step["text"]) > MAX_LINE_LENGTH:
                check_line_length(len(step["text"]), line_number(text, step.start("text")))
            values[step["key"]] = _Quoted(unescape(step["text"]))
        elif kind == "close" and path:
            around, opened = outer.pop()
            yield path, values, opened
            values = around
            path.pop()
        elif kind is not None:
            place = step.start("key" if kind == "open" else kind)
            line, counted = line + text.count("\n", counted, place), place
            if kind != "open":
                cause = "is truncated" if text.find("]", place) < 0 else "needs a key and a value"
                raise ReadError(f"the file {cause} at {step[kind]!r}", line=line)
            path.append(step["key"].lower())
            check_nesting(len(path))
            outer.append((values, line))
            values = {}
    if path:
        raise ReadError(
            f"the file is truncated: the list {path[-1]!r} is never closed", line=outer[-1][1]
        )


def _direction(values: dict[str, str], line: int) -> bool | None:
    stated = values.get("directed", values.get("Directed"))
    if stated is not None and stated.lower() not in _DIRECTED:
        raise ReadError(f"directed must be 0 or 1, not {stated!r}", line=line)
    return None if stated is None else _DIRECTED[stated.lower()]


def write_gml(graph: Digraph, stream: IO[bytes], losses: list[str]) -> None:
    """Write GML in ASCII, as its standard demands."""
    names = as_references(node_names(graph.labels, NOT_IN_TEXT, losses), _SPECIAL)
    # Where labels can serve as ids, which have 32 bits, it does not matter which a program shows.
    fits = graph.labels.dtype != object and ((graph.labels >= 0) & (graph.labels < 2**31)).all()
    ids = names if fits else list(map(str, range(graph.n_nodes)))
    head = ["graph [", "  directed 1"] + ["  multigraph 1"] * has_parallel_links(graph)
    own = [f" {texts[0]}" for texts in _pairs("graph", graph_columns(graph), losses)]
    of_nodes = zip(ids, names, *_pairs("node", attributes_of(graph).nodes, losses), strict=True)
    nodes = (f'  node [ id {i} label "{name}"{"".join(rest)} ]' for i, name, *rest in of_nodes)
    of_links = _pairs("edge", link_columns(graph), losses)
    edge = "  edge [ source {} target {}" + " weight {}" * (graph.weight is not None)
    edge += "{}" * len(of_links) + " ]"
    edges = starmap(edge.format, link_rows(graph, ids, _real, of_links))
    write_lines(stream, head, own, nodes, edges, ["]"])


def _pairs(kind: str, columns: Columns, losses: list[str]) -> list[list[str]]:
    """Write each attribute's key and value. A key has only letters, digits and underscores."""

    def write(key: str, value: Any) -> str:
        if isinstance(value, int | float):
            return f" {key} {_real(value) if isinstance(value, float) else int(value)}"
        text = as_references(spelled_out([str(value)], NOT_IN_TEXT, losses), _SPECIAL)[0]
        return f' {key} "{text}"'

    written: dict[str, list[str]] = {}
    for name, values in columns.items():
        key = re.sub(r"\W", "_", str(name), flags=re.ASCII)
        key = key if key[:1].isalpha() else f"x{key}"
        while key.lower() in _STRUCTURE[kind] or key in written:
            key += "_"
        if key != name:
            losses.append(f"GML cannot name an attribute {name!r}, so it was written as {key!r}")
        written[key] = ["" if value is None else write(key, value) for value in values.tolist()]
    return list(written.values())


def _real(value: float) -> str:
    """Write a number with the decimal point that makes it a real in GML."""
    text = repr(value)
    return text if "." in text else _NOT_FINITE.get(text) or text.replace("e", ".0e")
