"""Writing a Pajek network."""

import re
from typing import IO

from flowbalance.graph import Digraph
from flowbalance.io.lines import write_lines, write_links
from flowbalance.io.node_names import NOT_IN_TEXT, node_names

# Pajek's only escape is the numeric reference. It is needed for what would end the name or the
# line, for what already looks like a reference, and for a backslash that networkx would unescape.
_SPECIAL = re.compile(r'["\x00-\x1f\x7f-\x9f\u2028\u2029]|&(?=#?\w+;)|\\(?=\\|\Z)')


def write_pajek(graph: Digraph, stream: IO[bytes]) -> list[str]:
    """Write vertices and arcs, and return a warning for whatever they cannot hold."""
    losses: list[str] = []
    names = node_names(graph.labels, NOT_IN_TEXT, losses, allow_empty=False)
    names = [_SPECIAL.sub(lambda match: f"&#{ord(match[0])};", name) for name in names]
    ids = list(map(str, range(1, graph.n_nodes + 1)))
    write_lines(stream, [f"*Vertices {graph.n_nodes}"])
    write_lines(stream, (f'{i} "{name}"' for i, name in zip(ids, names, strict=True)))
    write_lines(stream, ["*Arcs"])
    write_links(stream, graph, ids, "{} {}\n" if graph.weight is None else "{} {} {}\n")
    return losses
