"""The quick way through a table that holds nothing but plain integers.

Eight digits are converted at once, as one 64-bit word. That is quicker than `numpy.loadtxt`, and
unlike it tells ``007`` from ``7``, which are different labels.
"""

import numpy as np
from numpy.typing import NDArray

from flowbalance.io.rows import BLANKS
from flowbalance.io.text import with_plain_line_ends
from flowbalance.io.threads import map_blocks

_CHUNK = 1 << 19  # characters; small enough for the passes over a chunk to stay in cache
_MAX_DIGITS = 18  # every such number fits in 64 bits
_MARGIN = 25  # bytes ahead of a chunk, so that three words can end at its first digit

# Both by count of digits: the smallest number without a leading zero, and the bits of a word
# that hold the digits' values.
_SMALLEST = np.array([0, 0] + [10**i for i in range(1, _MAX_DIGITS)], dtype=np.uint64)
_DIGIT_BITS = np.array([int("0f" * i + "00" * (8 - i), 16) for i in range(9)], dtype=np.uint64)


def integer_table(text: str, offset: int, separator: str, width: int) -> NDArray[np.int64] | None:
    """Parse the rows from `offset` on, into an array with one row for each column.

    Returns None unless every line has `width` unsigned integers without leading zeros, with one
    separator between them. So whatever is accepted here, the general reader would read alike.
    """
    end = len(text)
    while end > offset and text[end - 1] in " \t\r\n":
        end -= 1
    cuts = [offset]
    while cuts[-1] < end:
        cuts.append(text.find("\n", cuts[-1] + _CHUNK, end) + 1 or end)
    failed = False

    def parse(chunk: int) -> NDArray[np.signedinteger] | None:
        nonlocal failed
        part = None if failed else _parse(text[cuts[chunk] : cuts[chunk + 1]], separator, width)
        if part is None:
            failed = True
            return None
        narrowest = np.int32 if part.max() < 2**31 else np.int64
        return part.reshape(-1, width).T.astype(narrowest, order="C")

    parts = [part for part in map_blocks(parse, range(len(cuts) - 1)) if part is not None]
    if failed:
        return None
    table = np.empty((width, sum(part.shape[1] for part in parts)), dtype=np.int64)
    starts = np.cumsum([0] + [part.shape[1] for part in parts])
    map_blocks(
        lambda i: np.copyto(table[:, starts[i] : starts[i + 1]], parts[i]), range(len(parts))
    )
    return table


def _parse(lines: str, separator: str, width: int) -> NDArray[np.int64] | None:
    lines = with_plain_line_ends(lines)
    chunk = "".join(["\n" * _MARGIN, lines, "" if lines.endswith("\n") else "\n"]).encode(
        errors="replace"
    )
    codes = np.frombuffer(chunk, dtype=np.uint8, offset=_MARGIN - 1)
    stops = np.flatnonzero(codes - ord("0") > 9)
    n_digits = np.diff(stops) - 1
    stops = stops[1:]
    longest = n_digits.max()
    if len(stops) % width or n_digits.min() == 0 or longest > _MAX_DIGITS:
        return None
    if not _forms_rows(codes.take(stops).reshape(-1, width), separator):
        return None

    values = _eight_digits(chunk, stops, n_digits, 0)
    for skipped in range(8, longest, 8):
        values += _eight_digits(chunk, stops, n_digits - skipped, skipped) * 10**skipped
    return None if (values < _SMALLEST.take(n_digits)).any() else values.view(np.int64)


def _forms_rows(gaps: NDArray[np.uint8], separator: str) -> bool:
    inner = gaps[:, :-1] == ord(separator)
    if separator == BLANKS:
        inner |= gaps[:, :-1] == ord("\t")
    return bool(inner.all() and (gaps[:, -1] == ord("\n")).all())


def _eight_digits(
    chunk: bytes, stops: NDArray[np.intp], n_digits: NDArray[np.intp], skipped: int
) -> NDArray[np.uint64]:
    """Return the value of the up to eight digits that end `skipped` places before each stop."""
    start = _MARGIN - 1 - skipped - 8
    words = np.ndarray(len(chunk) - start - 7, "<u8", chunk, start, strides=(1,))
    values = words[stops]
    values &= _DIGIT_BITS.take(n_digits, mode="clip")
    # Each step joins neighbouring lanes: digits into pairs, pairs into fours, fours into eights.
    for digits, lanes in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF)):
        values *= (10**digits << 8 * digits) + 1
        values >>= 8 * digits
        values &= lanes
    return values
