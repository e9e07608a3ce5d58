"""Where the rows of a table begin, and whether its columns have names."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from flowbalance.errors import ReadError
from flowbalance.graph.tables.cells import (
    is_amount,
    is_counting,
    is_missing,
    is_number,
    mostly_amounts,
)
from flowbalance.graph.tables.names import find_endpoints
from flowbalance.graph.tables.roles import SAMPLE_ROWS, Heading
from flowbalance.io.limits import check_lines
from flowbalance.io.records import Request
from flowbalance.io.text.headings import names_endpoints, sounds_like_names
from flowbalance.io.text.rows import BLANKS, Row, find_separator, split_plain, split_rows

MAX_TITLE_ROWS = 10

_STATED_SEPARATOR = re.compile(r'"?(?i:sep)=(?![\w"\r\n\\\]^])([\0-\x7f])"?[,;\t]*(?:\r\n?|\n)')
_SEPARATORS = {"\t": "tab", ",": "comma", ";": "semicolon", BLANKS: "spaces or tabs"}
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")


@dataclass(frozen=True)
class Top:
    """The first rows of a table, before anything is known of what they mean."""

    separator: str
    start: int  # the offset and the line at which the table begins, comments included
    start_line: int
    comments: list[str]  # those above the first row
    rows: list[Row]  # at least one

    @property
    def konect_kind(self) -> str | None:
        """The word with which a KONECT file opens: sym, asym or bip."""
        return next((found[1] for line in self.comments if (found := _KONECT.match(line))), None)


@dataclass(frozen=True)
class Layout:
    """The shape of a list of links, as far as its first rows show it."""

    separator: str
    names: list[str] | None
    has_header_row: bool  # the names stand in a row of their own, not in a comment
    sample: list[Row]  # the first rows of data, at least one
    line: int  # of the names, or else of the first row

    @cached_property
    def heading(self) -> Heading:
        """What the choice of columns goes by."""
        columns = [
            [row.cells[i] if i < len(row.cells) else "" for row in self.sample]
            for i in range(self.width)
        ]
        return Heading(self.names, columns, self.line)

    @cached_property
    def width(self) -> int:
        """The number of columns."""
        if self.names:
            return len(self.names)
        first = self.sample[0]
        filled = max(len(row.cells) for row in self.sample)
        return len(first.cells) if self.separator == BLANKS else min(first.width, filled)


def read_top(text: str, request: Request, separator: str | None = None) -> Top:
    """Find a table's separator, and split its first rows."""
    check_lines(text)
    if stated := _STATED_SEPARATOR.match(text):
        separator, start, line = stated[1], stated.end(), 2
    else:
        separator, start, line = separator or find_separator(text), 0, 1
    request.notes["separator"] = _SEPARATORS.get(separator, repr(separator))
    comments: list[str] = []
    rows: list[Row] = []
    for row in split_rows(text, separator, start, line):
        if row.marked and not rows:
            comments.append(separator.join(row.cells))
        else:
            rows.append(row)
            if len(rows) == SAMPLE_ROWS:
                break
    if not rows:
        raise ReadError("the file has no links")
    return Top(separator, start, line, comments, rows)


def find_layout(top: Top, request: Request, names: list[str] | None) -> Layout:
    """Work out the layout of a list of links. If its `names` are known, every row is a link."""
    separator = top.separator
    if names:
        links = [row for row in top.rows if not row.marked]
        return Layout(separator, names, False, links, top.rows[0].line)
    first, *below = _without_title(top, request)
    data = [row for row in below if not row.marked]
    names = commented_names(top, len(first.cells))
    header = first.cells
    if _lacks_name_of_index(first, data):
        header = ["", *header]
    if not _is_header(header, data, request, guess=names is None):
        _refuse_sizes(first, data)
        request.notes["header"] = "the last comment above the links" if names else "none"
        return Layout(separator, names, False, [first, *data], first.line)
    data = [row for row in below if not is_comment(row, separator, len(header))]
    if not data:
        raise ReadError("the file has a header and no links")
    request.notes["header"] = f"line {first.line}"
    return Layout(separator, header, True, data, first.line)


def is_comment(row: Row, separator: str, header_width: int | None) -> bool:
    """Tell a comment from a link: below a header, a full row is a link however it begins."""
    bare_mark = separator == BLANKS and not row.cells[0].strip("#%")
    return row.marked and (bare_mark or header_width not in (len(row.cells), _full_width(row)))


def is_numeric(rows: list[Row], column: int) -> bool:
    """Tell whether most cells that are filled in, in a column of `rows`, are numbers."""
    return mostly_amounts([row.cells[column] for row in rows if column < len(row.cells)])


def commented_names(top: Top, width: int) -> list[str] | None:
    """Return the names of the columns, if the last comment above the rows gives them."""
    if not top.comments:
        return None
    line = top.comments[-1].lstrip("#% \t")
    for names in split_plain(line, top.separator), re.split(r"[\s,;]+", line):
        if len(names) == width and find_endpoints(names):
            return names
    return None


def _refuse_sizes(first: Row, below: list[Row]) -> None:
    """Refuse a first row that is shorter than the links, as the counts in textbooks' files are."""
    is_short = len(below) > 1 and all(row.width > first.width for row in below[-2:])
    if is_short and first.width <= 2 and all(map(str.isdecimal, first.cells)):
        raise ReadError(
            "this row is shorter than the links below; "
            "if it holds the numbers of nodes or links, put # before it",
            line=first.line,
        )


def _full_width(row: Row) -> int:
    """Count empty cells at the end, but not those that a spreadsheet pads a lone remark with."""
    return row.width if len(row.cells) > 1 else 1


def _without_title(top: Top, request: Request) -> list[Row]:
    start = _rows_of_title(top.rows, top.separator)
    if start:
        what = "header" if not any(map(is_number, top.rows[start].cells)) else "first link"
        request.warnings.append(f"skipped the text above the {what} in line {top.rows[start].line}")
    return top.rows[start:]


def _rows_of_title(rows: list[Row], separator: str) -> int:
    """Count the rows above known column names, or else those that have no link's shape."""
    for start, row in enumerate(islice(rows, MAX_TITLE_ROWS)):
        if names_endpoints(row.cells, rows[start + 1 :]):
            alike = any(len(above.cells) == len(row.cells) for above in rows[:start])
            recurs = any(set(row.cells[:2]) & set(other.cells) for other in rows if other != row)
            if not alike or (not recurs and _heads_numbers(row.cells, rows[start + 1 :])):
                return start
            break
    for start, row in enumerate(rows[: min(MAX_TITLE_ROWS, len(rows) - 1)]):
        if is_number(row.cells[0]) or row.marked:
            return start
        widths = {len(below.cells) for below in rows[start + 1 :][-3:]}
        is_prose = separator == BLANKS and len(row.cells) > max(widths) and is_numeric(rows, 0)
        is_lone = len(row.cells) == 1 and min(widths) > 1
        is_node = any(row.cells[0] in below.cells for below in rows[start + 1 :])
        if is_node or not (is_lone or is_prose):
            return start
    return min(MAX_TITLE_ROWS, len(rows) - 1)


def _lacks_name_of_index(header: Row, below: list[Row]) -> bool:
    """Recognise R's `write.table`, whose header has no cell above the numbers of the rows."""
    if not below or any(row.width != header.width + 1 for row in below):
        return False
    index = [row.cells[0] for row in below]
    if any(map(is_number, header.cells)) or len(set(index)) < len(index):
        return False
    if header.is_quoted and all(row.is_quoted for row in below):
        return all(map(str.isdecimal, index))
    return is_counting(index) and (len(index) > 20 or not is_numeric(below, 1))


def _is_header(cells: list[str], below: list[Row], request: Request, guess: bool) -> bool:
    chosen = {
        name.strip().lower()
        for name in (request.source, request.target, request.weight)
        if isinstance(name, str) and name != "auto" and not name.isdecimal()
    }
    if chosen.intersection(map(str.lower, cells)):
        return True
    if not guess:
        return False
    if names_endpoints(cells, below):
        return True
    if not cells[0] and all(cells[1:]) and is_counting([row.cells[0] for row in below]):
        return len(cells) > 2
    if any(set(cells[:2]) & set(row.cells[:2]) - {""} for row in below):
        return False
    if cells[0] == "0" and is_counting(cells):  # pandas, for columns without names
        return bool(below) and not any(is_number(cell) for row in below for cell in row.cells[:2])
    if any(map(is_number, cells[:2])):
        return False
    return sounds_like_names(cells, below) or (
        not any(map(is_amount, cells)) and _heads_numbers(cells, below)
    )


def _heads_numbers(cells: list[str], below: list[Row]) -> bool:
    return any(not is_missing(cell) and is_numeric(below, i) for i, cell in enumerate(cells))
