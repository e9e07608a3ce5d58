"""Reading and writing a table with one link in each row."""

from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.labels import label_array
from flowbalance.graph.tables.amounts import marks_of
from flowbalance.graph.tables.links import Numbered, Table
from flowbalance.graph.tables.roles import Roles
from flowbalance.io.formats.matrix_text import matrix_links
from flowbalance.io.labels import number_names, renumbered
from flowbalance.io.records import Links, Request
from flowbalance.io.tables.column_roles import roles_in
from flowbalance.io.tables.columns import CODE, links_of, spelling, typed
from flowbalance.io.tables.doubtful_rows import TOTAL, doubts
from flowbalance.io.tables.list_or_matrix import find_matrix
from flowbalance.io.text.csv_output import as_cells, column_cells
from flowbalance.io.text.dialects import as_declared, declared_sizes, without_python, without_rules
from flowbalance.io.text.encoding import decode
from flowbalance.io.text.formulas import unguard
from flowbalance.io.text.layout import Layout, find_layout, is_comment, read_top, unnamed_layout
from flowbalance.io.text.line_output import write_lines, write_links
from flowbalance.io.text.rows import BLANKS, Row, split_rows
from flowbalance.io.written_attributes import (
    isolated_nodes,
    left_out,
    link_columns,
    spelled_columns,
)
from flowbalance.io.written_names import NOT_IN_TEXT, node_names

BULK = 1 << 19  # characters; fewer are split in less time than it takes to import Arrow


def read_edgelist(data: bytes, request: Request) -> Links:
    """Read delimited text with a link in each row, or the matrix that it turns out to be."""
    decoded = decode(data, request)
    text, names = without_python(without_rules(decoded), request)
    is_as_stored = text is decoded and len(text) == len(data) and text.isascii()
    return read_text_table(text, request, data=data if is_as_stored else None, names=names)


def read_text_table(
    text: str, request: Request, marks: str = "", data: bytes | None = None, names: Any = None
) -> Links:
    """Read a table that is already text, whose `marks` and `names` of columns may be known.

    `data` is the same in UTF-8, if that is at hand.
    """
    top = read_top(text, request, marks[:1])
    declared_sizes(top)
    request.marks = marks or top.separator
    if grid := find_matrix(text, top, request):
        return matrix_links(grid, request)
    layout = replace(unnamed_layout(top), names=names) if names else find_layout(top, request)
    roles = roles_in(layout, request)
    others = [i for i in range(layout.width) if layout.names and i not in roles[:3]]
    shown = (
        cells for i, cells in enumerate(layout.heading.columns) if i in (*others, roles.weight)
    )
    request.marks = marks or marks_of(top.separator, shown)
    found = None
    if len(text) > BULK:
        start = len(text[: layout.sample[0].offset].encode(errors="surrogatepass"))
        data = data or text.encode(errors="surrogatepass")
        found = _read_in_bulk(data, start, layout, roles, others, request)
    table, ends = found or _read_rows(text, layout, roles, others, request)
    request.warnings += doubts(ends, table.rows, layout, roles)
    return as_declared(links_of(table, roles, request, ends), top, request)


def _read_in_bulk(
    data: bytes, start: int, layout: Layout, roles: Roles, others: list[int], request: Request
) -> tuple[Table, Numbered] | None:
    from flowbalance.io.bulk import arrow_rows as bulk

    columns = bulk.split_columns(data, start, layout.separator, layout.width)
    if columns is None:
        return None
    ends = bulk.integer_ends(columns[roles.source], columns[roles.target])
    if ends is None:
        nodes, names = bulk.distinct(columns[roles.source], columns[roles.target])
        if "" in names:
            return None
        ends = _ends(nodes, names)
    line = layout.sample[0].line
    table = Table(layout.names, {}, range(line, line + len(columns[0])), typed_cells := {})
    # Where a point may mark thousands, only the cells' text shows whether it does.
    has_points = request.marks[0] != ";" and request.marks[1:] != ","
    for i in [*others, roles.weight] if roles.weight is not None else others:
        is_weight = i == roles.weight
        values: Any = None if is_weight else bulk.integers(columns[i])
        if values is None and has_points and (is_weight or not bulk.has_match(columns[i], CODE)):
            values = bulk.numbers(columns[i])
            if values is not None and (request.spells_weights or not is_weight):
                typed_cells[i] = bulk.fixed_width(columns[i])
        if values is None:
            codes, texts = bulk.distinct(columns[i])
            values, spelled = _column(texts, is_weight, request)
            values = values[codes]
            if spelled is not None:
                typed_cells[i] = spelled[codes]
        table.columns[i] = values
    return table, ends


def _read_rows(
    text: str, layout: Layout, roles: Roles, others: list[int], request: Request
) -> tuple[Table, Numbered]:
    width, (cells, lines) = layout.width, _irregular_cells(text, layout, roles, request)
    table = Table(layout.names, {}, lines, typed_cells := {})
    for i in [*others, roles.weight] if roles.weight is not None else others:
        table.columns[i], spelled = _column(cells[i::width], i == roles.weight, request)
        if spelled is not None:
            typed_cells[i] = spelled
    return table, _ends(*number_names(cells[roles.source :: width], cells[roles.target :: width]))


def _column(
    cells: list[str], is_weight: bool, request: Request
) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """Return a column's values, and its cells if they are spelled otherwise. Weights stay text."""
    if is_weight:
        values = np.array([cell or None for cell in cells], object)
        return values, spelling(cells, request.marks) if request.spells_weights else None
    values = typed(cells, request.marks)
    first = next((value for value in values if value is not None), "")
    is_plain = isinstance(first, str) or values.dtype.kind == "i"
    return values, None if is_plain else spelling(cells, request.marks)


def _ends(nodes: NDArray[np.int64], names: list[str]) -> Numbered:
    return renumbered(nodes, list(map(unguard, names)) if "'" in "".join(names) else names)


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
            ends = [layout.names[i] if layout.names else i for i in roles[:2]]
            raise ReadError(
                f"this row has no {end}; to take empty cells for one node named '', "
                f"set source and target, here to {ends[0]!r} and {ends[1]!r}",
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
    linked, losses = isolated_nodes(graph)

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
    # Readers of blank-separated lists, such as networkx, know comments, and no header or attribute.
    columns = {} if separator == " " else link_columns(graph, reserved=header)
    spelled = {} if separator == " " else spelled_columns(graph, columns)
    is_spelled = "weight" in spelled and "weight" not in columns
    template = separator.join(["{}"] * (len(header) - is_spelled))
    header += column_cells(list(columns), separator, losses)
    write_lines(stream, ["# " * (separator == " ") + separator.join(header)])
    columns = ({"weight": spelled["weight"]} if is_spelled else {}) | columns | spelled
    cells = [
        [separator + cell for cell in column_cells(c, separator, losses)] for c in columns.values()
    ]
    write_links(stream, graph, names.tolist(), template, "\n", extras=cells)
    return losses + left_out(graph, links=separator == " ")


def _has_nameless_loop(graph: Digraph) -> bool:
    """Tell whether there is a loop at a node named '', which would pass for an empty row."""
    return "" in graph.labels[graph.source[graph.source == graph.target]].tolist()
