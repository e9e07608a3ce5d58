"""Names and numbers as GraphML and GEXF spell them."""

import re
from typing import Any

from numpy.typing import NDArray

from flowbalance.graph import Digraph
from flowbalance.io.text.references import as_references
from flowbalance.io.written_attributes import texts_of
from flowbalance.io.written_names import node_names, spelled_out

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
# XML 1.0 forbids these, even as references.
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Markup, the blanks that a parser would turn into spaces, and what steers a terminal or an editor.
_SPECIAL = re.compile('[&<>"\t\n\r\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]')
_NOT_FINITE = {"inf": "INF", "-inf": "-INF", "nan": "NaN"}


def xml_names(graph: Digraph, losses: list[str]) -> list[str]:
    """Return the id of each node. It is the label, since networkx names a node by its id."""
    return as_references(node_names(graph.labels, _FORBIDDEN, losses), _SPECIAL)


def xml_double(value: float) -> str:
    """Write a number as XML Schema spells it."""
    text = repr(value)
    return _NOT_FINITE.get(text, text)


def xml_text(text: str, losses: list[str]) -> str:
    """Escape one text."""
    return as_references(spelled_out([text], _FORBIDDEN, losses), _SPECIAL)[0]


def xml_values(values: NDArray[Any], kind: str, template: str, losses: list[str]) -> list[str]:
    """Put each value of an attribute of this type in the place of ``{}``, unless it is missing."""
    before, after = template.split("{}")

    def write(value: Any) -> str:
        if kind == "string":
            return before + xml_text(str(value), losses) + after
        return before + (xml_double(value) if kind == "double" else str(value).lower()) + after

    return texts_of(values, write)
