"""Reading and writing a table with one link in each row."""

from collections.abc import Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.labels import label_array
from flowbalance.graph.tables.amounts import to_weights
from flowbalance.graph.tables.roles import Roles
from flowbalance.io.formats.matrix_text import matrix_links
from flowbalance.io.labels import Numbered, number_names, renumbered
from flowbalance.io.records import Links, Request
from flowbalance.io.tables.column_roles import roles_in
from flowbalance.io.tables.columns import links_of, typed
from flowbalance.io.tables.doubtful_rows import TOTAL, doubts
from flowbalance.io.tables.list_or_matrix import find_matrix
from flowbalance.io.text.csv_output import as_cells, column_cells
from flowbalance.io.text.dialects import as_declared, declared_sizes, without_python, without_rules
from flowbalance.io.text.encoding import decode
from flowbalance.io.text.formulas import unguard
from flowbalance.io.text.layout import Layout, find_layout, is_comment, read_top
from flowbalance.io.text.line_output import write_lines, write_links
from flowbalance.io.text.rows import BLANKS, Row, split_rows
from flowbalance.io.written_attributes import isolated_nodes, left_out, link_columns
from flowbalance.io.written_names import NOT_IN_TEXT, node_names

BULK = 1 << 19  # characters; fewer are split in less time than it takes to import Arrow

_Columns = tuple[Links, Sequence[int], dict[int, NDArray[Any]]]
"""One link per row, the line of each, and the other columns by position."""


def read_edgelist(data: bytes, request: Request) -> Links:
    """Read delimited text with a link in each row, or the matrix that it turns out to be."""
    decoded = decode(data, request)
    text = without_python(without_rules(decoded), request)
    is_as_stored = text is decoded and len(text) == len(data) and text.isascii()
    return read_text_table(text, request, data=data if is_as_stored else None)


def read_text_table(
    text: str, request: Request, separator: str | None = None, data: bytes | None = None
) -> Links:
    """Read a table that is already text. `data` is the same in UTF-8, if that is at hand."""
    top = read_top(text, request, separator)
    declared_sizes(top)
    if grid := find_matrix(text, top, request):
        return matrix_links(grid, top, request)
    layout = find_layout(top, request)
    roles = roles_in(layout, request)
    others = [i for i in range(layout.width) if layout.names and i not in roles[:3]]
    found = None
    if len(text) > BULK:
        start = len(text[: layout.sample[0].offset].encode(errors="surrogatepass"))
        data = data or text.encode(errors="surrogatepass")
        found = _read_in_bulk(data, start, layout, roles, others, request)
    links, lines, columns = found or _read_rows(text, layout, roles, others, request)
    request.warnings += doubts(links, lines, layout, roles)
    return as_declared(links_of(links, layout.names, columns, roles, request), top, request)


def _read_in_bulk(
    data: bytes, start: int, layout: Layout, roles: Roles, others: list[int], request: Request
) -> _Columns | None:
    from flowbalance.io.bulk import arrow_rows as bulk

    first, separator = layout.sample[0], layout.separator
    columns = bulk.split_columns(data, start, separator, layout.width)
    if columns is None:
        return None
    ends = bulk.integer_ends(columns[roles.source], columns[roles.target])
    if ends is None:
        nodes, names = bulk.distinct(columns[roles.source], columns[roles.target])
        if "" in names:
            return None
        ends = _ends(nodes, names)
    lines = range(first.line, first.line + len(columns[0]))

    def plain_numbers(i: int) -> NDArray[Any] | None:
        """Between semicolons a point may mark thousands, which only the cells' text shows."""
        return None if separator == ";" else bulk.numbers(columns[i])

    def attribute(i: int) -> NDArray[Any]:
        values = bulk.integers(columns[i])
        if values is None and not bulk.has_padded_numbers(columns[i]):
            values = plain_numbers(i)
        if values is None:
            codes, texts = bulk.distinct(columns[i])
            values = typed(texts, separator)[codes]
        return values

    weight = None if roles.weight is None else plain_numbers(roles.weight)
    if roles.weight is not None and weight is None:
        weight = to_weights(columns[roles.weight].to_pylist(), lines, separator, request)
    return Links(ends[0], ends[1], weight, ends[2]), lines, {i: attribute(i) for i in others}


def _read_rows(
    text: str, layout: Layout, roles: Roles, others: list[int], request: Request
) -> _Columns:
    width, weight = layout.width, None
    cells, lines = _irregular_cells(text, layout, roles, request)
    source, target, labels = _ends(
        *number_names(cells[roles.source :: width], cells[roles.target :: width])
    )
    if roles.weight is not None:
        weight = to_weights(cells[roles.weight :: width], lines, layout.separator, request)
    columns = {i: typed(cells[i::width], layout.separator) for i in others}
    return Links(source, target, weight, labels), lines, columns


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
    template = separator.join(["{}"] * len(header))
    header += column_cells(list(columns), separator, losses)
    write_lines(stream, ["# " * (separator == " ") + separator.join(header)])
    cells = [
        [separator + cell for cell in column_cells(c, separator, losses)] for c in columns.values()
    ]
    write_links(stream, graph, names.tolist(), template, "\n", extras=cells)
    return losses + left_out(graph, links=separator == " ")


def _has_nameless_loop(graph: Digraph) -> bool:
    """Tell whether there is a loop at a node named '', which would pass for an empty row."""
    return "" in graph.labels[graph.source[graph.source == graph.target]].tolist()
