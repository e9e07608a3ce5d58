"""Reading and writing GEXF, the format of Gephi."""

from typing import IO

from flowbalance.errors import ReadError
from flowbalance.graph import Digraph
from flowbalance.io.attributed import AttributedGraph
from flowbalance.io.records import Links, Request
from flowbalance.io.text.line_output import write_lines, write_links
from flowbalance.io.text.xml_input import Walker
from flowbalance.io.text.xml_output import DECLARATION, xml_double, xml_names

_DIRECTED = {"directed": True, "undirected": False, "mutual": False, "mixed": False}
_DIRECTED |= {"dir": True, "sim": False, "dou": False}  # version 1.0


def read_gexf(data: bytes, request: Request) -> Links:
    """Read every node and edge, whatever its place in a hierarchy or in time."""
    graph = AttributedGraph(request)
    walker = _Gexf(graph)
    walker.walk(data, request)
    if walker.directed is None:
        raise ReadError("the file has no <graph>")
    if "weight" in graph.values:
        graph.defaults.setdefault("weight", "1")  # Gephi leaves out a weight of 1.
    links = graph.links(directed=walker.directed, by_name=graph.has_telling_names())
    for title, line in walker.changing.items():
        if request.notes.get("weight") == f"attribute {title!r}":
            request.warnings.append(
                f"{title!r} changes over time, as in line {line}; took each edge's last value"
            )
    return links


class _Gexf(Walker):
    root = "gexf"

    def __init__(self, graph: AttributedGraph) -> None:
        super().__init__()
        self.graph = graph
        self.directed: bool | None = None
        self.changing: dict[str, int] = {}  # a line where an edge has the attribute twice
        self._titles: dict[str, str] = {}  # of the attributes of edges, by id
        self._title = ""
        self._for_edges = False
        self._edge: dict[str, str] = {}
        self._edge_line = 0
        self._values: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "edge":
            if "edge" in self.path:
                raise ReadError("this edge lies within another", line=self.line)
            self._edge, self._edge_line, self._values = attributes, self.line, {}
        elif tag == "node":
            self.graph.add_node(attributes.get("id"), attributes.get("label"), self.line)
        elif tag == "attvalue" and "edge" in self.path:
            key = attributes.get("for", attributes.get("id", ""))
            title = self._titles.get(key, key)
            if title in self._values:
                self.changing.setdefault(title, self.line)
            self._values[title] = attributes.get("value", "")
        elif tag == "attributes":
            self._for_edges = attributes.get("class") == "edge"
        elif tag == "attribute" and self._for_edges:
            key = attributes.get("id", "")
            title = attributes.get("title", key)
            self._title = self._titles[key] = "weight" if key == "weight" else title
        elif tag == "graph":
            if self.directed is not None:
                raise ReadError("a second graph begins; save each by itself", line=self.line)
            self.directed = _direction(attributes.get("defaultedgetype", "undirected"), self.line)

    def end(self, tag: str) -> None:
        if tag == "edge":
            edge, line = self._edge, self._edge_line
            if "weight" in edge:
                self._values.setdefault("weight", edge["weight"])
            directed = _direction(edge["type"], line) if "type" in edge else None
            self.graph.add_edge(
                edge.get("source"), edge.get("target"), directed, self._values, line
            )
        elif tag == "default" and self._for_edges:
            self.graph.defaults[self._title] = self.text


def _direction(kind: str, line: int) -> bool:
    if kind.lower() not in _DIRECTED:
        raise ReadError(f"the type {kind!r} is not directed, undirected or mutual", line=line)
    return _DIRECTED[kind.lower()]


def write_gexf(graph: Digraph, stream: IO[bytes]) -> list[str]:
    """Write GEXF 1.2, and return a warning for whatever it cannot hold."""
    losses: list[str] = []
    names = xml_names(graph, losses)
    root = '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
    write_lines(stream, [DECLARATION, root, '  <graph defaultedgetype="directed">', "    <nodes>"])
    write_lines(stream, (f'      <node id="{name}" label="{name}"/>' for name in names))
    write_lines(stream, ["    </nodes>", "    <edges>"])
    weight = "" if graph.weight is None else ' weight="{}"'
    template = f'" source="{{}}" target="{{}}"{weight}/>\n'
    write_links(stream, graph, names, template, xml_double, counter='      <edge id="')
    write_lines(stream, ["    </edges>", "  </graph>", "</gexf>"])
    return losses
