"""Reading and writing a table with one link in each row."""

from collections.abc import Sequence
from dataclasses import replace
from io import BytesIO
from typing import IO, Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.labels import label_array, number_nodes
from flowbalance.graph.tables.amounts import marks_of
from flowbalance.graph.tables.links import Numbered, Table
from flowbalance.graph.tables.roles import Roles
from flowbalance.io import bulk
from flowbalance.io.bulk.columns import Column, ColumnSpec, read_columns
from flowbalance.io.bulk.ranks import rank_in_place
from flowbalance.io.formats import choose_format
from flowbalance.io.formats.matrix_text import matrix_links
from flowbalance.io.labels import numbered
from flowbalance.io.records import Request
from flowbalance.io.tables.column_roles import roles_in
from flowbalance.io.tables.columns import infer_types, links_of, verbatim_cells
from flowbalance.io.tables.doubtful_rows import TOTAL, row_warnings
from flowbalance.io.tables.list_or_matrix import find_matrix
from flowbalance.io.tables.matrix_grid import Grid
from flowbalance.io.text.csv_output import as_cells, column_cells
from flowbalance.io.text.dialects import as_declared, declared_sizes, without_python, without_rules
from flowbalance.io.text.encoding import decode
from flowbalance.io.text.formulas import unescape_formula
from flowbalance.io.text.layout import Layout, Top, find_layout, is_comment, read_top
from flowbalance.io.text.line_output import link_rows, write_lines
from flowbalance.io.text.rows import BLANKS, Row, split_rows
from flowbalance.io.written_attributes import left_out, link_columns, linked_nodes, verbatim_columns
from flowbalance.io.written_names import NOT_IN_TEXT, node_names
from flowbalance.phrases import advise

_BULK = 1 << 11  # characters; fewer are split in less time than it takes to set up the parser
_TOP_BYTES = 1 << 17
_TOP_ROWS = 500  # more than any choice of layout looks at, for a table of up to _WIDEST columns
_WIDEST = 32


class _Plan(NamedTuple):
    """What the top of a list of links settles."""

    top: Top
    layout: Layout
    roles: Roles
    kept: list[int]  # the columns to read besides the ends


class _Parsed(NamedTuple):
    """The columns that were read, by position, and the line of each row."""

    columns: dict[int, Column]
    lines: Sequence[int]


def read_edgelist(data: bytes, request: Request) -> Links:
    """Read delimited text with a link in each row, or the matrix that it turns out to be."""
    text, names = without_python(without_rules(decode(data, request)), request)
    return read_text_table(text, request, names=names)


def read_text_table(
    text: str, request: Request, marks: str = "", names: list[str] | None = None
) -> Links:
    """Read a table that is already text, whose `marks` and `names` of columns may be known."""
    plan = _plan(text, request, marks, names)
    if isinstance(plan, Grid):
        return matrix_links(plan, request)
    found = None
    if bulk.COMPILED and len(text) > _BULK:
        start = len(text[: plan.layout.sample[0].offset].encode(errors="surrogatepass"))
        found = _read_in_bulk(BytesIO(text.encode(errors="surrogatepass")), start, plan, request)
    return _links(found or _read_rows(text, plan, request), plan, request)


def stream_edgelist(name: str, stream: BinaryIO, request: Request) -> Links | None:
    """Read a long, regular list of links in UTF-8 without ever holding all its text.

    That saves a third of the time and memory. For any other file, return None and leave
    `request` untouched.
    """
    start = stream.read(_TOP_BYTES)
    if not bulk.COMPILED or len(start) < _TOP_BYTES or request.sheet is not None:
        return None
    start = start[: start.rfind(b"\n") + 1]
    trial = replace(request, notes=dict(request.notes), warnings=list(request.warnings))
    try:
        if choose_format(name, start, trial) != "edgelist":
            return None
        text = decode(start, trial)
        if without_python(without_rules(text), trial)[0] is not text:
            return None
        plan = _plan(text, trial)
    except ReadError:  # It may come of the cut, so the whole file must be judged.
        return None
    if isinstance(plan, Grid) or plan.top.rows[-1].width > _WIDEST:
        return None
    rows = text[plan.layout.sample[0].offset :]
    if trial.notes["encoding"] != "utf-8" or rows.count("\n") < _TOP_ROWS:
        return None
    if not (found := _read_in_bulk(stream, len(start) - len(rows.encode()), plan, trial)):
        return None
    vars(request).update(vars(trial))
    return _links(found, plan, request)


def _plan(
    text: str, request: Request, marks: str = "", names: list[str] | None = None
) -> _Plan | Grid:
    top = read_top(text, request, marks[:1])
    declared_sizes(top)
    request.marks = marks or top.separator
    if grid := find_matrix(text, top, request):
        return grid
    layout = find_layout(top, request, names)
    roles = roles_in(layout, request)
    kept = [i for i in range(layout.width) if layout.names and i not in roles[:3]]
    kept += [] if roles.weight is None else [roles.weight]
    request.marks = marks or marks_of(top.separator, (layout.heading.columns[i] for i in kept))
    return _Plan(top, layout, roles, kept)


def _links(parsed: _Parsed, plan: _Plan, request: Request) -> Links:
    top, layout, roles, kept = plan
    table = Table(layout.names, {}, parsed.lines, verbatim_of := {})
    for i in kept:
        values, texts, verbatim = parsed.columns[i]
        if texts is not None:
            distinct, verbatim = _column(texts, i == roles.weight, request)
            values, verbatim = distinct[values], None if verbatim is None else verbatim[values]
        table.columns[i] = values
        if verbatim is not None:
            verbatim_of[i] = verbatim
    ends = _ends(parsed.columns[roles.source], parsed.columns[roles.target])
    request.warnings += row_warnings(ends, parsed.lines, layout, roles)
    return as_declared(links_of(table, roles, request, ends), top, request)


def _read_in_bulk(stream: BinaryIO, start: int, plan: _Plan, request: Request) -> _Parsed | None:
    """Parse the rows from `start` on with the compiled parser, unless one is irregular."""
    _, layout, roles, _ = plan
    columns = read_columns(stream, start, layout.separator, _column_specs(plan, request), roles[:2])
    if columns is None or "" in (columns[roles.source].texts or ()):
        return None
    if "" in (columns[-1].texts or ()) and any(map(TOTAL.fullmatch, columns[0].texts or ())):
        return None
    line = layout.sample[0].line
    return _Parsed(dict(enumerate(columns)), range(line, line + len(columns[0].values)))


def _column_specs(plan: _Plan, request: Request) -> list[ColumnSpec]:
    """Say for each column which kinds to try before text, and in which to keep the spelling."""
    # Where a point may mark thousands, only the cells' text shows whether it does.
    has_points = request.marks[0] != ";" and request.marks[1:] in ("", ".")
    specs = [ColumnSpec(("whole", "float"))] * plan.layout.width
    for i in plan.kept:
        specs[i] = ColumnSpec(("whole", "float") if has_points else ("whole",), verbatim=("float",))
    specs[plan.roles.source] = specs[plan.roles.target] = ColumnSpec(("whole",))
    if plan.roles.weight is not None:
        kinds = ("float",) if has_points else ("whole",)
        specs[plan.roles.weight] = ColumnSpec(kinds, kinds if request.spells_weights else ())
    return specs


def _read_rows(text: str, plan: _Plan, request: Request) -> _Parsed:
    """Parse the rows one at a time."""
    _, layout, roles, kept = plan
    width, (cells, lines) = layout.width, _irregular_cells(text, layout, roles, request)
    columns = {i: Column(np.arange(len(lines)), cells[i::width]) for i in kept}
    ends = np.array([cells[i::width] for i in roles[:2]], object)
    names, nodes = number_nodes(ends.T.ravel())
    for side, i in enumerate(roles[:2]):
        columns[i] = Column(nodes[side::2].copy(), names.tolist())
    return _Parsed(columns, lines)


def _column(
    cells: list[str], is_weight: bool, request: Request
) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """Return a column's values, and its cells if they are spelled otherwise. Weights stay text."""
    if is_weight:
        values = np.array([cell or None for cell in cells], object)
        return values, verbatim_cells(cells, request.marks) if request.spells_weights else None
    values = infer_types(cells, request.marks)
    first = next((value for value in values if value is not None), "")
    is_plain = isinstance(first, str) or values.dtype.kind == "i"
    return values, None if is_plain else verbatim_cells(cells, request.marks)


def _ends(source: Column, target: Column) -> Numbered:
    """Number the nodes of two columns, which both hold integers or share their texts."""
    if source.texts is None:
        return source.values, target.values, rank_in_place([source.values, target.values])
    if "'" not in "".join(source.texts):
        return numbered(source.values, target.values, source.texts)
    names, node = number_nodes(np.array(list(map(unescape_formula, source.texts)), object))
    return numbered(node[source.values], node[target.values], names.tolist())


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
                + advise("set {source} and {target}", source=ends[0], target=ends[1]),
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


def write_edgelist(graph: Digraph, stream: IO[bytes], losses: list[str], separator: str) -> None:
    """Write the links under a header."""
    linked = linked_nodes(graph, losses)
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
    verbatim = {} if separator == " " else verbatim_columns(graph, columns)
    is_verbatim = "weight" in verbatim and "weight" not in columns
    header += column_cells(list(columns), separator, losses)
    columns = ({"weight": verbatim["weight"]} if is_verbatim else {}) | columns | verbatim
    cells = [column_cells(column, separator, losses) for column in columns.values()]
    rows = link_rows(graph, names.tolist(), None if is_verbatim else repr, cells)
    first_line = "# " * (separator == " ") + separator.join(header)
    write_lines(stream, [first_line], map(separator.join, rows))
    losses += left_out(graph, links=separator == " ")


def _has_nameless_loop(graph: Digraph) -> bool:
    """Tell whether there is a loop at a node named '', which would pass for an empty row."""
    return "" in graph.labels[graph.source[graph.source == graph.target]].tolist()
