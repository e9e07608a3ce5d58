"""Reading a table with one link in each row."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.io.decimals import to_weights
from flowbalance.io.dialects import as_declared, declared_sizes, without_python, without_rules
from flowbalance.io.doubts import TOTAL, doubts
from flowbalance.io.formulas import unguard
from flowbalance.io.kinds import find_matrix
from flowbalance.io.labels import number_names, renumbered
from flowbalance.io.layout import Layout, find_layout, is_comment, read_top
from flowbalance.io.matrix_text import matrix_links
from flowbalance.io.records import Links, Request
from flowbalance.io.roles import Roles, assign_roles
from flowbalance.io.rows import BLANKS, COMMENT_MARKS, Row, split_rows
from flowbalance.io.spans import Spans
from flowbalance.io.text import decode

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
