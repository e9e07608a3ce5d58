"""Splitting delimited text into rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from flowbalance.errors import ReadError

BLANKS = " "  # as a separator, any run of spaces and tabs
COMMENT_MARKS = ("#", "%")
PADDING = " \t\u00a0"

_LINE = re.compile(r"[^\r\n]++(?:\r\n?|\n)?|\r\n?|\n")
_QUOTED = r'"(?:[^"]|"")*+(?:"|\Z)'
_RECORD = re.compile(rf"[ \t]*+[#%][^\r\n]*|(?:(?<![^\s,;|]){_QUOTED}|[^\r\n])++")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_GROUPED = re.compile(r"[+\u2212-]?\d{1,3}(?:[., '\u00a0\u202f\u2019]\d{3})*(?:[.,]\d+)?", re.A)
_MISSING = frozenset(["", "na", "n/a", "nan", "null", "none", "-", "?"])
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,;|]+ +[^\s,;|]+ +-?\d+(?:,\d+)?")
_SAMPLE_LINES = 200


class Row(NamedTuple):
    """One row of a table, without the empty cells at its end."""

    line: int
    offset: int
    cells: list[str]
    marked: bool  # it begins with a comment mark outside quotes
    width: int  # with the empty cells at its end
    has_empty_quotes: bool
    is_quoted: bool  # its first cell is


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with a decimal point or comma."""
    return _NUMBER.fullmatch(cell) is not None


def is_amount(cell: str) -> bool:
    """Tell whether a cell is a number, perhaps with its thousands set apart."""
    return is_number(cell) or _GROUPED.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Tell whether a cell is a usual way to leave a number out."""
    return cell.lower() in _MISSING


def is_counting(cells: list[str]) -> bool:
    """Tell whether cells count up from 0 or from 1."""
    start = int(cells[:1] == ["1"])
    return bool(cells) and all(cell == str(i) for i, cell in enumerate(cells, start))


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
    matches = _LINE.finditer(text, offset)
    for match in matches:
        raw = match[0]
        marked = raw.lstrip().startswith(COMMENT_MARKS)
        n_lines = 1
        if '"' not in raw:
            cells = split_plain(raw, separator)
        else:
            # A stray quote in a comment must not swallow the lines below it.
            following = () if marked and raw.count('"') % 2 else (more[0] for more in matches)
            reader = csv.reader(
                chain([_without_padding(raw, separator)], following),
                delimiter=separator,
                skipinitialspace=True,
                strict=not marked,
            )
            try:
                cells = next(reader)
            except csv.Error as error:
                raise ReadError(
                    f"a quoted cell is not closed properly ({error})", line=line
                ) from None
            n_lines = reader.line_num
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if cells or keep_empty:
            yield Row(line, match.start(), cells, marked, width, '""' in raw, raw[0] == '"')
        line += n_lines


def split_plain(line: str, separator: str) -> list[str]:
    """Split a line that has no quotes."""
    line = line.rstrip("\r\n")
    if separator == BLANKS:
        cells = [cell for cell in line.replace("\t", " ").split(" ") if cell]
        has_remark = "#" in line and "#" in cells[2:] and not cells[0].startswith(COMMENT_MARKS)
        return cells[: cells.index("#", 2)] if has_remark else cells
    return [cell.strip(PADDING) for cell in line.split(separator)]


def _without_padding(line: str, separator: str) -> str:
    """Do what the csv module cannot: drop spaces after a cell, and take tabs for spaces."""
    if separator == BLANKS:
        return re.sub(rf"({_QUOTED})|\t", lambda match: match[1] or " ", line)
    return re.sub(rf"({_QUOTED})| ++(?=[{separator}\r\n]|\Z)", r"\1", line)
