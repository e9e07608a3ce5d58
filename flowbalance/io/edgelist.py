"""Reading a table with one link in each row."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.io.integers import integer_table
from flowbalance.io.labels import number_integers, number_text
from flowbalance.io.layout import Layout, find_layout, is_comment
from flowbalance.io.records import Links, Request
from flowbalance.io.roles import Roles, assign_roles
from flowbalance.io.rows import BLANKS, Row, data_lines, is_number, split_rows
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
    header_width = width if layout.has_header_row else None
    sources, targets, weights, undirected, lines, doubtful = [], [], [], [], [], []
    for row in split_rows(text, layout.separator, first.offset, first.line):
        cells = row.cells
        if row.marked and is_comment(row, layout.separator, header_width):
            if len(cells) == width and cells[0].strip("#%"):
                doubtful.append(row.line)
            continue
        if len(cells) != width or not (cells[roles.source] and cells[roles.target]):
            cells = _filled_out(row, layout, roles, request)
        sources.append(cells[roles.source])
        targets.append(cells[roles.target])
        if roles.weight is not None:
            weights.append(cells[roles.weight])
            lines.append(row.line)
        if roles.direction is not None:
            undirected.append(cells[roles.direction].lower() in ("undirected", "mutual"))

    if doubtful:
        request.warnings.append(
            f"took line {doubtful[0]} for a comment ({len(doubtful):,} like it in all); "
            "if it is a link, quote its first name or add a header"
        )
    if empty := sources.count("") + targets.count(""):
        request.warnings.append(f"took the empty names ({empty:,} in all) for one node named ''")
    source, target, labels = number_text(sources, targets)
    if not layout.names and _stands_apart(source, target, labels[source[0]]):
        request.warnings.append(
            f"took line {first.line} for a link, though its names occur nowhere else; "
            "if it is a header, set source and target to those names"
        )
    weight = None if roles.weight is None else _numbers(weights, lines, layout, request)
    links = Links(source, target, weight, labels)
    if any(undirected):
        request.notes["direction"] = "a link each way where the type is undirected"
        return links.mirrored(np.array(undirected))
    return links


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


def _stands_apart(source: NDArray[np.int64], target: NDArray[np.int64], name: object) -> bool:
    """Tell whether the first link joins two names of its own, above links that share theirs."""
    if not isinstance(name, str) or len(source) < 4:
        return False
    rest = np.concatenate([source[1:], target[1:]])
    return bool(rest.min() > target[0] and rest.max() <= len(source) + 2)


def _numbers(
    cells: list[str], lines: list[int], layout: Layout, request: Request
) -> NDArray[np.float64]:
    """Convert weights; a cell that is no number becomes NaN, which only weighted work refuses."""
    with_comma = [cell for cell in cells if "," in cell]
    if with_comma and layout.separator != "," and not any("." in cell for cell in cells):
        if layout.separator != ";" and all(map(_THOUSANDS.fullmatch, with_comma)):
            request.warnings.append(f"took the comma in {with_comma[0]!r} for a decimal comma")
        cells = [cell.replace(",", ".") for cell in cells]
    weight = np.array(
        [float(cell) if "," not in cell and is_number(cell) else math.nan for cell in cells]
    )
    if len(bad := np.flatnonzero(np.isnan(weight))):
        request.warnings.append(
            f"the weight {cells[bad[0]]!r} in line {lines[bad[0]]} is not a number, and was read "
            f"as NaN ({len(bad):,} in all)"
        )
    return weight
