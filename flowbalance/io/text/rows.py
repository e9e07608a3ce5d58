"""Splitting delimited text into rows of cells."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

from flowbalance.errors import ReadError
from flowbalance.graph.tables.cells import is_number

BLANKS = " "  # as a separator, any run of spaces and tabs
COMMENT_MARKS = ("#", "%")
PADDING = " \t\u00a0"

_LINE = re.compile(r"[^\r\n]++(?:\r\n?|\n)?|\r\n?|\n")
_QUOTED = r'"(?:[^"]|"")*+(?:"|\Z)'
_RECORD = re.compile(rf"[ \t]*+[#%][^\r\n]*|(?:(?<![^\s,;|]){_QUOTED}|[^\r\n])++")
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,;|]+ +[^\s,;|]+ +-?\d+(?:,\d+)?")
_SAMPLE_LINES = 200


class Row(NamedTuple):
    """One row of a table, without the empty cells that pad its end."""

    line: int
    offset: int
    cells: list[str]
    marked: bool  # it begins with a comment mark outside quotes
    width: int  # with the empty cells at its end
    empty_quotes: tuple[int, ...]  # the columns that are written ""
    is_quoted: bool  # its first cell is


def data_lines(text: str) -> Iterator[str]:
    """Yield the lines that are neither blank nor marked as comments; quotes may span lines."""
    lines = (match[0].strip(" ") for match in _RECORD.finditer(text))
    return (line for line in lines if line.strip() and not line.lstrip().startswith(COMMENT_MARKS))


def find_separator(text: str) -> str:
    """Choose the separator that cuts the first lines most evenly."""
    sample = "\n".join(islice(data_lines(text), _SAMPLE_LINES))
    lines = re.sub(rf"(?<![^\s,;|]){_QUOTED}", "_", sample).split("\n")
    if "," not in sample and all(map(is_number, sample.split())):
        return "\t" if _has_blank_cells_between_tabs(lines) else BLANKS
    lines = [line.strip() if " " in line and "\t" not in line.strip() else line for line in lines]
    if all(map(_DECIMAL_COMMA_ROW.fullmatch, lines[len(lines) > 2 :])):
        return BLANKS

    scores = {}
    for separator in "\t;,|":
        counts = Counter(line.count(separator) for line in lines if separator in line)
        if 2 * counts.total() > len(lines) or (separator in lines[0] and " " not in lines[-1]):
            # A mark that a space follows is likelier to be punctuation within a name.
            tight = sum(line.count(separator) - line.count(separator + " ") for line in lines)
            # Decimal commas are as even as the semicolons between them, and may be more.
            rank = 2 if separator == "\t" else separator == ";" and "," in sample and tight > 0
            scores[separator] = (max(counts.values()), rank, tight)
    return max(scores, key=scores.__getitem__, default=BLANKS)


def _has_blank_cells_between_tabs(lines: list[str]) -> bool:
    """Tell cells that are left out here and there from tabs that only align or end the rows."""
    rows = [line.split("\t") for line in lines]
    if any(" " in line for line in lines) or len(set(map(len, rows))) > 1:
        return False
    return any(any(column) and not all(column) for column in zip(*rows, strict=True))


def split_rows(
    text: str, separator: str, offset: int = 0, line: int = 1, keep_empty: bool = False
) -> Iterator[Row]:
    """Yield the rows that have any content, from `offset`, which is the start of `line`."""
    while match := _LINE.match(text, offset):
        raw, end, n_lines = match[0], match.end(), 1
        marked = raw.lstrip().startswith(COMMENT_MARKS)
        split = None
        if '"' in raw:
            # A stray quote in a comment must not swallow the lines below it.
            split = _split_quoted(text, offset, end if marked else len(text), separator)
            if split is None and not marked:
                raise ReadError(
                    'a quoted cell is not closed properly; within quotes, write a quote as ""',
                    line=line,
                )
        cells, empty_quotes, end = split or (split_plain(raw, separator), (), end)
        if end > match.end():
            n_lines = len(_LINE.findall(text, offset, end))
        width = len(cells)
        # Programs that quote every cell pad rows with "" too, but not between blanks.
        is_padded = separator != BLANKS and (raw[0] == '"' or empty_quotes != (1,))
        while cells and not cells[-1] and (is_padded or len(cells) - 1 not in empty_quotes):
            cells.pop()
        if cells or keep_empty:
            yield Row(line, offset, cells, marked, width, empty_quotes, raw[0] == '"')
        offset, line = end, line + n_lines


def split_plain(line: str, separator: str) -> list[str]:
    """Split a line that has no quotes."""
    line = line.rstrip("\r\n")
    if separator == BLANKS:
        cells = [cell for cell in line.replace("\t", " ").split(" ") if cell]
        has_remark = "#" in line and "#" in cells[2:] and not cells[0].startswith(COMMENT_MARKS)
        return cells[: cells.index("#", 2)] if has_remark else cells
    return [cell.strip(PADDING) for cell in line.split(separator)]


def _split_quoted(
    text: str, start: int, limit: int, separator: str
) -> tuple[list[str], tuple[int, ...], int] | None:
    """Return a row's cells, the columns written ``""`` and its end; None if quotes are broken."""
    next_cell = _cell_pattern(separator).match
    cells: list[str] = []
    empty_quotes = []
    while match := next_cell(text, start, limit):
        quoted, plain, line_end = match.groups()
        if quoted == "":
            empty_quotes.append(len(cells))
        if quoted is not None:
            cells.append(quoted.replace('""', '"'))
        elif separator != BLANKS:
            cells.append(plain.strip(PADDING))
        elif plain == "#" and len(cells) >= 2 and not cells[0].startswith(COMMENT_MARKS):
            remark = _LINE.match(text, match.start(), limit)
            return cells, tuple(empty_quotes), remark.end() if remark else limit
        else:
            cells.append(plain)
        start = match.end()
        if line_end is not None:
            return cells, tuple(empty_quotes), start
    return None


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    """Match a cell and what follows it; the groups are quoted text, plain text and a line end."""
    quoted, end = r'"((?:[^"]++|"")*+)"', r"(\r\n?|\n|\Z)"
    if separator == BLANKS:
        cell = rf'(?:{quoted}|(?!")([^ \t\r\n]++))'
        return re.compile(rf"[ \t]*+{cell}(?:[ \t]*+{end}|[ \t]++)")
    mark = re.escape(separator)
    # Many programs write tabs and never quote, so there a name may begin with a quoted word.
    opening = r'(?!"(?![^"\t\r\n]*+"[^"\t\r\n]))' if separator == "\t" else '(?!")'
    return re.compile(rf" *+(?:{quoted} *+|{opening}([^{mark}\r\n]*+))(?:{end}|{mark})")
