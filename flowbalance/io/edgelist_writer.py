"""Writing a graph with one link in each row."""

from typing import IO

import numpy as np

from flowbalance.graph import Digraph
from flowbalance.graph.labels import label_array, show
from flowbalance.io.delimited import as_cells
from flowbalance.io.lines import write_lines, write_links
from flowbalance.io.node_names import NOT_IN_TEXT, node_names


def write_edgelist(graph: Digraph, stream: IO[bytes], separator: str) -> list[str]:
    """Write the links under a header, and return a warning for whatever is left out."""
    losses: list[str] = []
    linked = np.zeros(graph.n_nodes, dtype=bool)
    linked[graph.source] = linked[graph.target] = True
    if isolated := graph.labels[~linked].tolist():
        losses.append(
            f"an edge list cannot hold nodes without links: left out {len(isolated):,} isolated "
            f"node{'s, such as' if len(isolated) > 1 else ','} {show(isolated[0])}. "
            "GraphML, GML, GEXF and Pajek keep them"
        )

    if not graph.n_links:
        losses.append(
            "the graph has no links, so the file has only a header, which is not read as a graph"
        )

    labels = label_array(graph.labels[linked])
    # Between blanks there is no empty cell.
    allow_empty = separator != " " and not _has_nameless_loop(graph)
    texts = node_names(labels, NOT_IN_TEXT, losses, allow_empty=allow_empty)
    names = np.full(graph.n_nodes, "", dtype=object)
    names[linked] = as_cells(texts, separator) if labels.dtype == object else texts

    header = ["source", "target"] + ["weight"] * (graph.weight is not None)
    # Readers of blank-separated lists, such as networkx, know comments and no header.
    write_lines(stream, ["# " * (separator == " ") + separator.join(header)])
    write_links(stream, graph, names.tolist(), separator.join(["{}"] * len(header)) + "\n")
    return losses


def _has_nameless_loop(graph: Digraph) -> bool:
    """Tell whether there is a loop at a node named '', which would pass for an empty row."""
    return "" in graph.labels[graph.source[graph.source == graph.target]].tolist()
