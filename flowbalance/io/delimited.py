"""Writing columns as delimited text."""

import re
from collections.abc import Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.io.pack import packed_output
from flowbalance.io.records import PathLike

Column = Sequence[Any] | NDArray[Any]

_BLOCK_ROWS = 1 << 16
# Wider than the csv module's rule: what a reader could take for any separator, for padding, for
# a comment, for a byte-order mark or for the attributes of networkx.
_NEEDS_QUOTES = r'[",;|\t\r\n{]|^[\s#%\ufeff]|\s\Z|\A\Z'


def write_csv(path: PathLike, header: Sequence[str], columns: Sequence[Column]) -> None:
    """Write a table as UTF-8 CSV, replacing the file atomically.

    Parameters
    ----------
    path : str or path-like
    header : sequence of str
        One name a column.
    columns : sequence of arrays or lists
        Labels, text or numbers, all of one length. Floats are written exactly.

    Raises
    ------
    GraphError
        If the file cannot be written, or the columns do not match.
    """
    if len(header) != len(columns) or len({len(column) for column in columns}) != 1:
        raise GraphError("a table needs one name for each column, and columns of equal length")
    with packed_output(path) as stream:
        write_rows(stream, [[name] for name in header], ",")
        write_rows(stream, columns, ",")


def write_rows(stream: IO[bytes], columns: Sequence[Column], separator: str) -> None:
    """Write columns of equal length, a block of rows at a time."""
    special = re.compile(f"{_NEEDS_QUOTES}|[{separator}]")
    for start in range(0, len(columns[0]), _BLOCK_ROWS):
        cells = [_cells(column[start : start + _BLOCK_ROWS], special) for column in columns]
        text = "\n".join(map(separator.join, zip(*cells, strict=True))) + "\n"
        try:
            stream.write(text.encode())
        except UnicodeEncodeError as error:
            character = text[error.start]
            raise GraphError(f"a name holds {character!r}, which UTF-8 cannot encode") from None


def _cells(column: Column, special: re.Pattern[str]) -> list[str]:
    texts = list(map(str, column.tolist() if isinstance(column, np.ndarray) else column))
    if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
        return texts
    quoted = {
        text: '"' + text.replace('"', '""') + '"' for text in filter(special.search, set(texts))
    }
    return list(map(quoted.get, texts, texts)) if quoted else texts
