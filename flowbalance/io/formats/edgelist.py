"""Reading and writing a table with one link in each row."""

from dataclasses import replace
from io import BytesIO
from typing import IO, Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.labels import label_array
from flowbalance.graph.tables.amounts import marks_of
from flowbalance.graph.tables.links import Numbered, Table
from flowbalance.graph.tables.roles import Roles
from flowbalance.io import bulk
from flowbalance.io.bulk.columns import Wish, read_columns
from flowbalance.io.bulk.ranks import rank_in_place
from flowbalance.io.formats import choose_format
from flowbalance.io.formats.matrix_text import matrix_links
from flowbalance.io.labels import labelled, number_names, renumbered
from flowbalance.io.records import Links, Request
from flowbalance.io.tables.column_roles import roles_in
from flowbalance.io.tables.columns import links_of, spelling, typed
from flowbalance.io.tables.doubtful_rows import TOTAL, doubts
from flowbalance.io.tables.list_or_matrix import find_matrix
from flowbalance.io.tables.matrix_grid import Grid
from flowbalance.io.text.csv_output import as_cells, column_cells
from flowbalance.io.text.dialects import as_declared, declared_sizes, without_python, without_rules
from flowbalance.io.text.encoding import decode
from flowbalance.io.text.formulas import unguard
from flowbalance.io.text.layout import (
    Layout,
    Top,
    find_layout,
    is_comment,
    read_top,
    unnamed_layout,
)
from flowbalance.io.text.line_output import write_lines, write_links
from flowbalance.io.text.rows import BLANKS, Row, split_rows
from flowbalance.io.written_attributes import (
    isolated_nodes,
    left_out,
    link_columns,
    spelled_columns,
)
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


def read_edgelist(data: bytes, request: Request) -> Links:
    """Read delimited text with a link in each row, or the matrix that it turns out to be."""
    text, names = without_python(without_rules(decode(data, request)), request)
    return read_text_table(text, request, names=names)


def read_text_table(text: str, request: Request, marks: str = "", names: Any = None) -> Links:
    """Read a table that is already text, whose `marks` and `names` of columns may be known."""
    plan = _plan(text, request, marks, names)
    if isinstance(plan, Grid):
        return matrix_links(plan, request)
    found = None
    if bulk.COMPILED and len(text) > _BULK:
        start = len(text[: plan.layout.sample[0].offset].encode(errors="surrogatepass"))
        found = _read_in_bulk(BytesIO(text.encode(errors="surrogatepass")), start, plan, request)
    return _links(*(found or _read_rows(text, plan, request)), plan, request)


def stream_edgelist(name: str, stream: BinaryIO, request: Request) -> Links | None:
    """Read a long, regular list of links in UTF-8 without ever holding all its text.

    For any other file, return None and leave `request` untouched.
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
    return _links(*found, plan, request)


def _plan(text: str, request: Request, marks: str = "", names: Any = None) -> _Plan | Grid:
    top = read_top(text, request, marks[:1])
    declared_sizes(top)
    request.marks = marks or top.separator
    if grid := find_matrix(text, top, request):
        return grid
    layout = replace(unnamed_layout(top), names=names) if names else find_layout(top, request)
    roles = roles_in(layout, request)
    kept = [i for i in range(layout.width) if layout.names and i not in roles[:3]]
    kept += [] if roles.weight is None else [roles.weight]
    request.marks = marks or marks_of(top.separator, (layout.heading.columns[i] for i in kept))
    return _Plan(top, layout, roles, kept)


def _links(table: Table, ends: Numbered, plan: _Plan, request: Request) -> Links:
    request.warnings += doubts(ends, table.rows, plan.layout, plan.roles)
    return as_declared(links_of(table, plan.roles, request, ends), plan.top, request)


def _read_in_bulk(
    stream: BinaryIO, start: int, plan: _Plan, request: Request
) -> tuple[Table, Numbered] | None:
    """Return what `_read_rows` would for the rows from `start` on, or None if one is irregular."""
    _, layout, roles, kept = plan
    columns = read_columns(stream, start, layout.separator, _wishes(plan, request), roles[:2])
    if columns is None:
        return None
    source, target = columns[roles.source], columns[roles.target]
    if "" in (source.texts or ()):
        return None
    if "" in (columns[-1].texts or ()) and any(map(TOTAL.fullmatch, columns[0].texts or ())):
        return None
    line = layout.sample[0].line
    table = Table(layout.names, {}, range(line, line + len(source.values)), typed_cells := {})
    for i in kept:
        values, texts, spelled = columns[i]
        if texts is not None:
            distinct, spelled = _column(texts, i == roles.weight, request)
            values, spelled = distinct[values], None if spelled is None else spelled[values]
        table.columns[i] = values
        if spelled is not None:
            typed_cells[i] = spelled
    if source.texts is None:
        return table, (source.values, target.values, rank_in_place([source.values, target.values]))
    return table, _ends(source.values, target.values, source.texts)


def _wishes(plan: _Plan, request: Request) -> list[Wish]:
    """Say for each column which kinds to try before text, and in which to keep the spelling."""
    # Where a point may mark thousands, only the cells' text shows whether it does.
    has_points = request.marks[0] != ";" and request.marks[1:] in ("", ".")
    # The first column is always read, since it may call its row a total.
    wishes = [Wish(("unused",) if i else ("whole",)) for i in range(plan.layout.width)]
    for i in plan.kept:
        wishes[i] = Wish(("whole", "float") if has_points else ("whole",), spelled=("float",))
    wishes[plan.roles.source] = wishes[plan.roles.target] = Wish(("whole",))
    if plan.roles.weight is not None:
        kinds = ("float",) if has_points else ("whole",)
        wishes[plan.roles.weight] = Wish(kinds, spelled=kinds if request.spells_weights else ())
    return wishes


def _read_rows(text: str, plan: _Plan, request: Request) -> tuple[Table, Numbered]:
    _, layout, roles, kept = plan
    width, (cells, lines) = layout.width, _irregular_cells(text, layout, roles, request)
    table = Table(layout.names, {}, lines, typed_cells := {})
    for i in kept:
        table.columns[i], spelled = _column(cells[i::width], i == roles.weight, request)
        if spelled is not None:
            typed_cells[i] = spelled
    nodes, names = number_names(cells[roles.source :: width], cells[roles.target :: width])
    return table, _ends(nodes[::2].copy(), nodes[1::2].copy(), names)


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


def _ends(source: NDArray[np.int64], target: NDArray[np.int64], names: list[str]) -> Numbered:
    """Label the nodes, given the position of each end among distinct names."""
    if "'" in "".join(names):
        return renumbered(np.column_stack([source, target]).ravel(), list(map(unguard, names)))
    return labelled(source, target, names)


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
