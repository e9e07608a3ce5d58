"""Writing GraphML and GEXF. A node's label is its id, by which networkx names it."""

import re
from typing import IO

from flowbalance.graph import Digraph
from flowbalance.io.lines import write_lines, write_links
from flowbalance.io.node_names import node_names
from flowbalance.io.references import as_references

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
# XML 1.0 forbids these, even as references.
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Markup, the blanks that a parser would turn into spaces, and what steers a terminal or an editor.
_SPECIAL = re.compile('[&<>"\t\n\r\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]')
_NOT_FINITE = {"inf": "INF", "-inf": "-INF", "nan": "NaN"}


def write_graphml(graph: Digraph, stream: IO[bytes]) -> list[str]:
    """Write GraphML, and return a warning for whatever it cannot hold."""
    losses: list[str] = []
    names = as_references(node_names(graph.labels, _FORBIDDEN, losses), _SPECIAL)
    head = [_DECLARATION, '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
    ending = "/>"
    if graph.weight is not None:
        head.append('  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>')
        ending = '><data key="weight">{}</data></edge>'
    write_lines(stream, [*head, '  <graph edgedefault="directed">'])
    write_lines(stream, (f'    <node id="{name}"/>' for name in names))
    write_links(stream, graph, names, f'    <edge source="{{}}" target="{{}}"{ending}\n', _double)
    write_lines(stream, ["  </graph>", "</graphml>"])
    return losses


def write_gexf(graph: Digraph, stream: IO[bytes]) -> list[str]:
    """Write GEXF 1.2, and return a warning for whatever it cannot hold."""
    losses: list[str] = []
    names = as_references(node_names(graph.labels, _FORBIDDEN, losses), _SPECIAL)
    root = '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
    write_lines(stream, [_DECLARATION, root, '  <graph defaultedgetype="directed">', "    <nodes>"])
    write_lines(stream, (f'      <node id="{name}" label="{name}"/>' for name in names))
    write_lines(stream, ["    </nodes>", "    <edges>"])
    weight = "" if graph.weight is None else ' weight="{}"'
    template = f'" source="{{}}" target="{{}}"{weight}/>\n'
    write_links(stream, graph, names, template, _double, counter='      <edge id="')
    write_lines(stream, ["    </edges>", "  </graph>", "</gexf>"])
    return losses


def _double(value: float) -> str:
    """Write a number as XML Schema spells it."""
    text = repr(value)
    return _NOT_FINITE.get(text, text)
