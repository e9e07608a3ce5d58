"""Reading lists of nodes, with or without a value for each."""

import os
import re
import warnings
from collections.abc import Callable
from typing import Any

from flowbalance.errors import GraphWarning, LimitError, ReadError
from flowbalance.graph import Digraph
from flowbalance.io.disk.unpack import read_bytes
from flowbalance.io.limits import check_lines
from flowbalance.io.records import Request
from flowbalance.io.text.encoding import decode
from flowbalance.io.text.formulas import unguard
from flowbalance.io.text.rows import BLANKS, split_rows
from flowbalance.io.values import exact_number

Rows = list[tuple[int, list[str]]]

_HEADERS = "node nodes name id label boundary"


def read_state(
    path: str, graph: Digraph, encoding: str | None
) -> list[float] | dict[object, float]:
    """Read numbers in the order of the nodes, or rows of a node and its number.

    Either may have a header line.
    """
    return _read(path, encoding, lambda rows: _state(rows, graph))


def read_nodes(given: str, graph: Digraph, encoding: str | None) -> list[object]:
    """Read labels from a file of names, which may have a header, or from names between commas."""
    label_of = {str(label): label for label in graph.labels.tolist()}
    names = [given] if given in label_of else [name.strip() for name in given.split(",")]
    if os.path.isfile(given):  # noqa: PTH113 (Path raises for a list that is too long for a name)
        rows = _read(given, encoding, lambda rows: [cells for _, cells in rows])
        rows = [[" ".join(cells)] if " ".join(cells) in label_of else cells for cells in rows]
        has_header = (
            len(rows) > 1 and rows[0][0].lower() in _HEADERS.split() and rows[0][0] not in label_of
        )
        names = [unguard(cell) for cells in rows[has_header:] for cell in cells]
    return [label_of.get(name, name) for name in names]


def _read(path: str, encoding: str | None, interpret: Callable[[Rows], Any]) -> Any:
    request = Request(weight=None, encoding=encoding)
    try:
        state = interpret(_rows(decode(read_bytes(path, request.warnings)[1], request)))
    except ReadError as error:
        error.file = path
        raise
    except LimitError as error:
        raise LimitError(f"{path}: {error}") from None
    for message in request.warnings:
        warnings.warn(f"{path}: {message}", GraphWarning, stacklevel=2)
    return state


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """Return the cells of each line that has any, with its number."""
    check_lines(text)
    unquoted = re.sub(r'"[^"]*"', "", text)
    separator = next((mark for mark in "\t;," if mark in unquoted), BLANKS)
    rows = [
        (row.line, [cell for i, cell in enumerate(row.cells) if cell or i in row.empty_quotes])
        for row in split_rows(text, separator)
    ]
    if text.startswith(separator + "0") and len(rows) > 1 and len(rows[1][1]) == 2:
        del rows[0]  # the header that pandas gives a Series without a name
    if separator == ";":
        rows = [(line, [*cells[:-1], cells[-1].replace(",", ".")]) for line, cells in rows]
    return rows


def _state(rows: list[tuple[int, list[str]]], graph: Digraph) -> list[float] | dict[object, float]:
    label_of = {str(label): label for label in graph.labels.tolist()}
    rows = [(line, [unguard(cells[0]), *cells[1:]]) for line, cells in rows]
    rows = [row for row in rows if row[1][0] in label_of or not row[1][0].startswith("#")]
    if len(rows) > 1 and not _is_number(rows[0][1][-1]):
        rows = rows[1:]
    if len(rows) == 1 or all(len(cells) == 1 for _, cells in rows):
        return [_number(cell, line) for line, cells in rows for cell in cells]
    state: dict[object, float] = {}
    for line, cells in rows:
        if len(cells) != 2:
            raise ReadError("each row needs a node and its value, and nothing else", line=line)
        if cells[0] not in label_of:
            raise ReadError(f"the graph has no node {cells[0]!r}", line=line)
        if label_of[cells[0]] in state:
            raise ReadError(f"node {cells[0]!r} already has a value", line=line)
        state[label_of[cells[0]]] = _number(cells[1], line)
    return state


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def _number(cell: str, line: int) -> float:
    if not _is_number(cell):
        raise ReadError(f"{cell!r} is not a number", line=line)
    return float(cell) if (number := exact_number(cell)) is None else number
