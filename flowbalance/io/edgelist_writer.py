"""Writing a graph with one link in each row."""

from collections import Counter
from typing import IO

import numpy as np

from flowbalance.errors import GraphError
from flowbalance.graph import Digraph
from flowbalance.io.delimited import write_rows

_SEPARATORS = {".csv": ",", ".tsv": "\t"}


def write_edgelist(graph: Digraph, stream: IO[bytes], suffix: str) -> list[str]:
    """Write the links under a header, and return a warning for whatever is left out."""
    linked = np.zeros(graph.n_nodes, dtype=bool)
    linked[graph.source] = linked[graph.target] = True
    if graph.labels.dtype == object:
        _check_names(graph.labels[linked].tolist())
        if "" in graph.labels[graph.source[graph.source == graph.target]].tolist():
            raise GraphError("a loop at a node named '' would pass for an empty row; relabel it")

    header, columns = ["source", "target"], [graph.labels[graph.source], graph.labels[graph.target]]
    if graph.weight is not None:
        header.append("weight")
        columns.append(graph.weight)
    separator = _SEPARATORS.get(suffix, " ")
    # Readers of blank-separated lists, such as networkx, know comments and no header.
    mark = "# " if separator == " " else ""
    stream.write(f"{mark}{separator.join(header)}\n".encode())
    write_rows(stream, columns, separator)

    isolated = graph.labels[~linked].tolist()
    if not isolated:
        return []
    return [
        f"an edge list cannot hold nodes without links: left out {len(isolated):,} isolated "
        f"node{'s, such as' if len(isolated) > 1 else ','} {isolated[0]!r}"
    ]


def _check_names(labels: list[object]) -> None:
    for name, uses in Counter(map(str, labels)).items():
        if uses > 1:
            raise GraphError(f"{uses} different nodes would be written as {name!r}; relabel them")
        if "\0" in name:
            raise GraphError(f"an edge list cannot hold a node named {name!r}; relabel it")
