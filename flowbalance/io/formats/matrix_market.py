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
from flowbalance.graph.labels import show
from flowbalance.graph.numbers import weights_from_text
from flowbalance.io.matrix_entries import Entries, matrix_links, square_size
from flowbalance.io.records import Links, Request
from flowbalance.io.text import numbered_lines
from flowbalance.io.text.line_output import write_lines, write_links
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
    header, body = _header(numbered_lines.plain_text(data, request))
    ends, values = _regular_rows(body, header) or _any_rows(body, header, request)
    numbered_lines.check_count(len(values), header.n_entries, "entries", header.line)

    row, column = _array_positions(header) if header.dense else ends.T
    value: NDArray[Any] = values[:, 0] if header.n_values else np.ones(len(values))
    if header.n_values == 2:
        value = np.ascontiguousarray(values, float).view(np.complex128)[:, 0]
    wanted = request if header.n_values else replace(request, weight=None)
    links = matrix_links(Entries(row, column, value), header.n_nodes, 1, wanted)
    stored = len(links.source)
    links = links.both_ways(np.full(stored, header.symmetry != "general"), request)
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
    sizes = [size for size in map(numbered_lines.whole_number, words) if size is not None]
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


def _regular_rows(
    body: str, header: _Header
) -> tuple[NDArray[np.int64], NDArray[np.float64]] | None:
    table = numbered_lines.number_table(body)
    if table is None or table.shape[1] != header.n_values + (0 if header.dense else 2):
        return None
    if header.dense:
        return np.empty((0, 2), dtype=np.int64), table
    ends = numbered_lines.table_ends(table, header.n_nodes)
    return None if ends is None else (ends, table[:, 2:])


def _any_rows(
    body: str, header: _Header, request: Request
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    n_ends = 0 if header.dense else 2
    width = n_ends + header.n_values
    ends, cells, lines, longer = [], [], [], []
    for line, words in numbered_lines.split_lines(body, header.line + 1, "%#"):
        if len(words) < width or (header.dense and len(words) > width):
            raise ReadError(f"an entry has {width} numbers, and this has {len(words)}", line=line)
        if len(words) > width and words[width][0] not in "%#":
            longer.append(line)
        ends += numbered_lines.node_numbers(words[:n_ends], header.n_nodes, line)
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
    template = "{} {}" if entries.weight is None else "{} {} {}"
    write_links(stream, entries, list(map(str, rows.tolist())), template, "\n")
    return losses + left_out(graph, links=True)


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
