"""Reading and writing Matrix Market files.

`scipy.io.mmread` allocates whatever the header declares, and stops at a value that is no number.
"""

import re
from dataclasses import replace
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.digraph import has_parallel_links
from flowbalance.graph.labels import show
from flowbalance.graph.numbers import weights_from_text
from flowbalance.io.matrix_entries import matrix_links, square_size
from flowbalance.io.records import Request
from flowbalance.io.text.line_output import link_rows, write_lines
from flowbalance.io.text.numbered_lines import (
    NumberRows,
    check_count,
    node_numbers,
    plain_text,
    regular_rows,
    split_lines,
    whole_number,
)
from flowbalance.io.written_attributes import left_out
from flowbalance.phrases import advise

_BANNER = re.compile(r"(?im)^[ \t]*%+[ \t]*MatrixMarket(.*)")
_SIZE_LINE = re.compile(r"(?m)^[^\S\n]*+([^%#\s].*)\n?")
_VALUES_PER_ENTRY = {"pattern": 0, "real": 1, "double": 1, "float": 1, "integer": 1, "complex": 2}
_VALUES_PER_ENTRY["unsigned-integer"] = 1
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


class _Header(NamedTuple):
    dense: bool
    n_values: int
    symmetry: str
    n_nodes: int
    n_entries: int
    line: int  # of the sizes


def read_matrix_market(data: bytes, request: Request) -> Links:
    """Read a square matrix in coordinate or array form, with nodes labelled from 1."""
    request.refuse_columns("Matrix Market")
    header, body = _header(plain_text(data, request))
    rows = regular_rows(body, header.n_nodes, 0 if header.dense else 2)
    if rows is None or rows[1].shape[1] != header.n_values:
        rows = _any_rows(body, header, request)
    ends, values = rows
    check_count(len(values), header.n_entries, "entries", header.line)

    row, column = _array_positions(header) if header.dense else ends.T
    value: NDArray[Any] = values[:, 0] if header.n_values else np.ones(len(values))
    if header.n_values == 2:
        value = np.ascontiguousarray(values, float).view(np.complex128)[:, 0]
    wanted = request if header.n_values else replace(request, weight=None)
    links = matrix_links((row, column, value), header.n_nodes, 1, wanted)
    stored = len(links.source)
    links = links.both_ways(np.full(stored, header.symmetry != "general"), request.notes)
    if header.symmetry == "skew-symmetric" and links.weight is not None:
        links.weight[stored:] *= -1
    return links


def _header(text: str) -> tuple[_Header, str]:
    banner = _BANNER.search(text, 0, 1 << 16)
    if banner is None:
        raise ReadError(
            "a Matrix Market file begins with %%MatrixMarket; if each row of this one is a "
            "link, " + advise("set {format}", format="edgelist"),
            line=1,
        )
    words = banner[1].lower().split()
    kind, form, field, symmetry = [*words, *["", "", "", "general"][len(words) :]][:4]
    known = field in _VALUES_PER_ENTRY and symmetry in _SYMMETRIES and kind == "matrix"
    dense = form == "array" and field != "pattern"
    if not known or not (dense or form == "coordinate"):
        raise ReadError(
            f"{banner[1].strip()[:80]!r} is no header like 'matrix coordinate real general'",
            line=text.count("\n", 0, banner.start()) + 1,
        )

    found = _SIZE_LINE.search(text, banner.end())
    if found is None:
        raise ReadError("the file is truncated: it has no line of sizes")
    line = text.count("\n", 0, found.start()) + 1
    words = found[1].partition("%")[0].split()
    sizes = [size for size in map(whole_number, words) if size is not None]
    if not len(words) == len(sizes) == 3 - dense:
        needed = "rows and columns" if dense else "rows, columns and entries"
        raise ReadError(f"this line must give the numbers of {needed}", line=line)
    n = square_size(sizes[:2], line)
    in_array = {"general": n * n, "skew-symmetric": n * (n - 1) // 2}.get(
        symmetry, n * (n + 1) // 2
    )
    n_entries = in_array if dense else sizes[2]
    header = _Header(dense, _VALUES_PER_ENTRY[field], symmetry, n, n_entries, line)
    return header, text[found.end() :]


def _any_rows(body: str, header: _Header, request: Request) -> NumberRows:
    n_ends = 0 if header.dense else 2
    width = n_ends + header.n_values
    ends, cells, lines, longer = [], [], [], []
    for line, words in split_lines(body, header.line + 1, "%#"):
        if len(words) < width or (header.dense and len(words) > width):
            raise ReadError(f"an entry has {width} numbers, and this has {len(words)}", line=line)
        if len(words) > width and words[width][0] not in "%#":
            longer.append(line)
        ends += node_numbers(words[:n_ends], header.n_nodes, line)
        cells += words[n_ends:width]
        lines.append(line)
    if longer:
        request.warnings.append(
            f"skipped what follows the {width} numbers that the header declares for an entry, as "
            f"in line {longer[0]} ({len(longer):,} in all)"
        )
    # Values tell links from zeros even where no weights are wanted.
    told = request if request.weight is not None else replace(request, warnings=[])
    values = weights_from_text(cells, np.repeat(lines, header.n_values).tolist(), told)
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    return pairs, values.reshape(len(lines), header.n_values)


def _array_positions(header: _Header) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """An array runs down each column, and holds only the lower triangle if it has a symmetry."""
    if header.symmetry == "general":
        column, row = np.divmod(np.arange(header.n_entries), max(header.n_nodes, 1))
    else:
        column, row = np.triu_indices(header.n_nodes, int(header.symmetry == "skew-symmetric"))
    return row, column


def write_mtx(graph: Digraph, stream: IO[bytes], losses: list[str]) -> None:
    """Write an entry for each pair of nodes with a link."""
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

    entries = _as_entries(graph, losses)
    field = "pattern" if entries.weight is None else "real"
    banner = f"%%MatrixMarket matrix coordinate {field} general"
    lines = map(" ".join, link_rows(entries, list(map(str, rows.tolist()))))
    write_lines(stream, [banner], legend, [f"{n_nodes} {n_nodes} {entries.n_links}"], lines)
    losses += left_out(graph, links=True)


def _as_entries(graph: Digraph, losses: list[str]) -> Digraph:
    """Add up parallel links, and leave out those of weight 0."""
    n_nodes = graph.n_nodes
    if has_parallel_links(graph):
        pairs, which = np.unique(graph.source * n_nodes + graph.target, return_inverse=True)
        total = "their number" if graph.weight is None else "their total weight"
        losses.append(
            f"a matrix cannot hold parallel links: merged {graph.n_links - len(pairs):,}, so that "
            f"each entry is {total}"
        )
        weight = np.bincount(which, graph.weight)
        graph = Digraph(pairs // n_nodes, pairs % n_nodes, weight, n_nodes=n_nodes)
    if graph.weight is None or (kept := graph.weight != 0).all():
        return graph
    losses.append(f"in a matrix 0 is no link: left out {int((~kept).sum()):,} of weight 0")
    return Digraph(graph.source[kept], graph.target[kept], graph.weight[kept], n_nodes=n_nodes)
