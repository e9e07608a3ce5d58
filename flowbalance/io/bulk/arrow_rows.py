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

from flowbalance import threads
from flowbalance.graph.tables.amounts import EXACT_FLOATS
from flowbalance.io.bulk.ranks import rank_in_place


def split_columns(data: bytes, start: int, separator: str, width: int) -> list[Any] | None:
    """Split UTF-8 from `start` on, or return None for comments, odd rows or unusual quotes."""
    is_blank, has_quotes = separator == " ", data.find(b'"', start) >= 0
    if has_quotes and _has_unusual_quotes(data[start:], separator):
        return None
    if is_blank and b"\t" in data:
        data = data.replace(b"\t", b" ")
    end = len(data)
    while data[end - 1] in b"\r\n":
        end -= 1
    names = list(map(str, range(width)))
    try:
        table = csv.read_csv(
            pa.py_buffer(data)[start:end],
            csv.ReadOptions(
                column_names=names, block_size=1 << 22, use_threads=threads.thread_count() > 1
            ),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = table.columns
    marks = [mark for mark in "#%" if data.find(mark.encode(), start) >= 0]
    suspects = [
        compute.starts_with(c, m) for c in columns[: width if is_blank else 1] for m in marks
    ]
    if is_blank:
        suspects += [compute.equal(column, "") for column in columns]
    elif any(threads.map_blocks(_may_be_padded, [c for column in columns for c in column.chunks])):
        trimmed = [compute.utf8_trim(column, " \t\u00a0") for column in columns]
        if has_quotes:  # Padding within quotes belongs to a name.
            suspects += map(compute.not_equal, columns, trimmed)
        columns = trimmed
    is_odd = any(compute.any(found).as_py() for found in suspects)
    return None if is_odd or table.num_rows != data.count(b"\n", start, end) + 1 else columns


def _bytes_of(chunk: Any) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """Return the text of some cells, and where each begins and the last ends."""
    _, offsets, text = chunk.buffers()
    cuts = np.frombuffer(offsets, np.int32, len(chunk) + 1, 4 * chunk.offset)
    return np.frombuffer(text if cuts[-1] else b"?", np.uint8), cuts


def _may_be_padded(chunk: Any) -> bool:
    text, cuts = _bytes_of(chunk)
    edges = text.take(np.append(cuts[:-1], cuts[1:] - 1), mode="clip")
    return bool(((edges <= ord(" ")) | (edges == 0xC2) | (edges == 0xA0)).any())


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
    if re.fullmatch(r"-?\d+", column[0].as_py()):
        with suppress(ValueError):
            return np.concatenate([_plain_integers(chunk) for chunk in column.chunks])
    return None


def _plain_integers(chunk: Any) -> NDArray[np.int64]:
    """Refuse what Arrow reads besides: leading zeros, with which hexadecimal numbers begin too."""
    values, (text, cuts) = chunk.cast(pa.int64()).to_numpy(), _bytes_of(chunk)
    first = text.take(cuts[:-1] + (values < 0))
    if ((first < ord("1")) & (np.diff(cuts) > 1) | (first > ord("9"))).any():
        raise ValueError
    return values


def numbers(column: Any) -> NDArray[np.float64] | None:
    """Return a column's values if each is a plain number that a float holds."""
    with suppress(pa.ArrowInvalid):
        parts = threads.map_blocks(lambda chunk: chunk.cast(pa.float64()).to_numpy(), column.chunks)
        if (values := np.concatenate(parts)).min() > -EXACT_FLOATS and values.max() < EXACT_FLOATS:
            return values
    return None


def has_match(column: Any, pattern: str) -> bool:
    """Tell whether a pattern is found in any cell."""
    return bool(compute.any(compute.match_substring_regex(column, pattern)).as_py())


def fixed_width(column: Any) -> NDArray[Any]:
    """Return cells of ASCII as bytes, which take less time and memory than Python's text."""
    width = compute.max(compute.binary_length(column)).as_py()
    chunks = map(_bytes_of, compute.ascii_rpad(column, width, "\0").chunks)
    return np.concatenate([text[cuts[0] : cuts[-1]] for text, cuts in chunks]).view(f"S{width}")


def distinct(*columns: Any) -> tuple[NDArray[np.int64], list[str]]:
    """Number the texts of some columns as they first appear, row after row."""
    encoded = threads.map_blocks(compute.dictionary_encode, columns, worth=2)
    known = compute.dictionary_encode(pa.chunked_array(c.chunks[-1].dictionary for c in encoded))
    numbers = (chunk.indices.to_numpy() for chunk in known.chunks)
    parts = [
        number[np.concatenate([chunk.indices.to_numpy() for chunk in column.chunks])]
        for number, column in zip(numbers, encoded, strict=True)
    ]
    codes, texts = np.column_stack(parts).ravel(), known.chunks[-1].dictionary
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
