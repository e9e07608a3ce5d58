"""What calamine does not tell of a workbook: its size once read, and its cells without a value."""

import html
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from flowbalance.io.limits import Budget

_BYTES_IN_CELL = 32  # A sheet is held as a full rectangle, however few of its cells are filled.

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,7})(\d{1,10})"[^>]*+(?<!/)>')
_SHARED = re.compile(rb'\bt="s"[^>]*+>\s*+<(?:\w+:)?v>(\d{1,10})<')
# An error, or a formula that was never worked out.
_NO_VALUE = re.compile(
    rb'(?:(?<=\bt="e")[^>]*+>(?:<f\b[^<]*+(?:</f>)?)?<v>([^<]*+)</v>'
    rb"|<f\b[^>]*+>([^<]*+)(?:</f>)?(?:<v ?/>|<v></v>)?)</c>"
)
_OPEN_DOCUMENT = re.compile(
    rb"<table:(?:covered-)?table(?:-(row|cell))?(?=[\s/>])([^>]*+)>((?:[^<]++|<(?!/?table:))*+)",
)


class SheetDetails(NamedTuple):
    """Of one sheet: the text for cells that have no value, and merged ranges, counted from 0."""

    texts: dict[tuple[int, int], str]
    merged: list[tuple[tuple[int, int], tuple[int, int]]]


def inspect(members: dict[str, bytes], budget: Budget) -> dict[str, SheetDetails]:
    """Return the details by the name of the sheet, or raise LimitError."""
    if "content.xml" in members:
        return dict(_open_document_sheets(members["content.xml"], budget))
    strings = next((content for name, content in members.items() if "sharedStrings" in name), b"")
    lengths = [len(item) for item in re.split(rb"<(?:\w+:)?si\b", strings)[1:]]
    files = {
        _attribute(tag, "Id"): _attribute(tag, "Target").rpartition("/")[2]
        for tag in re.findall(
            rb"<Relationship\b[^>]*", members.get("xl/_rels/workbook.xml.rels", b"")
        )
    }
    tags = re.findall(rb"<(?:\w+:)?sheet\b[^>]*", members.get("xl/workbook.xml", b""))
    sheet_of = {files.get(_attribute(tag, "id")): _attribute(tag, "name") for tag in tags}
    found = {}
    for name, content in members.items():
        if b"sheetData" not in content:
            continue
        budget.check(_BYTES_IN_CELL * content.count(b"</c>"))
        letters, height = set(), 0
        for cell in _FILLED.finditer(content):
            letters.add(cell[1])
            height = max(height, int(cell[2]))
        cells = height * (1 + max(map(_column, letters), default=0))
        budget.take(_BYTES_IN_CELL * cells, f"a sheet spans {cells:,} cells, so that ")
        uses = Counter(map(int, _SHARED.findall(content)))
        budget.take(sum(lengths[i] * count for i, count in uses.items() if i < len(lengths)))
        found[sheet_of.get(name.rpartition("/")[2], "")] = SheetDetails(dict(_errors(content)), [])
    return found


def _errors(content: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    for match in _NO_VALUE.finditer(content if b"<f" in content or b't="e"' in content else b""):
        cell = _FILLED.match(content, content.rfind(b"<c ", 0, match.start()))
        if cell and b't="str"' not in cell[0]:  # That is a formula whose result is the empty text.
            text = match[1] if match[1] is not None else b"=" + match[2]
            yield (int(cell[2]) - 1, _column(cell[1])), html.unescape(text.decode(errors="replace"))


def _column(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**i for i, letter in enumerate(reversed(letters))) - 1


def _attribute(tag: bytes, name: str) -> str:
    found = re.search(rf"""[\s:-]{name}=(["'])(.*?)\1""".encode(), tag)
    return html.unescape(found[2].decode(errors="replace")) if found else ""


def _count(tag: bytes, name: str) -> int:
    text = _attribute(tag, name) if name.encode() in tag else ""
    return int(text[:18]) if text.isdecimal() else 1


def _open_document_sheets(content: bytes, budget: Budget) -> Iterator[tuple[str, SheetDetails]]:
    sheet, row, height, column, width, counted = SheetDetails({}, []), 0, 0, 0, 0, 0
    for match in _OPEN_DOCUMENT.finditer(content):
        kind, tag, inner = match.groups(b"")
        count = _count(tag, "repeated")
        if not kind:
            sheet, row, height, width, counted = SheetDetails({}, []), 0, 0, 0, 0
            yield _attribute(tag, "name"), sheet
        elif kind == b"row":
            row, height, column = row + height, count, 0
        else:
            last = (
                row + _count(tag, "rows-spanned") - 1,
                column + _count(tag, "columns-spanned") - 1,
            )
            if last != (row, column):
                sheet.merged.append(((row, column), last))
            if b'value-type="error"' in tag or (b"formula=" in tag and b"value-type" not in tag):
                text = re.sub(rb"<[^>]*>", b"", inner).decode(errors="replace") or "=formula"
                sheet.texts.update({(row, column + i): text for i in range(min(count, 1000))})
            column += count
            if b"value-type" in tag:
                cells = (row + height) * (width := max(width, column))
                size = _BYTES_IN_CELL * (cells - counted) + len(inner) * count * height
                budget.take(size, f"a sheet spans {cells:,} cells, so that ")
                counted = cells
