"""The quick way through a table of names and numbers whose rows are all alike.

A cell is a span of bytes, and becomes a Python string only once for each distinct name. Whatever
is accepted here, `split_rows` would read alike; anything else is left to it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from flowbalance.io.bulk.ranks import rank_in_place
from flowbalance.io.bulk.threads import map_blocks, slices
from flowbalance.io.text.encoding import with_plain_line_ends
from flowbalance.io.text.rows import BLANKS, PADDING

_CHUNK = 1 << 19
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, and 2**64 over the golden ratio
_LONGEST_NUMBER = 32
_LONGEST_NAME = 512
_NEWLINE, _QUOTE = ord("\n"), ord('"')
_BYTE_MASKS = np.array([(1 << 8 * i) - 1 for i in range(9)], dtype=np.uint64)

Positions = NDArray[np.int64]


@dataclass(frozen=True)
class Spans:
    """Cells as stretches of `data`, with one row of `start` and `stop` for each row of text."""

    data: bytes  # ends in zeros, so that a word or a number can be fetched from any cell's start
    start: Positions
    stop: Positions

    @classmethod
    def split(cls, text: str, separator: str, width: int) -> Self | None:
        """Return None if the table has comments, rows of another width or unusual quotes."""
        plain = with_plain_line_ends(text).rstrip("\n")
        data = b"".join([plain.encode(errors="surrogatepass"), b"\n", bytes(_LONGEST_NUMBER)])
        cuts = [0]
        while cuts[-1] < len(data) - _LONGEST_NUMBER:
            cuts.append(data.find(b"\n", cuts[-1] + _CHUNK) + 1 or len(data) - _LONGEST_NUMBER)
        parts = map_blocks(
            lambda i: _split_chunk(data, cuts[i], cuts[i + 1], separator, width),
            range(len(cuts) - 1),
        )
        good = [part for part in parts if part is not None]
        if len(good) < len(parts):
            return None
        start, stop = (np.concatenate(side).reshape(-1, width) for side in zip(*good, strict=True))
        return cls(data, start, stop)

    def texts(self, column: int) -> list[str]:
        """Return the cells of a column."""
        return self._decoded(self.start[:, column], self.stop[:, column])

    def names(self, columns: list[int]) -> tuple[NDArray[np.int64], list[str]] | None:
        """Number the distinct cells of some columns as they first appear, row after row.

        Two of the names are equal if they differ only in quotes or padding in the file.
        """
        start, stop = self.start[:, columns].ravel(), self.stop[:, columns].ravel()
        length = stop - start
        if length.max() > _LONGEST_NAME:
            return None
        blocks = slices(len(start))
        codes = np.concatenate(map_blocks(lambda at: self._hash(start[at], length[at]), blocks))
        first = np.full(len(rank_in_place([codes])), len(codes))
        np.minimum.at(first, codes, np.arange(len(codes)))

        def matches(at: slice) -> bool:
            model = first[codes[at]]
            return np.array_equal(length[model], length[at]) and all(
                np.array_equal(
                    self._words(start[at], length[at], skip),
                    self._words(start[model], length[at], skip),
                )
                for skip in range(0, length[at].max(), 8)
            )

        # A name of up to eight bytes is its own hash; longer ones could collide.
        if length.max() > 8 and not all(map_blocks(matches, blocks)):
            return None
        order = np.argsort(first)
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        return rank[codes], self._decoded(start[first[order]], stop[first[order]])

    def numbers(self, column: int) -> NDArray[np.float64] | None:
        """Convert a column, unless it holds anything but plain numbers."""
        start = self.start[:, column]
        length = self.stop[:, column] - start
        size = int(length.max())
        if not 0 < size <= _LONGEST_NUMBER:
            return None
        windows = np.lib.stride_tricks.sliding_window_view(np.frombuffer(self.data, np.uint8), size)
        values = np.empty(len(start))
        for at in slices(len(start)):
            cells = windows[start[at]]
            cells *= np.arange(size) < length[at, None]
            if (cells == ord("_")).any():
                return None
            try:
                values[at] = list(map(float, cells.view(f"S{size}").ravel().tolist()))
            except ValueError:
                return None
        return None if np.isnan(values).any() else values

    def _words(self, start: Positions, length: Positions, skip: int) -> NDArray[np.uint64]:
        """Return eight bytes of each cell from `skip` on, with zeros past its end."""
        words = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        found: NDArray[np.uint64] = words[start + np.minimum(length, skip)]
        return found & _BYTE_MASKS.take(length - skip, mode="clip")

    def _hash(self, start: Positions, length: Positions) -> NDArray[np.int64]:
        total = self._words(start, length, 0)
        for skip in range(8, length.max(), 8):
            mixed = total * _MIXER
            mixed ^= mixed >> np.uint64(29)
            mixed = mixed * _MIXER + self._words(start, length, skip)
            total = np.where(length > skip, mixed, total)
        return total.view(np.int64)

    def _decoded(self, start: Positions, stop: Positions) -> list[str]:
        cells = b"\n".join(map(self.data.__getitem__, map(slice, start.tolist(), stop.tolist())))
        text = cells.decode(errors="surrogatepass")
        if not any(mark in text for mark in PADDING + '"'):
            return text.split("\n")
        return [
            cell[1:-1].replace('""', '"') if cell[:1] == '"' else cell.strip(PADDING)
            for cell in text.split("\n")
        ]


def _split_chunk(
    data: bytes, begin: int, end: int, separator: str, width: int
) -> tuple[Positions, Positions] | None:
    codes = np.frombuffer(data, np.uint8, end - begin, begin)
    is_gap = (codes == ord(separator)) | (codes == _NEWLINE)
    if separator == BLANKS:
        is_gap |= codes == ord("\t")
    if data.find(b'"', begin, end) >= 0 and not _close_quoted_gaps(codes, is_gap):
        return None
    stop = np.flatnonzero(is_gap)
    start = np.append(0, stop[:-1] + 1)
    ends_row = codes[stop] == _NEWLINE
    if separator == BLANKS and not (filled := stop > start).all():
        row = np.cumsum(ends_row) - ends_row
        start, stop, row = start[filled], stop[filled], row[filled]
        ends_row = np.diff(row, append=-1) != 0
    if len(stop) != width * np.count_nonzero(ends_row) or not ends_row[width - 1 :: width].all():
        return None
    opening = codes[start] if separator == BLANKS else codes[start[::width]]
    if ((opening == ord("#")) | (opening == ord("%"))).any():
        return None
    return start + begin, stop + begin


def _close_quoted_gaps(codes: NDArray[np.uint8], is_gap: NDArray[np.bool_]) -> bool:
    """Unmark the separators within quotes; return False unless quotes wrap whole cells."""
    is_quote = codes == _QUOTE
    inside = np.logical_xor.accumulate(is_quote)
    if (inside & (codes == _NEWLINE)).any():
        return False
    quotes = np.flatnonzero(is_quote)
    # Position -1 is the chunk's last line end, which stands for the one before it.
    outside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
    is_gap &= ~inside
    return bool((is_gap[outside] | is_quote[outside]).all())
