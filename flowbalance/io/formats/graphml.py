"""Reading and writing GraphML."""

from itertools import starmap
from typing import IO, NamedTuple

from flowbalance.errors import ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.access import attributes_of
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.attributes import Columns
from flowbalance.io.attributed import AttributedGraph
from flowbalance.io.records import Request
from flowbalance.io.text.line_output import link_rows, write_lines
from flowbalance.io.text.xml_input import SaxHandler
from flowbalance.io.text.xml_output import DECLARATION, xml_attributes, xml_double, xml_names
from flowbalance.io.written_attributes import graph_columns, link_columns

_DIRECTED = {"true": True, "1": True, "directed": True}
_DIRECTED |= {"false": False, "0": False, "undirected": False}


def read_graphml(data: bytes, request: Request) -> Links:
    """Read the one graph of a file, with the nodes and edges of any graphs nested in it."""
    handler = _GraphML(AttributedGraph(request))
    handler.walk(data, request)
    if not handler.has_graph:
        raise ReadError("the file has no <graph>")
    return handler.graph.links(directed=True, by_name=handler.graph.has_telling_names())


class _Item(NamedTuple):
    """A node or edge whose closing tag is still to come."""

    attributes: dict[str, str]
    values: dict[str, str]
    line: int


class _GraphML(SaxHandler):
    root = "graphml"

    def __init__(self, graph: AttributedGraph) -> None:
        super().__init__()
        self.graph = graph
        self.has_graph = False
        self._titles: dict[str, str] = {}  # the name of each key
        self._key: dict[str, str] = {}
        self._title: str | None = None  # of the open <data>, until it turns out to hold elements
        self._items: list[_Item] = []
        self._directed: list[bool] = []  # the default of each open graph

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if "data" in self.path:
            self._title = None
        elif tag == "data":
            key = attributes.get("key", "")
            self._title = self._titles.get(key, key)
        elif tag in ("node", "edge"):
            if not self._directed:
                raise ReadError(f"this {tag} lies outside the <graph>", line=self.line)
            self._items.append(_Item(attributes, {}, self.line))
        elif tag == "key":
            self._key, key = attributes, attributes.get("id", "")
            self._titles[key] = attributes.get("attr.name", key)
            for kind in ("node", "edge", "graph"):
                if "attr.type" in attributes and attributes.get("for", "all") in (kind, "all"):
                    self.graph.types[kind, self._titles[key]] = attributes["attr.type"].lower()
        elif tag == "graph":
            self._start_graph(attributes.get("edgedefault"))
        elif tag in ("hyperedge", "locator"):
            raise ReadError(f"a <{tag}> cannot be read; write it out as edges", line=self.line)

    def end(self, tag: str) -> None:
        if "data" in self.path:
            self._take_drawn_label(tag)
        elif tag == "data":
            if self._title is not None and self.path[-1] in ("node", "edge"):
                self._items[-1].values[self._title] = self.text
            elif self._title is not None and len(self._directed) == 1:
                self.graph.graph_values[self._title] = self.text
        elif tag == "edge":
            attributes, values, line = self._items.pop()
            directed = self._direction(attributes.get("directed"), line)
            ends = attributes.get("source"), attributes.get("target")
            self.graph.add_edge(*ends, directed, values, line)
        elif tag == "node":
            attributes, values, line = self._items.pop()
            named = {title.lower(): value for title, value in values.items()}
            self.graph.add_node(
                attributes.get("id"), named.get("name", named.get("label")), line, values
            )
        elif tag == "graph":
            self._directed.pop()
        elif tag == "default":
            for kind, defaults in ("edge", self.graph.defaults), ("node", self.graph.node_defaults):
                if self._key.get("for", "all") in (kind, "all"):
                    defaults[self._titles.get(self._key.get("id", ""), "")] = self.text

    def _take_drawn_label(self, tag: str) -> None:
        """Keep the first text that yEd draws on a node or edge."""
        if tag in ("NodeLabel", "EdgeLabel") and self._items and (text := self.text.strip()):
            self._items[-1].values.setdefault("label", text)

    def _start_graph(self, default: str | None) -> None:
        if self.has_graph and not self._directed:
            raise ReadError("a second graph begins; save each by itself", line=self.line)
        if default is None and not self._directed:
            default = "undirected"
            self.graph.request.warnings.append(
                'took the graph for undirected; if it is not, give it edgedefault="directed"'
            )
        self.has_graph = True
        self._directed.append(self._direction(default, self.line))

    def _direction(self, stated: str | None, line: int) -> bool:
        if stated is None:
            return self._directed[-1]
        if stated.lower() not in _DIRECTED:
            raise ReadError(f"{stated!r} says neither directed nor undirected", line=line)
        return _DIRECTED[stated.lower()]


def write_graphml(graph: Digraph, stream: IO[bytes], losses: list[str]) -> None:
    """Write GraphML."""
    names, links = xml_names(graph, losses), link_columns(graph)
    only_type = "string" if "osmid" in links else None  # OSMnx loads only text.
    keys, contents = [], "{}" * len(links)
    if graph.weight is not None:
        kind = only_type or "double"
        keys.append(f'  <key id="weight" for="edge" attr.name="weight" attr.type="{kind}"/>')
        contents = '<data key="weight">{}</data>' + contents

    def declared(domain: str, columns: Columns) -> list[list[str]]:
        data = []
        for title, kind, texts in xml_attributes(columns, losses, only_type):
            key = f"d{len(keys)}"
            keys.append(
                f'  <key id="{key}" for="{domain}" attr.name="{title}" attr.type="{kind}"/>'
            )
            data.append(["" if t is None else f'<data key="{key}">{t}</data>' for t in texts])
        return data

    own = [f"    {texts[0]}" for texts in declared("graph", graph_columns(graph))]
    of_nodes = declared("node", attributes_of(graph).nodes)
    nodes = (
        f'    <node id="{name}"' + (f">{''.join(data)}</node>" if any(data) else "/>")
        for name, *data in zip(names, *of_nodes, strict=True)
    )
    edge = '    <edge source="{}" target="{}"' + (f">{contents}</edge>" if contents else "/>")
    edges = starmap(edge.format, link_rows(graph, names, xml_double, declared("edge", links)))
    write_lines(
        stream, [DECLARATION, '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'], keys
    )
    write_lines(stream, ['  <graph edgedefault="directed">'], own, nodes, edges)
    write_lines(stream, ["  </graph>", "</graphml>"])
