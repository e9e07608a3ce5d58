"""Reading and writing GEXF, the format of Gephi."""

from typing import IO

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
from flowbalance.io.written_attributes import left_out, link_columns

_DIRECTED = {"directed": True, "undirected": False, "mutual": False, "mixed": False}
_DIRECTED |= {"dir": True, "sim": False, "dou": False}  # version 1.0


def read_gexf(data: bytes, request: Request) -> Links:
    """Read every node and edge, whatever its place in a hierarchy or in time."""
    graph = AttributedGraph(request)
    handler = _Gexf(graph)
    handler.walk(data, request)
    if handler.directed is None:
        raise ReadError("the file has no <graph>")
    if "weight" in graph.values:
        graph.defaults.setdefault("weight", "1")  # Gephi leaves out a weight of 1.
    links = graph.links(directed=handler.directed, by_name=graph.has_telling_names())
    for title, line in handler.changing.items():
        if request.notes.get("weight") == f"attribute {title!r}":
            request.warnings.append(
                f"{title!r} changes over time, as in line {line}; took each edge's last value"
            )
    return links


class _Gexf(SaxHandler):
    root = "gexf"

    def __init__(self, graph: AttributedGraph) -> None:
        super().__init__()
        self.graph = graph
        self.directed: bool | None = None
        self.changing: dict[str, int] = {}  # a line where an edge has the attribute twice
        self._titles: dict[tuple[str, str], str] = {}  # of attributes, by "node" or "edge" and id
        self._title = ""
        self._class = ""
        self._nodes: list[str] = []  # the open ones
        self._edge: dict[str, str] = {}
        self._edge_line = 0
        self._values: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "edge":
            if "edge" in self.path:
                raise ReadError("this edge lies within another", line=self.line)
            self._edge, self._edge_line, self._values = attributes, self.line, {}
        elif tag == "node":
            self.graph.add_node(attributes.get("id"), attributes.get("label"), self.line, {})
            self._nodes.append(attributes["id"])
            if attributes.get("label", attributes["id"]) != attributes["id"]:
                self.graph.node_values["label"][attributes["id"]] = attributes["label"]
        elif tag == "position" and self._nodes:
            for axis in filter(attributes.__contains__, "xy"):
                self.graph.node_values[axis].setdefault(self._nodes[-1], attributes[axis])
        elif tag == "attvalue" and self._nodes and "edge" not in self.path:
            key = attributes.get("for", attributes.get("id", ""))
            title = self._titles.get(("node", key), key)
            self.graph.node_values[title][self._nodes[-1]] = attributes.get("value", "")
        elif tag == "attvalue" and "edge" in self.path:
            key = attributes.get("for", attributes.get("id", ""))
            title = self._titles.get(("edge", key), key)
            if title in self._values:
                self.changing.setdefault(title, self.line)
            self._values[title] = attributes.get("value", "")
        elif tag == "attributes":
            self._class = attributes.get("class", "")
        elif tag == "attribute":
            key = attributes.get("id", "")
            title = attributes.get("title", key)
            self._title = self._titles[self._class, key] = "weight" if key == "weight" else title
            self.graph.types[self._class, self._title] = attributes.get("type", "double").lower()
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
        elif tag == "node":
            self._nodes.pop()
        elif tag == "default":
            defaults = self.graph.defaults if self._class == "edge" else self.graph.node_defaults
            defaults[self._title] = self.text


def _direction(kind: str, line: int) -> bool:
    if kind.lower() not in _DIRECTED:
        raise ReadError(f"the type {kind!r} is not directed, undirected or mutual", line=line)
    return _DIRECTED[kind.lower()]


def write_gexf(graph: Digraph, stream: IO[bytes], losses: list[str]) -> None:
    """Write GEXF 1.2."""
    names = xml_names(graph, losses)
    root = '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
    head = [DECLARATION, root, '  <graph defaultedgetype="directed">']

    def declared(domain: str, columns: Columns) -> list[list[str]]:
        lines, data = [], []
        for key, (title, kind, texts) in enumerate(xml_attributes(columns, losses)):
            lines.append(f'      <attribute id="{key}" title="{title}" type="{kind}"/>')
            data.append(
                ["" if t is None else f'<attvalue for="{key}" value="{t}"/>' for t in texts]
            )
        if lines:
            head.extend([f'    <attributes class="{domain}">', *lines, "    </attributes>"])
        return data

    of_nodes = declared("node", attributes_of(graph).nodes)
    of_links = declared("edge", link_columns(graph))
    nodes = (
        f'      <node id="{name}" label="{name}"'
        + (f"><attvalues>{''.join(data)}</attvalues></node>" if any(data) else "/>")
        for name, *data in zip(names, *of_nodes, strict=True)
    )
    edge = '      <edge id="{}" source="{}" target="{}"' + ' weight="{}"' * (
        graph.weight is not None
    )
    edge += f"><attvalues>{'{}' * len(of_links)}</attvalues></edge>" if of_links else "/>"
    rows = link_rows(graph, names, xml_double, of_links)
    edges = (edge.format(i, *row) for i, row in enumerate(rows))
    write_lines(stream, head, ["    <nodes>"], nodes, ["    </nodes>"])
    write_lines(stream, ["    <edges>"], edges, ["    </edges>", "  </graph>", "</gexf>"])
    losses += left_out(graph, nodes=False)
