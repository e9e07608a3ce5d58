"""Reading and writing a table with one link in each row."""

from collections.abc import Sequence
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.labels import label_array, show
from flowbalance.io.bulk.regular_rows import Spans
from flowbalance.io.formats.matrix_text import matrix_links
from flowbalance.io.labels import number_names, renumbered
from flowbalance.io.records import Links, Request
from flowbalance.io.tables.column_roles import Roles, assign_roles
from flowbalance.io.tables.doubtful_rows import TOTAL, doubts
from flowbalance.io.tables.list_or_matrix import find_matrix
from flowbalance.io.text.csv_output import as_cells
from flowbalance.io.text.decimals import to_weights
from flowbalance.io.text.dialects import as_declared, declared_sizes, without_python, without_rules
from flowbalance.io.text.encoding import decode
from flowbalance.io.text.formulas import unguard
from flowbalance.io.text.layout import Layout, find_layout, is_comment, read_top
from flowbalance.io.text.line_output import write_lines, write_links
from flowbalance.io.text.rows import BLANKS, COMMENT_MARKS, Row, split_rows
from flowbalance.io.written_names import NOT_IN_TEXT, node_names

_UNDIRECTED = ("undirected", "mutual")


class _Listing(NamedTuple):
    """The links as the rows give them."""

    links: Links
    lines: Sequence[int]
    types: Sequence[str] = ()  # the cells of a column that may say "undirected"


def read_edgelist(data: bytes, request: Request) -> Links:
    """Read delimited text with a link in each row, or the matrix that it turns out to be."""
    text = without_python(without_rules(decode(data, request)), request)
    top = read_top(text, request)
    declared_sizes(top)
    if grid := find_matrix(text, top, request):
        return matrix_links(grid, top, request)
    layout = find_layout(top, request)
    roles = assign_roles(layout, request)
    listing = _read_spans(text, layout, roles, request)
    links, lines, types = listing or _read_rows(text, layout, roles, request)
    request.warnings += doubts(links, lines, layout, roles)
    if undirected := {kind for kind in set(types) if kind.lower() in _UNDIRECTED}:
        request.notes["direction"] = "a link each way where the type is undirected"
        return links.mirrored(np.fromiter(map(undirected.__contains__, types), bool, len(types)))
    return as_declared(links, top, request)


def _read_spans(text: str, layout: Layout, roles: Roles, request: Request) -> _Listing | None:
    first = layout.sample[0]
    spans = Spans.split(text[first.offset :], layout.separator, layout.width)
    if spans is None or (named := spans.names([roles.source, roles.target])) is None:
        return None
    nodes, names = named
    if "" in names or not {name[0] for name in names}.isdisjoint(COMMENT_MARKS):
        return None
    lines: Sequence[int] = range(first.line, first.line + len(spans.start))
    if layout.separator == BLANKS and spans.data.count(b"\n") != len(lines):
        ends = np.flatnonzero(np.frombuffer(spans.data, np.uint8) == ord("\n"))
        lines = (first.line + ends.searchsorted(spans.start[:, 0])).tolist()
    weight = None
    if roles.weight is not None:
        # Between semicolons a point may mark thousands, which only the cells' text shows.
        weight = spans.numbers(roles.weight) if layout.separator != ";" else None
        if weight is None:
            weight = to_weights(spans.texts(roles.weight), lines, layout.separator, request)
    types = () if roles.direction is None else spans.texts(roles.direction)
    return _Listing(_links(nodes, names, weight), lines, types)


def _read_rows(text: str, layout: Layout, roles: Roles, request: Request) -> _Listing:
    width = layout.width
    cells, lines = _irregular_cells(text, layout, roles, request)
    nodes, names = number_names(cells[roles.source :: width], cells[roles.target :: width])
    weight = None
    if roles.weight is not None:
        weight = to_weights(cells[roles.weight :: width], lines, layout.separator, request)
    types = () if roles.direction is None else cells[roles.direction :: width]
    return _Listing(_links(nodes, names, weight), lines, types)


def _links(nodes: NDArray[np.int64], names: list[str], weight: NDArray[Any] | None) -> Links:
    source, target, labels = renumbered(nodes, list(map(unguard, names)))
    return Links(source, target, weight, labels)


def _irregular_cells(
    text: str, layout: Layout, roles: Roles, request: Request
) -> tuple[list[str], list[int]]:
    """Return the cells of all links, row after row, and the line of each link."""
    first, width = layout.sample[0], layout.width
    header_width = width if layout.has_header_row else None
    cells: list[str] = []
    lines: list[int] = []
    doubtful = []
    for row in split_rows(text, layout.separator, first.offset, first.line):
        if row.marked and is_comment(row, layout.separator, header_width):
            if len(row.cells) == width and row.cells[0].strip("#%"):
                doubtful.append(row.line)
            continue
        is_full = len(row.cells) == width and row.cells[roles.source] and row.cells[roles.target]
        if not is_full and TOTAL.fullmatch(row.cells[0]) and lines and "" in row.cells:
            request.warnings.append(f"skipped the total in line {row.line}")
            continue
        cells += row.cells if is_full else _filled_out(row, layout, roles, request)
        lines.append(row.line)
    if doubtful:
        request.warnings.append(
            f"took line {doubtful[0]} for a comment ({len(doubtful):,} like it in all); "
            "if it is a link, quote its first name or add a header"
        )
    return cells, lines


def _filled_out(row: Row, layout: Layout, roles: Roles, request: Request) -> list[str]:
    """Pad a row that only lacks optional cells, and refuse any other irregular row."""
    width = layout.width
    cells = row.cells + [""] * (width - len(row.cells))
    for end, column in (("source", roles.source), ("target", roles.target)):
        if column >= row.width:
            raise ReadError(f"this row has no {end}", line=row.line)
        if not cells[column] and request.source is None and column not in row.empty_quotes:
            raise ReadError(
                f"this row has no {end}; to take empty cells for one node named '', "
                "set source and target",
                line=row.line,
            )
    # Between blanks, nothing shows which cell is the missing one.
    if len(row.cells) > width or (layout.separator == BLANKS and row.width < width):
        raise ReadError(
            f"this row has {len(row.cells)} cells where {width} are expected; "
            "each row must be one link, with quotes around a name that holds the separator",
            line=row.line,
        )
    return cells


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
