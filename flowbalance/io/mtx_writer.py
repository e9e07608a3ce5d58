"""Writing the adjacency matrix in Matrix Market's coordinate format."""

from typing import IO

import numpy as np

from flowbalance.graph import Digraph
from flowbalance.graph.labels import show
from flowbalance.io.lines import write_lines, write_links


def write_mtx(graph: Digraph, stream: IO[bytes]) -> list[str]:
    """Write an entry for each pair of nodes with a link, and return a warning for each loss."""
    losses: list[str] = []
    n_nodes, labels = graph.n_nodes, graph.labels
    rows = np.arange(1, n_nodes + 1)
    legend = []
    if labels.dtype != object and np.array_equal(np.sort(labels), rows):
        rows = labels
    elif labels.dtype != object and np.array_equal(np.sort(labels), rows - 1):
        rows = labels + 1
        losses.append("Matrix Market numbers nodes from 1, so each label will read back 1 higher")
    else:
        legend = [f"% row {i} is {label!a}" for i, label in enumerate(labels.tolist(), 1)]
        losses.append(
            f"Matrix Market cannot hold labels, so {show(labels[0])} will read back as 1, and so "
            "on in order; the file's comments list them"
        )

    entries = _without_zeros(_without_parallels(graph, losses), losses)
    field = "pattern" if entries.weight is None else "real"
    banner = f"%%MatrixMarket matrix coordinate {field} general"
    write_lines(stream, [banner, *legend, f"{n_nodes} {n_nodes} {entries.n_links}"])
    template = "{} {}\n" if entries.weight is None else "{} {} {}\n"
    write_links(stream, entries, list(map(str, rows.tolist())), template)
    return losses


def _without_parallels(graph: Digraph, losses: list[str]) -> Digraph:
    pairs = graph.source * graph.n_nodes + graph.target
    ordered = np.sort(pairs)
    if not (count := int((ordered[1:] == ordered[:-1]).sum())):
        return graph
    total = "their number" if graph.weight is None else "their total weight"
    losses.append(
        f"a matrix cannot hold parallel links: merged {count:,}, so that each entry is {total}"
    )
    _, first, which = np.unique(pairs, return_index=True, return_inverse=True)
    weight = np.bincount(which, graph.weight)
    return Digraph(graph.source[first], graph.target[first], weight, n_nodes=graph.n_nodes)


def _without_zeros(graph: Digraph, losses: list[str]) -> Digraph:
    if graph.weight is None or (kept := graph.weight != 0).all():
        return graph
    losses.append(
        f"in a matrix 0 is no link: left out {int((~kept).sum()):,} of weight 0",
    )
    return Digraph(
        graph.source[kept], graph.target[kept], graph.weight[kept], n_nodes=graph.n_nodes
    )
