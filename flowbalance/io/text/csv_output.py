"""Writing columns as delimited text."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, GraphWarning
from flowbalance.io.disk.atomic import check_writable
from flowbalance.io.disk.pack import content_suffix, packed_output
from flowbalance.io.records import PathLike
from flowbalance.io.text.formulas import escape_formula
from flowbalance.io.text.line_output import BLOCK, write_lines
from flowbalance.io.written_names import NOT_IN_TEXT, spelled_out

Column = Sequence[Any] | NDArray[Any]

# Wider than the csv module's rule: what a reader could take for any separator, for padding, for
# a comment, for a byte-order mark, for a rule below the header or for the attributes of networkx.
_NEEDS_QUOTES = r'[",;|\t\r\n{]|^[\s#%\ufeff]|\s\Z|\A\Z|---'


def write_csv(path: PathLike, header: Sequence[str], columns: Sequence[Column]) -> None:
    """Write a table as UTF-8 CSV, replacing the file atomically.

    Parameters
    ----------
    path : str or path-like
        Cells are separated by tabs if it ends in ``.tsv``.
    header : sequence of str
        One name a column.
    columns : sequence of arrays or lists
        Labels, text or numbers, all of one length. Floats are written exactly, and a text
        that a spreadsheet would run as a formula gets an apostrophe before it.

    Raises
    ------
    GraphError
        If the file cannot be written, or the columns do not match.
    """
    if len(header) != len(columns) or len({len(column) for column in columns}) != 1:
        raise GraphError("a table needs one name for each column, and columns of equal length")
    check_table_output(path)
    separator = "\t" if content_suffix(path) == ".tsv" else ","
    losses: list[str] = []
    with packed_output(path) as stream:
        write_lines(stream, [separator.join(column_cells(header, separator, losses))])
        for start in range(0, len(columns[0]), BLOCK):
            block = slice(start, start + BLOCK)
            cells = [column_cells(column[block], separator, losses) for column in columns]
            write_lines(stream, map(separator.join, zip(*cells, strict=True)))
    if losses:
        warnings.warn(f"{path}: {losses[0]}", GraphWarning, stacklevel=2)


def check_table_output(path: PathLike) -> None:
    """Raise `GraphError` if `path` cannot be written, or its name promises another format."""
    check_writable(path)
    if (suffix := content_suffix(path)) not in (".csv", ".tsv", ".txt", ""):
        raise GraphError(
            f"cannot write {path}: a table is not written as {suffix!r}; use .csv or .tsv"
        )


def as_cells(texts: list[str], separator: str) -> list[str]:
    """Escape and quote texts, so that each reads back as it is and runs in no spreadsheet."""
    if separator == " ":
        # Such a list is for programs that would keep the apostrophe, so it is added only where
        # `unescape_formula` would otherwise take one off.
        escaped = [escape_formula(text) if text.startswith("'") else text for text in texts]
    else:
        escaped = list(map(escape_formula, texts))
    special = re.compile(f"{_NEEDS_QUOTES}|[{separator}]").search
    return ['"' + text.replace('"', '""') + '"' if special(text) else text for text in escaped]


def column_cells(column: Column, separator: str, losses: list[str]) -> list[str]:
    """Return the cells of a column, in which None is an empty one."""
    values = column.tolist() if isinstance(column, np.ndarray) else column
    texts = list(map(str, values))
    if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
        return texts
    distinct = list(dict.fromkeys(texts))
    cells = as_cells(spelled_out(distinct, NOT_IN_TEXT, losses), separator)
    cell_of = dict(zip(distinct, cells, strict=True))
    return ["" if v is None else cell_of[text] for v, text in zip(values, texts, strict=True)]
