"""The quick way through a table that holds nothing but plain integers."""

import numpy as np
from numpy.typing import NDArray

from flowbalance.io.text import with_plain_line_ends

_CHUNK = 1 << 18  # characters; small enough for every pass over a chunk to stay in cache
_DIGITS = b"0123456789"
_SAFE_BELOW = 10**18  # NumPy saturates silently at the end of the 64-bit range


def integer_table(text: str, offset: int, separator: str, width: int) -> NDArray[np.int64] | None:
    """Parse the rows from `offset` on, into an array with one row for each column.

    Returns None unless every line has `width` unsigned integers without leading zeros, set apart
    in the same way. So whatever is accepted here, the general reader would read alike.
    """
    end = len(text)
    while end > offset and text[end - 1] in " \t\r\n":
        end -= 1
    parts = []
    while offset < end:
        cut = text.find("\n", offset + _CHUNK, end) + 1 or end
        part = _parse(text[offset:cut], separator, width)
        if part is None:
            return None
        parts.append(part.reshape(-1, width).T)
        offset = cut
    table = np.empty((width, sum(part.shape[1] for part in parts)), dtype=np.int64)
    return np.concatenate(parts, axis=1, out=table)


def _parse(lines: str, separator: str, width: int) -> NDArray[np.int64] | None:
    chunk = with_plain_line_ends(lines).encode()
    if not chunk.endswith(b"\n"):
        chunk += b"\n"
    if separator == " ":
        chunk = chunk.replace(b"\t", b" ")
    gaps = chunk.translate(None, _DIGITS)
    row = separator.encode() * (width - 1) + b"\n"
    n_rows = len(gaps) // len(row)
    if gaps != row * n_rows:
        return None

    chunk = b"\n" + chunk.replace(separator.encode(), b" ")
    codes = np.frombuffer(chunk, dtype=np.uint8)
    digit = codes >= ord("0")
    has_empty_cell = not (digit[:-1] | digit[1:]).all()
    if has_empty_cell or (~digit[:-2] & (codes[1:-1] == ord("0")) & digit[2:]).any():
        return None
    values = np.fromstring(chunk, dtype=np.int64, count=n_rows * width, sep=" ")
    return values if values.max() < _SAFE_BELOW else None
