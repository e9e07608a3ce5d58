"""Reading a sheet of an Excel or OpenDocument workbook, by the rules for a table in text."""

import csv
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flowbalance.errors import FlowBalanceError, ReadError
from flowbalance.graph.tables.cells import as_text, is_number
from flowbalance.graph.tables.names import find_name
from flowbalance.io.disk import sheet_xml
from flowbalance.io.disk.archives import zip_members
from flowbalance.io.formats.edgelist import read_text_table
from flowbalance.io.records import Links, Request
from flowbalance.phrases import Text, advise

MARKS = "\t."
"""A sheet becomes text with tabs, in which its numbers have decimal points."""


def read_workbook(data: bytes, request: Request) -> Links:
    """Read the chosen sheet, or else the first that has any cells. A row's number is its line."""
    book, choice, sheets = Workbook(data, request), request.sheet, []
    if choice is None:
        choice, *others = book.filled() or book.names
        if others:
            listing = ", ".join(map(repr, others[:5]))
            sheets = [
                (
                    f"read the sheet {choice!r}; "
                    + advise("set {sheet} to choose")
                    + f" among {listing}"
                )
            ]
    elif choice not in book.names and str(choice).isdecimal() and int(choice) < len(book.names):
        choice = book.names[int(choice)]
    if (name := find_name(book.names, choice)) is None:
        listing = ", ".join(map(repr, book.names))
        raise ReadError(f"there is no sheet {choice!r}; the sheets are {listing}")
    request.warnings += sheets
    request.notes["sheet"], request.format = repr(name), None
    try:
        links = read_text_table(book.text(name, request.warnings), request, MARKS)
    except ReadError as error:  # It would hide the warning that there are other sheets.
        raise ReadError(
            Text(*(note + "; " for note in sheets), error.cause), line=error.line
        ) from None
    del request.notes["separator"]
    return links


class Workbook:
    """The sheets of a workbook, each as text."""

    def __init__(self, data: bytes, request: Request) -> None:
        try:
            from python_calamine import CalamineWorkbook
        except ImportError:
            raise ReadError(
                'workbooks need python-calamine: run pip install ".[tables]" in a clone of '
                "flowbalance"
            ) from None
        members = zip_members(data) if data.startswith(b"PK") else {}
        self._oddities = sheet_xml.inspect(members, request.allowance(data))
        with _reporting():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names: list[str] = self._book.sheet_names

    def filled(self) -> list[str]:
        """Name the sheets that have any cells, the hidden ones last."""
        with _reporting():
            sheets = sorted(self._book.sheets_metadata, key=lambda s: "Hidden" in str(s.visible))
            return [s.name for s in sheets if self._book.get_sheet_by_name(s.name).height]

    def text(self, name: str, warnings: list[str]) -> str:
        """Write a sheet with a tab between its cells."""
        with _reporting():
            sheet = self._book.get_sheet_by_name(name)
            rows = list(map(as_text, sheet.to_python(skip_empty_area=False)))
        texts, merged = self._oddities.get(name, ({}, []))
        for (row, column), text in texts.items():
            if row < len(rows):
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
        if filled := [
            line for span in sheet.merged_cell_ranges or merged if (line := _fill(rows, *span))
        ]:
            warnings.append(
                f"repeated the value of a merged cell in each cell that it covers, as in line "
                f"{min(filled)} ({len(filled):,} in all)"
            )
        margin = min(
            (next((i for i, c in enumerate(row) if c), len(row)) for row in rows), default=0
        )
        csv.writer(out := io.StringIO(), delimiter="\t").writerows(row[margin:] for row in rows)
        return out.getvalue()


def _fill(rows: list[list[str]], first: Any, last: Any) -> int:
    """Spread a merged cell over the rows that hold more, and return its line if there are any.

    Text that runs across columns is a title, and stays in the first.
    """
    (top, left), covered = first, rows[first[0] : last[0] + 1]
    if not covered or left >= len(covered[0]) or not (value := covered[0][left]):
        return 0
    right, line = last[1] if is_number(value) else left, 0
    for row in covered:
        for column in range(left, min(right + 1, len(row)) if any(row) else 0):
            if not row[column]:
                row[column], line = value, top + 1
    return line


@contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except (FlowBalanceError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the library is no Exception.
        raise ReadError(f"this is no workbook, or it is truncated or damaged: {error}") from None
