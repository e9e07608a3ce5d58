"""Names and numbers as GraphML and GEXF spell them."""

import re
from collections.abc import Iterator
from typing import Any

from flowbalance.graph import Digraph
from flowbalance.graph.attributes import Columns
from flowbalance.io.text.references import as_references
from flowbalance.io.written_attributes import renamed, type_of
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


def xml_attributes(
    columns: Columns, losses: list[str], kind: str | None = None
) -> Iterator[tuple[str, str, list[str | None]]]:
    """Yield each attribute's name, its type unless `kind` sets that, and the text of its values."""

    def write(value: Any, own: str) -> str:
        if own == "string":
            return as_references(spelled_out([str(value)], _FORBIDDEN, losses), _SPECIAL)[0]
        return xml_double(value) if own == "double" else str(value).lower()

    for name, values in renamed(columns).items():
        own = kind or type_of(values)
        title = write(name, "string")
        yield (
            title,
            own,
            [None if value is None else write(value, own) for value in values.tolist()],
        )
