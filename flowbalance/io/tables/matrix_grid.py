"""Taking a table for a matrix: which of its cells are labels, and which are entries."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice, pairwise

from flowbalance.errors import ReadError
from flowbalance.graph.tables.cells import is_counting, is_number
from flowbalance.io.text.layout import MAX_TITLE_ROWS, Top, is_comment
from flowbalance.io.text.rows import BLANKS, Row, split_plain, split_rows
from flowbalance.phrases import advise

_ENTRY = re.compile(r"[-.\u2013\u2014]*|true|false|nan?|n/a|[+-]?[\d.,' \u00a0]+", re.IGNORECASE)
_SPARE_ROWS = 50  # past a square, so that an error can tell how far from square a table is


@dataclass
class Grid:
    """The rows of a matrix, and its labels."""

    rows: list[Row]  # without the header
    n_columns: int  # without the labels
    first_column: int  # 1 if each row begins with its label
    column_labels: list[str] | None = None
    corner: str | None = None
    header_line: int | None = None
    is_whole: bool = True  # false if there are far too many rows to read them all
    warnings: list[str] = field(default_factory=list)

    @property
    def row_labels(self) -> list[str] | None:
        """The first cell of each row, if that is a label."""
        return [row.cells[0] for row in self.rows] if self.first_column else None

    @property
    def labelling(self) -> str:
        """Where the names of the nodes come from, in words."""
        sides = ["row"] * (self.column_labels is not None) + ["column"] * self.first_column
        return "the first " + " and ".join(sides) if sides else "none; rows are numbered from 0"

    @property
    def numbers_columns(self) -> bool:
        """Whether the columns have the labels that pandas or R give for want of names."""
        return is_counting([label.lstrip("VX") for label in self.column_labels or ()])

    @property
    def numbers_one_side(self) -> bool:
        """Whether rows or columns are merely counted, so that position pairs them."""
        return not self.corner and (self.numbers_columns or is_counting(self.row_labels or []))

    def column_order(self) -> list[int] | None:
        """Return the row with each column's name, or None if the two sides name other nodes."""
        rows, columns = self.row_labels or [], self.column_labels or []
        for spelling in (str, _bare):
            row_of = {spelling(label): i for i, label in enumerate(rows)}
            wanted = list(map(spelling, columns))
            if len(row_of) == len(rows) == len(wanted) and row_of.keys() == set(wanted):
                return [row_of[label] for label in wanted]
        return None

    def not_square(self) -> ReadError:
        """Return the error for a matrix that has other numbers of rows and columns."""
        count = f"{'' if self.is_whole else 'over '}{len(self.rows):,}"
        return ReadError(
            f"this matrix is not square: it has {count} rows and {self.n_columns:,} columns of "
            "entries. An adjacency matrix has one of each for every node, and no totals. If "
            "each row is a link, " + advise("set {source} and {target}"),
            line=self.header_line or self.rows[0].line,
        )


def is_entry(cell: str) -> bool:
    """Tell whether a cell is a number, or one of the ways to write that there is no link."""
    return is_number(cell) or _ENTRY.fullmatch(cell) is not None


def find_grid(text: str, top: Top) -> Grid:
    """Tell labels from entries by what is text, and else by what leaves a square."""
    widths = Counter(row.width for row in top.rows if len(row.cells) > 1 or len(top.rows) < 3)
    width = max(widths, key=lambda width: (widths[width], width), default=top.rows[0].width)
    start = _first_row(top.rows, width)
    below = split_rows(text, top.separator, top.start, top.start_line, keep_empty=True)
    wanted = (
        row
        for row in below
        if (not row.cells and row.width >= width)
        or (row.cells and row.line >= start.line and not is_comment(row, top.separator, width))
    )
    spaced = list(islice(wanted, 2 * width + _SPARE_ROWS))
    rows = [row for row in spaced if row.cells] or [start]
    n_rows = len(rows)
    while len(rows) > max(width, 2) and _is_remark(rows[-1], rows[0]):
        rows.pop()
    grid = _labelled(rows, width)
    if len(rows) < n_rows:
        grid.warnings.append(f"skipped the text below the matrix, after line {rows[-1].line}")
    if len(grid.rows) < grid.n_columns and not grid.first_column:
        _restore_empty_rows(grid, spaced)
    if grid.column_labels is None and top.comments:
        _take_commented_labels(grid, top)
    grid.is_whole = next(wanted, None) is None
    if start is not top.rows[0]:
        grid.warnings.append(f"skipped the text above the matrix in line {start.line}")
    return grid


def _first_row(rows: list[Row], width: int) -> Row:
    """Return the first row below any title."""
    for row, below in pairwise(rows[: MAX_TITLE_ROWS + 1]):
        fits = width - 1 <= row.width <= width + 1 and (len(row.cells) > 1 or width < 3)
        above_header = _is_text(below.cells[1:]) and len(below.cells) >= width - 1
        if is_entry(row.cells[0]) and row.cells[0]:
            return row
        if fits and not (above_header and row.cells[0]):
            return row
    return rows[min(len(rows) - 1, MAX_TITLE_ROWS)]


def _is_remark(row: Row, header: Row) -> bool:
    return len(row.cells) == 1 and not is_entry(row.cells[0]) and row.cells[0] not in header.cells


def _labelled(rows: list[Row], width: int) -> Grid:
    first, *rest = rows
    filled = max(len(row.cells) for row in rows)
    if filled == width - 1 and len(first.cells) == filled and first.width == width:
        # A separator may end every row. Or the last column is blank, if that leaves a square.
        width -= _is_text(first.cells[1:]) or all(all(row.cells[1:]) for row in rows)
    side = [row.cells[0] for row in rest]
    header = first.cells

    def with_both(labels: list[str], corner: str | None) -> Grid:
        return Grid(rest, len(labels), 1, labels, corner, first.line)

    if rest and len(header) == width - 1 and header[0] and first.width < rest[0].width:
        return with_both(header, None)
    if rest and len(header) == width > 1:
        both = with_both(header[1:], header[0])
        has_corner = not is_number(header[0])
        if has_corner and all(side) and both.column_order() is not None:
            return both
        if _is_text(header[1:]) and (_is_text(side) or not header[0]):
            return both
        if width > 2 and all(side + header[1:]) and both.numbers_one_side:
            return both
        if width > 4 and header[1:] == side and is_counting(side) and not _is_symmetric(rows):
            both.warnings.append("took the first row and column for labels, since they count up")
            return both
        if _is_text(header):
            return Grid(rest, width, 0, header, None, first.line)
        if len(rest) == width == len(set(header)) and all(map(str.isdecimal, header)):
            grid = Grid(rest, width, 0, header, None, first.line)
            if not is_counting(header):
                grid.warnings.append(f"took the numbers in line {first.line} for column labels")
            return grid
    side = [header[0], *side]
    if _is_text(side) or (len(rows) == width - 1 and is_counting(side)):
        return Grid(rows, width - 1, 1)
    return Grid(rows, width, 0)


def _restore_empty_rows(grid: Grid, spaced: list[Row]) -> None:
    """Where blanks stand for zeros, a row of nothing but separators is a node without links."""
    rows = [row for row in spaced if row.line > (grid.header_line or 0)]
    has_blanks = any(len(row.cells) < grid.n_columns or "" in row.cells for row in grid.rows)
    if has_blanks and len(rows) == grid.n_columns:
        grid.rows = rows


def _take_commented_labels(grid: Grid, top: Top) -> None:
    """Use a header that stands in a comment, as `numpy.savetxt` writes it."""
    names = split_plain(top.comments[-1].lstrip("#% "), top.separator)
    if grid.first_column:
        grid.column_labels = names[-grid.n_columns :]
        if grid.column_order() is None:
            grid.column_labels = None
    elif top.separator != BLANKS and len(set(names)) == len(names) == grid.n_columns:
        grid.column_labels = names


def _is_text(cells: list[str]) -> bool:
    return 2 * sum(not is_entry(cell) for cell in cells) > len(cells)


def _is_symmetric(rows: list[Row]) -> bool:
    cells = [tuple(row.cells) for row in rows]
    return cells == list(zip(*cells, strict=False))


def _bare(label: str) -> str:
    """Drop what R changes in a column's name, and what people type differently."""
    return re.sub(r"^X(?=[\d.])|[\W_]", "", unicodedata.normalize("NFKC", label)).casefold()
