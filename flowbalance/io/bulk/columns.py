"""Reading the columns of a table a chunk at a time, each as the narrowest kind that fits it."""

import os
from collections.abc import Sequence
from threading import Lock
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance import threads
from flowbalance.graph.tables.amounts import EXACT_FLOATS
from flowbalance.io.bulk import kernels, new_salt
from flowbalance.io.bulk.parser import PADDING, Parser, StringTable, cell_bytes
from flowbalance.io.limits import MAX_LINE_LENGTH

_SEPARATORS = " \t,;|:"  # none can be part of a number
_CHUNK = 1 << 18  # bytes; a chunk and its values stay in the cache
_SAMPLED = 32  # one chunk in this many tells how many rows to expect
_MARGIN = 1.1  # for the error of that sample; memory that stays unused costs nothing


class ColumnSpec(NamedTuple):
    """The kinds to try for a column before text, and those in which its cells are kept too."""

    kinds: tuple[str, ...]
    verbatim: tuple[str, ...] = ()


class Column(NamedTuple):
    """Numbers, or the position of each cell in `texts`, which are in order of appearance."""

    values: NDArray[Any]
    texts: list[str] | None
    verbatim: NDArray[Any] | None = None


class _IrregularError(Exception):
    """Some row needs the general reader."""


class _MismatchError(Exception):
    """The column that is the argument has a cell that is not of its kind."""


class _NoRoomError(Exception):
    """The file has more rows than were allowed for."""


def read_columns(
    stream: BinaryIO, start: int, separator: str, specs: list[ColumnSpec], ends: Sequence[int]
) -> list[Column] | None:
    """Read UTF-8 from `start` on, or return None for comments, odd rows or unusual quotes.

    The two columns `ends` get one kind, and share their texts.
    """
    if separator not in _SEPARATORS:
        return None
    kinds = [[*spec.kinds, "text"] for spec in specs]
    kinds[ends[1]] = kinds[ends[0]]
    chunks = _Chunks(stream, start)
    room = chunks.count_rows(_SAMPLED)
    while True:
        reading = _Reading(chunks, separator, [left[0] for left in kinds], specs, ends, room)
        try:
            return reading.columns()
        except _MismatchError as error:
            del kinds[error.args[0]][0]
        except _NoRoomError:
            room = max(chunks.count_rows(1), 2 * room)
        except (_IrregularError, UnicodeDecodeError):
            return None
        finally:
            reading.release()


class _Chunks:
    """The lines of a stream from `start` on, without blank ones at its end."""

    def __init__(self, stream: BinaryIO, start: int) -> None:
        self._stream, self.start = stream, start
        tail = stream.seek(max(start, stream.seek(0, os.SEEK_END) - _CHUNK))
        self._end = tail + len(stream.read(_CHUNK).rstrip(b"\r\n"))
        self.bounds = range(start + _CHUNK, self._end + _CHUNK, _CHUNK)

    def lines(self, start: int, bound: int) -> bytearray:
        """Return the lines from `start` on that end before `bound`, and the padding."""
        size = min(bound, self._end) - start
        chunk = bytearray(size + 1 + PADDING)
        self._stream.seek(start)
        self._stream.readinto(memoryview(chunk)[:size])  # type: ignore[attr-defined]
        chunk[size] = ord("\n") * (bound >= self._end)
        chunk[chunk.rfind(b"\n") + 1 :] = bytes(PADDING)
        return chunk

    def count_rows(self, step: int) -> int:
        """Count the rows of one chunk in every `step`, and scale up to all of them."""
        counts = [_count_lines(self.lines(bound - _CHUNK, bound)) for bound in self.bounds[::step]]
        return int(_MARGIN * sum(counts) * len(self.bounds) / max(len(counts), 1)) + 1


class _Reading:
    """One pass over the chunks, with a kind for each column."""

    def __init__(
        self,
        chunks: _Chunks,
        separator: str,
        kinds: list[str],
        specs: list[ColumnSpec],
        ends: Sequence[int],
        room: int,
    ) -> None:
        self._chunks, self._separator, self._kinds = chunks, separator, kinds
        self._ends, self._room, self._salt = ends, room, new_salt()
        self._values = [np.empty(room, np.int64) for _ in kinds]
        self._texts = {i: StringTable() for i, kind in enumerate(kinds) if kind == "text"}
        if ends[0] in self._texts:
            self._texts[ends[1]] = self._texts[ends[0]]
        self._verbatim: dict[int, dict[int, NDArray[Any]]] = {
            i: {} for i, spec in enumerate(specs) if kinds[i] in spec.verbatim
        }
        self._bounds, self._offset, self._n_rows = iter(chunks.bounds), chunks.start, 0
        self._stream_turn, self._texts_turn = Lock(), Lock()

    def columns(self) -> list[Column]:
        # Most columns show their kind at once, so the first chunk goes ahead of the threads.
        threads.map_blocks(self._read_next, self._chunks.bounds[:1])
        threads.map_blocks(self._read_next, self._chunks.bounds[1:])
        if not self._n_rows:
            raise _IrregularError
        values = [column[: self._n_rows] for column in self._values]
        texts: dict[int, list[str]] = {}
        for i in self._texts.keys() - {self._ends[1]}:
            group = self._ends if i == self._ends[0] else [i]
            texts |= dict.fromkeys(group, _in_order(self._texts[i], [values[k] for k in group]))
        verbatim = {
            i: np.concatenate([parts[row] for row in sorted(parts)])
            for i, parts in self._verbatim.items()
        }
        return [
            Column(v.view(np.float64) if kind == "float" else v, texts.get(i), verbatim.get(i))
            for i, (v, kind) in enumerate(zip(values, self._kinds, strict=True))
        ]

    def release(self) -> None:
        """Let go of the arrays. The traceback of a thread's error would keep them for long."""
        self._values, self._texts, self._verbatim = [], {}, {}

    def _read_next(self, _: int) -> None:
        with self._stream_turn:
            if (bound := next(self._bounds)) - self._offset > MAX_LINE_LENGTH:
                raise _IrregularError
            chunk = self._chunks.lines(self._offset, bound)
            first, count = self._n_rows, _count_lines(chunk)
            self._offset += len(chunk) - PADDING
            self._n_rows += count
        if first + count > self._room:
            raise _NoRoomError
        if count * len(self._kinds) > len(chunk):  # Even an empty cell takes a separator.
            raise _IrregularError
        if count:
            self._parse(chunk, first, count)

    def _parse(self, chunk: bytearray, first: int, count: int) -> None:
        parser = Parser(chunk, count, self._separator, self._kinds, self._salt)
        if (outcome := parser.parse()) < len(self._kinds):
            raise _IrregularError if outcome < 0 else _MismatchError(outcome)
        for i, kind in enumerate(self._kinds):
            values, spans = parser.values[i], parser.spans[i]
            if kind == "text":
                with self._texts_turn:
                    self._texts[i].number(chunk, spans, values)
            elif kind == "float" and not _round_the_rest(values.view(np.float64), chunk, spans):
                raise _MismatchError(i)
            if i in self._verbatim:
                cells = cell_bytes(chunk, spans) if kind == "float" else values.astype(bytes)
                self._verbatim[i][first] = cells
            self._values[i][first : first + count] = values


def _count_lines(chunk: bytearray) -> int:
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))


def _round_the_rest(
    values: NDArray[np.float64], chunk: bytearray, spans: NDArray[np.int64]
) -> bool:
    """Fill in the floats that the parser left open, and tell whether they are below 2**53."""
    if not len(rows := np.flatnonzero(np.isnan(values))):
        return True
    values[rows] = list(map(float, cell_bytes(chunk, spans[rows]).tolist()))
    return bool(np.abs(values[rows]).max() < EXACT_FLOATS)


def _in_order(texts: StringTable, columns: list[NDArray[np.int64]]) -> list[str]:
    """Renumber texts as they appear in one or two columns, whichever thread came first."""
    found = str(texts.joined().data, "utf-8").replace('""', '"').split("\n")
    rank = kernels.order_of_appearance(columns[0], columns[-1], len(found))
    for column in columns:
        rank.take(column, out=column, mode="clip")  # In the default mode, NumPy makes a copy.
    ordered = np.empty(len(found), object)
    ordered[rank] = found
    return ordered.tolist()
