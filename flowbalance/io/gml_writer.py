"""Writing GML, in the ASCII that its standard and networkx demand."""

import re
from typing import IO

import numpy as np

from flowbalance.graph import Digraph
from flowbalance.io.lines import write_lines, write_links
from flowbalance.io.node_names import NOT_IN_TEXT, node_names
from flowbalance.io.references import as_references

_SPECIAL = re.compile(r'[&"]|[^ -~]')
_NOT_FINITE = {"inf": "+INF", "-inf": "-INF", "nan": "NAN"}


def write_gml(graph: Digraph, stream: IO[bytes]) -> list[str]:
    """Write GML, and return a warning for whatever it cannot hold."""
    losses: list[str] = []
    names = as_references(node_names(graph.labels, NOT_IN_TEXT, losses), _SPECIAL)
    # Where labels can serve as ids, which have 32 bits, it does not matter which a program shows.
    fits = graph.labels.dtype != object and ((graph.labels >= 0) & (graph.labels < 2**31)).all()
    ids = names if fits else list(map(str, range(graph.n_nodes)))
    pairs = np.sort(graph.source * graph.n_nodes + graph.target)

    write_lines(stream, ["graph [", "  directed 1"])
    if (pairs[1:] == pairs[:-1]).any():
        write_lines(stream, ["  multigraph 1"])
    nodes = zip(ids, names, strict=True)
    write_lines(stream, (f'  node [ id {i} label "{name}" ]' for i, name in nodes))
    weight = "" if graph.weight is None else " weight {}"
    write_links(stream, graph, ids, f"  edge [ source {{}} target {{}}{weight} ]\n", _real)
    write_lines(stream, ["]"])
    return losses


def _real(value: float) -> str:
    """Write a number with the decimal point that makes it a real in GML."""
    text = repr(value)
    return text if "." in text else _NOT_FINITE.get(text) or text.replace("e", ".0e")
