"""Where the links of a table begin, and whether its columns have names."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from flowbalance.errors import ReadError
from flowbalance.graph.columns import find_endpoints
from flowbalance.io.records import Request
from flowbalance.io.rows import (
    BLANKS,
    Row,
    find_separator,
    is_missing,
    is_number,
    split_plain,
    split_rows,
)

_SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 10
_UNDIRECTED = re.compile(r"%\s*sym\b|#\s*undirected graph\b", re.IGNORECASE)
_BIPARTITE = re.compile(r"%\s*bip\b")


@dataclass(frozen=True)
class Layout:
    """The shape of a table, as far as its first rows show it."""

    separator: str
    names: list[str] | None
    has_header_row: bool  # the names stand in a row of their own, not in a comment
    sample: list[Row]  # the first rows of data, at least one
    comments: list[str]  # those above the data

    @cached_property
    def width(self) -> int:
        """The number of columns."""
        if self.names:
            return len(self.names)
        first = self.sample[0]
        filled = max(len(row.cells) for row in self.sample)
        return len(first.cells) if self.separator == BLANKS else min(first.width, filled)

    @property
    def undirected(self) -> bool:
        """Whether a comment declares the whole network undirected, as KONECT and SNAP do."""
        return any(map(_UNDIRECTED.match, self.comments))


def find_layout(text: str, request: Request) -> Layout:
    """Work out a table's layout from its first rows."""
    separator = find_separator(text)
    comments: list[str] = []
    rows: list[Row] = []
    for row in split_rows(text, separator):
        if row.marked and not rows:
            comments.append(separator.join(row.cells))
        else:
            rows.append(row)
            if len(rows) == _SAMPLE_ROWS:
                break
    if not rows:
        raise ReadError("the file has no links")
    if any(map(_BIPARTITE.match, comments)):
        raise ReadError("this network is bipartite: its two columns number different nodes")

    first, *below = _without_title(rows, request)
    data = [row for row in below if not row.marked]
    names = _commented_names(comments, separator, len(first.cells))
    if not _is_header(first.cells, data, request, guess=names is None):
        return Layout(separator, names, False, [first, *data], comments)
    data = [row for row in below if not is_comment(row, separator, len(first.cells))]
    if not data:
        raise ReadError("the file has a header and no links")
    return Layout(separator, first.cells, True, data, comments)


def is_comment(row: Row, separator: str, header_width: int | None) -> bool:
    """Tell a comment from a link: below a header, a full row is a link however it begins."""
    bare_mark = separator == BLANKS and not row.cells[0].strip("#%")
    return row.marked and (bare_mark or len(row.cells) != header_width)


def is_numeric(rows: list[Row], column: int) -> bool:
    """Tell whether most cells that are filled in, in a column of `rows`, are numbers."""
    cells = [row.cells[column] for row in rows if column < len(row.cells)]
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, filled)) > len(filled)


def _without_title(rows: list[Row], request: Request) -> list[Row]:
    """Drop the rows above a row of known column names, if none has that row's shape."""
    for start, row in enumerate(islice(rows, _MAX_TITLE_ROWS)):
        if _names_endpoints(row.cells, rows[start + 1 :]):
            if any(len(above.cells) == len(row.cells) for above in rows[:start]):
                break
            if start:
                request.warnings.append(f"skipped the text above the header in line {row.line}")
            return rows[start:]
    return rows


def _names_endpoints(cells: list[str], below: list[Row]) -> bool:
    ends = find_endpoints(cells)
    if ends is None:
        return False
    # Letters such as u and v are names of nodes as often as of columns.
    letters = {cells[end] for end in ends if len(cells[end]) == 1}
    return not any(letters.intersection(row.cells) for row in below)


def _commented_names(comments: list[str], separator: str, width: int) -> list[str] | None:
    if not comments:
        return None
    names = split_plain(comments[-1].lstrip("#% \t"), separator)
    return names if len(names) == width and find_endpoints(names) else None


def _is_header(cells: list[str], below: list[Row], request: Request, guess: bool) -> bool:
    if any(
        isinstance(name, str) and name in cells and name != "auto" and not name.isdecimal()
        for name in (request.source, request.target, request.weight)
    ):
        return True
    if not guess:
        return False
    if _names_endpoints(cells, below):
        return True
    if any(map(is_number, cells)) or any(
        set(cells[:2]) & set(row.cells[:2]) - {""} for row in below
    ):
        return False
    return any(not is_missing(cell) and is_numeric(below, i) for i, cell in enumerate(cells))
