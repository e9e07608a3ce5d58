"""Reading a table with one link in each row."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.io.integers import integer_table
from flowbalance.io.labels import number_integers, number_text
from flowbalance.io.layout import Layout, find_layout, is_comment
from flowbalance.io.records import Links, Request
from flowbalance.io.roles import Roles, assign_roles
from flowbalance.io.rows import BLANKS, Row, data_lines, regular_cells, split_rows
from flowbalance.io.text import decode

_ATTRIBUTES = re.compile(r"([ \t,;|])\{('[^\r\n]*)?\}(?![^\r\n])")
_WEIGHT_ATTRIBUTE = re.compile(r"(?:^|, )'weight': (?:np\.\w+\()?'?([^,)' ]+)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def read_edgelist(data: bytes, request: Request) -> Links:
    """Read delimited text with a source, a target and perhaps more in each row."""
    text = decode(data, request)
    if _ATTRIBUTES.search(next(data_lines(text), "")):
        text = _weights_for_attributes(text)
        request.format = "edgelist"
    layout = find_layout(text, request)
    roles = assign_roles(layout, request)
    links = _read_integers(text, layout, roles) or _read_cells(text, layout, roles, request)
    if layout.undirected:
        request.notes["direction"] = "undirected, so a link each way"
        return links.mirrored(np.ones(len(links.source), dtype=bool))
    return links


def _weights_for_attributes(text: str) -> str:
    """Replace the dictionary that networkx ends each row with by its weight, 1 by default."""
    if "'weight':" not in text:
        return _ATTRIBUTES.sub("", text)

    def weight(match: re.Match[str]) -> str:
        found = _WEIGHT_ATTRIBUTE.search(match[2] or "")
        return match[1] + (found[1] if found else "1")

    return _ATTRIBUTES.sub(weight, text)


def _read_integers(text: str, layout: Layout, roles: Roles) -> Links | None:
    table = integer_table(text, layout.sample[0].offset, layout.separator, layout.width)
    if table is None:
        return None
    source, target, labels = number_integers(table[roles.source], table[roles.target])
    weight = None if roles.weight is None else table[roles.weight].astype(np.float64)
    return Links(source, target, weight, labels)


def _read_cells(text: str, layout: Layout, roles: Roles, request: Request) -> Links:
    first, width = layout.sample[0], layout.width
    cells = regular_cells(text[first.offset :], layout.separator, width)
    lines: Sequence[int]
    if cells is None:
        cells, lines = _irregular_cells(text, layout, roles, request)
    else:
        lines = range(first.line, first.line + len(cells) // width)

    source, target, labels = number_text(cells[roles.source :: width], cells[roles.target :: width])
    weight = None
    if roles.weight is not None:
        weight = _numbers(cells[roles.weight :: width], lines, layout, request)
    links = Links(source, target, weight, labels)
    if labels.dtype == object:
        request.warnings += _doubts(links, lines, layout, roles)
    if roles.direction is not None:
        kinds = cells[roles.direction :: width]
        undirected = np.array([kind.lower() in ("undirected", "mutual") for kind in kinds])
        if undirected.any():
            request.notes["direction"] = "a link each way where the type is undirected"
            return links.mirrored(undirected)
    return links


def _irregular_cells(
    text: str, layout: Layout, roles: Roles, request: Request
) -> tuple[list[str], list[int]]:
    """Return the cells of all links, row after row, and the line of each link."""
    first, width = layout.sample[0], layout.width
    header_width = width if layout.has_header_row else None
    cells, lines, doubtful = [], [], []
    for row in split_rows(text, layout.separator, first.offset, first.line):
        if row.marked and is_comment(row, layout.separator, header_width):
            if len(row.cells) == width and row.cells[0].strip("#%"):
                doubtful.append(row.line)
            continue
        is_full = len(row.cells) == width and row.cells[roles.source] and row.cells[roles.target]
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
        if not cells[column] and request.source is None and not row.has_empty_quotes:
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


def _doubts(links: Links, lines: Sequence[int], layout: Layout, roles: Roles) -> Iterator[str]:
    """Yield a warning for each name or row that may not be meant as a node or link."""
    if (links.labels == "").any():
        yield "took the empty names for one node named ''"
    if layout.names:
        is_source = links.labels == layout.names[roles.source]
        is_target = links.labels == layout.names[roles.target]
        for row in np.flatnonzero(is_source[links.source] & is_target[links.target])[:1]:
            yield f"took line {lines[row]} for a link, though it repeats the header"
    elif len(lines) >= 4 and isinstance(links.labels[0], str):
        # Names are numbered as they appear, so those of the first row come before all others.
        apart = min(links.source[1:].min(), links.target[1:].min()) > links.target[0]
        if apart and len(links.labels) <= len(lines) + 3:
            yield (
                f"took line {lines[0]} for a link, though its names occur nowhere else; "
                "if it is a header, set source and target to those names"
            )


def _numbers(
    cells: list[str], lines: Sequence[int], layout: Layout, request: Request
) -> NDArray[np.float64]:
    """Convert weights; a cell that is no number becomes NaN, which only weighted work refuses."""
    with_comma = [cell for cell in cells if "," in cell]
    if with_comma and layout.separator != "," and not any("." in cell for cell in cells):
        if layout.separator != ";" and all(map(_THOUSANDS.fullmatch, with_comma)):
            request.warnings.append(f"took the comma in {with_comma[0]!r} for a decimal comma")
        cells = [cell.replace(",", ".") for cell in cells]
    weight = np.fromiter(map(_number, cells), np.float64, len(cells))
    if len(bad := np.flatnonzero(np.isnan(weight))):
        request.warnings.append(
            f"the weight {cells[bad[0]]!r} in line {lines[bad[0]]} is not a number, and was read "
            f"as NaN ({len(bad):,} in all)"
        )
    return weight


def _number(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(cell)
    except ValueError:
        return math.nan
