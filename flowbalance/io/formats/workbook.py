"""Reading a sheet of an Excel or OpenDocument workbook, by the rules for a table in text."""

import csv
import io
import re
from typing import Any

from flowbalance.errors import FlowBalanceError, LimitError, ReadError
from flowbalance.graph.tables.values import as_text
from flowbalance.io.disk.unpack import zip_members
from flowbalance.io.formats.edgelist import read_text_table
from flowbalance.io.records import Links, Request

MAX_CELLS = 50_000_000  # A sheet is held as a full rectangle, however few of its cells are filled.

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,7})(\d{1,10})"[^>]*+(?<!/)>')
_REPEATED = re.compile(rb"<table:(?:covered-)?table-(row|cell)\b([^>]*+)>")


def read_workbook(data: bytes, request: Request) -> Links:
    """Read the chosen sheet, or else the first that has any cells. A row's number is its line."""
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        raise ReadError(
            'workbooks need python-calamine: run pip install ".[tables]" in a clone of flowbalance'
        ) from None
    for content in zip_members(data).values() if data.startswith(b"PK") else ():
        if (count := max(_excel_cells(content), _open_document_cells(content))) > MAX_CELLS:
            raise LimitError(f"a sheet spans {count:,} cells, past the limit of {MAX_CELLS:,}")
    try:
        rows = _chosen_rows(CalamineWorkbook.from_filelike(io.BytesIO(data)), request)
    except (FlowBalanceError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the library is no Exception.
        raise ReadError(f"this is no workbook, or it is truncated or damaged: {error}") from None
    cells = list(map(as_text, rows))
    margin = min((next((i for i, c in enumerate(row) if c), len(row)) for row in cells), default=0)
    csv.writer(text := io.StringIO(), delimiter="\t").writerows(row[margin:] for row in cells)
    request.format = None
    try:
        links = read_text_table(text.getvalue(), request, "\t")
    except ReadError as error:
        # The error would hide the warning that there are other sheets.
        sheets = [warning for warning in request.warnings if warning.startswith("read the sheet")]
        raise ReadError("; ".join([*sheets, error.cause]), line=error.line) from None
    del request.notes["separator"]
    return links


def _chosen_rows(workbook: Any, request: Request) -> list[list[Any]]:
    names, choice = workbook.sheet_names, request.sheet
    if choice is None:
        filled = [name for name in names if workbook.get_sheet_by_name(name).height]
        choice = (filled or names)[0]
        if len(filled) > 1:
            others = ", ".join(map(repr, filled[1:6]))
            request.warnings.append(
                f"read the sheet {choice!r}; set sheet to choose among {others}"
            )
    elif choice not in names and str(choice).isdecimal() and int(choice) < len(names):
        choice = names[int(choice)]
    if choice not in names:
        raise ReadError(
            f"there is no sheet {choice!r}; the sheets are {', '.join(map(repr, names))}"
        )
    request.notes["sheet"] = repr(choice)
    return workbook.get_sheet_by_name(choice).to_python(skip_empty_area=False)


def _excel_cells(content: bytes) -> int:
    places = _FILLED.findall(content)
    letters = max({letters for letters, _ in places}, key=lambda x: (len(x), x), default=b"")
    width = sum((letter - ord("@")) * 26**i for i, letter in enumerate(reversed(letters)))
    return width * max((int(row) for _, row in places), default=0)


def _open_document_cells(content: bytes) -> int:
    rows = columns = height = width = 0
    for kind, attributes in _REPEATED.findall(content):
        repeats = re.search(rb"-repeated=.(\d{1,18})", attributes)
        count = int(repeats[1]) if repeats else 1
        rows, columns = (rows + count, 0) if kind == b"row" else (rows, columns + count)
        if b"value-type" in attributes:
            height, width = rows, max(width, columns)
    return height * width
