"""The quick way through a large table whose rows are all alike: Arrow parses it.

Whatever is accepted here, `split_rows` would read alike; anything else is left to that.
"""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute, csv

from flowbalance.io.bulk import threads
from flowbalance.io.bulk.ranks import rank_in_place

_POWERS = 10 ** np.arange(1, 19)


def split_columns(text: str, separator: str, width: int) -> list[Any] | None:
    """Return columns of text, or None if there are comments, odd rows or unusual quotes."""
    data = text.rstrip("\r\n").encode(errors="surrogatepass")
    if is_blank := separator == " ":
        data = data.replace(b"\t", b" ") if b"\t" in data and b'"' not in data else data
    if b'"' in data and _has_unusual_quotes(data, separator):
        return None
    names = list(map(str, range(width)))
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(column_names=names, block_size=1 << 22),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns, marks = table.columns, [mark for mark in "#%" if mark.encode() in data]
    suspects = [
        compute.starts_with(c, m) for c in columns[: width if is_blank else 1] for m in marks
    ]
    if is_blank:
        suspects += [compute.equal(column, "") for column in columns]
    elif b" " in data or not data.isascii() or (separator != "\t" and b"\t" in data):
        trimmed = [compute.utf8_trim(column, " \t\u00a0") for column in columns]
        if b'"' in data:  # Padding within quotes belongs to a name.
            suspects += map(compute.not_equal, columns, trimmed)
        columns = trimmed
    is_odd = any(compute.any(found).as_py() for found in suspects)
    return None if is_odd or table.num_rows != data.count(b"\n") + 1 else columns


def _has_unusual_quotes(data: bytes, separator: str) -> bool:
    """Tell whether some quote does not open a cell, close one, or stand doubled within one."""
    codes = np.frombuffer(b"\n" + data + b"\n", np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    outside = codes[np.append(quotes[::2] - 1, quotes[1::2] + 1)]
    is_mixed = separator == " " and b"\t" in data
    return (
        is_mixed
        or len(quotes) % 2 == 1
        or not np.isin(outside, list(f'"\r\n{separator}'.encode())).all()
    )


def integers(column: Any) -> NDArray[np.int64] | None:
    """Return a column's values if each is written as a plain integer."""
    if not re.fullmatch(r"-?\d+", column[0].as_py()):
        return None
    with suppress(pa.ArrowInvalid):
        values = np.concatenate([chunk.to_numpy() for chunk in column.cast(pa.int64()).chunks])
        lengths = np.searchsorted(_POWERS, np.abs(values), "right") + 1 + (values < 0)
        # Arrow also reads hexadecimal numbers, and leading zeros.
        is_decimal = all(
            np.frombuffer(c.buffers()[2], np.uint8).max() <= ord("9")
            for c in column.chunks
            if len(c)
        )
        if is_decimal and np.array_equal(lengths, compute.binary_length(column)):
            return values
    return None


def numbers(column: Any) -> NDArray[np.float64] | None:
    """Return a column's values if each is a plain number."""
    with suppress(pa.ArrowInvalid):
        parts = threads.map_blocks(lambda chunk: chunk.cast(pa.float64()).to_numpy(), column.chunks)
        return None if np.isnan(values := np.concatenate(parts)).any() else values
    return None


def has_padded_numbers(column: Any) -> bool:
    """Tell whether a number has a plus sign or a leading zero, or more digits than a float."""
    return bool(
        compute.any(compute.match_substring_regex(column, r"^(\+|-?0\d|-?\d{16,}$)")).as_py()
    )


def distinct(*columns: Any) -> tuple[NDArray[np.int64], list[str]]:
    """Number the texts of some columns as they first appear, row after row."""
    encoded = compute.dictionary_encode(
        pa.chunked_array([c for column in columns for c in column.chunks])
    )
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
    codes, texts = codes.reshape(len(columns), -1).T.ravel(), encoded.chunks[-1].dictionary
    first = np.full(len(texts), len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    order = np.argsort(first)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    return rank[codes], texts.take(order).to_pylist()


def integer_ends(source: Any, target: Any) -> tuple[Any, Any, Any] | None:
    """Return the numbered ends and their labels, if all are plain integers."""
    ends = threads.map_blocks(integers, [source, target], worth=2)
    if ends[0] is None or ends[1] is None:
        return None
    return ends[0], ends[1], rank_in_place([ends[0], ends[1]])
