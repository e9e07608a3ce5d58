"""The quick way through a large list of links that holds integers, and short decimal weights.

The top of the file settles the layout, and the rest is parsed a chunk at a time, so the file is
never held whole. Whatever is accepted here, `read_edgelist` would read alike.
"""

import os
import re
from contextlib import suppress
from dataclasses import replace
from threading import Event, Lock
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from flowbalance import threads
from flowbalance.errors import ReadError
from flowbalance.graph.tables.amounts import EXACT_FLOATS
from flowbalance.graph.tables.links import Table
from flowbalance.graph.tables.roles import Roles
from flowbalance.io import bulk
from flowbalance.io.bulk.ranks import rank_in_place
from flowbalance.io.formats import choose_reader
from flowbalance.io.formats.edgelist import read_edgelist
from flowbalance.io.records import Links, Request
from flowbalance.io.tables.column_roles import roles_in
from flowbalance.io.tables.columns import links_of
from flowbalance.io.tables.doubtful_rows import doubts
from flowbalance.io.tables.list_or_matrix import find_matrix
from flowbalance.io.text.dialects import as_declared, declared_sizes
from flowbalance.io.text.encoding import decode
from flowbalance.io.text.layout import Layout, Top, find_layout, read_top

_CHUNK = 1 << 19  # bytes; small enough to stay in cache
_TOP_BYTES = 1 << 17
_TOP_ROWS = 500  # more than any choice of layout looks at, for a table of up to _WIDEST columns
_WIDEST = 32
_LONGEST_LINE = 1 << 10
_BYTES_IN_ROW = 12
_SAMPLED = 32  # one chunk in this many tells how many rows to expect
_MARGIN = 1.1
_PADDING = 8  # zeros after a chunk, so that a word can be fetched from any place in it


def read_integer_list(name: str, stream: BinaryIO, request: Request) -> Links | None:
    """Return the links, or None, with `request` untouched, for any other or smaller file."""
    size = stream.seek(0, os.SEEK_END)
    if size < _BYTES_IN_ROW * bulk.COMPILED_ROWS:
        return None
    stream.seek(0)
    start = stream.read(_TOP_BYTES)
    start = start[: start.rfind(b"\n") + 1]
    trial = replace(request, notes=dict(request.notes), warnings=list(request.warnings))
    try:
        found = _find_table(name, start, trial)
    except ReadError:  # It may come of the cut, so the whole file must be judged.
        return None
    if found is None:
        return None
    top, layout, roles, offset = found
    if (links := _parse(_Chunks(stream, offset, size), layout, roles)) is None:
        return None
    request.notes, request.warnings = trial.notes, trial.warnings
    line = layout.sample[0].line
    ends, lines = (links.source, links.target, links.labels), range(line, line + len(links.source))
    request.warnings += doubts(ends, lines, layout, roles)
    table = Table(layout.names, {roles.weight: links.weight}, lines)
    return as_declared(links_of(table, roles, request, ends), top, request)


def _find_table(name: str, start: bytes, request: Request) -> tuple[Top, Layout, Roles, int] | None:
    """Return the layout and the offset of the first link, if the file starts as integers."""
    if choose_reader(name, start, request) is not read_edgelist:
        return None
    text = decode(start, request)
    top = read_top(text, request)
    if top.rows[-1].width > _WIDEST or find_matrix(text, top, request):
        return None
    layout = find_layout(top, request)
    rows = text[layout.sample[0].offset :]
    is_plain = re.fullmatch(r"[-.0-9 \t\r\n,;|:]*", rows) and start.endswith(rows.encode())
    if not is_plain or rows.count("\n") < _TOP_ROWS or layout.separator == "-":
        return None
    declared_sizes(top)
    roles = roles_in(layout, request)
    if layout.names and layout.width > 2 + (
        roles.weight is not None and not request.spells_weights
    ):
        return None  # The other columns are kept, which this way cannot do.
    return top, layout, roles, len(start) - len(rows)


class _Chunks:
    """The whole lines of a stream from `offset` on, in pieces, for one thread at a time."""

    def __init__(self, stream: BinaryIO, offset: int, size: int) -> None:
        self._stream = stream
        end = stream.seek(max(offset, size - _CHUNK))
        end += len(stream.read(_CHUNK).rstrip(b"\r\n"))
        self._cuts = [offset]
        while self._cuts[-1] < end:
            cut = stream.seek(self._cuts[-1] + _CHUNK)
            # A cut within a longer line makes that chunk fail to parse.
            rest = stream.read(_LONGEST_LINE).find(b"\n") + 1 or _LONGEST_LINE
            self._cuts.append(min(cut + rest, end))

    def __len__(self) -> int:
        return len(self._cuts) - 1

    def text(self, chunk: int) -> NDArray[np.uint8]:
        """Return a chunk's bytes and the padding; the last chunk gets its line feed back."""
        size = self._cuts[chunk + 1] - self._cuts[chunk]
        is_last = chunk == len(self) - 1
        text = np.empty(size + is_last + _PADDING, np.uint8)
        self._stream.seek(self._cuts[chunk])
        filled = self._stream.readinto(text[:size].data)  # type: ignore[attr-defined]
        text[filled:] = 0
        text[size] = ord("\n") * is_last
        return text


def _parse(chunks: _Chunks, layout: Layout, roles: Roles) -> Links | None:
    """Guess the number of rows from a sample, and count them all only if there are more."""
    for step in _SAMPLED, 1:
        with suppress(_NoRoomError):
            return _parse_rows(chunks, layout, roles, int(_MARGIN * _count_rows(chunks, step)))
    return None  # The file changed after its rows were counted.


class _NoRoomError(Exception):
    """The file has more rows than were allowed for."""


def _count_rows(chunks: _Chunks, step: int) -> int:
    """Count the rows of one chunk in every `step`, and scale up to all of them."""
    from flowbalance.io.bulk import kernels

    counts = [kernels.count_lines(chunks.text(i)) for i in range(0, len(chunks), step)]
    return sum(counts) * len(chunks) // len(counts)


def _parse_rows(chunks: _Chunks, layout: Layout, roles: Roles, room: int) -> Links | None:
    """Return the links of up to `room` rows, or None if a row is not plain."""
    from flowbalance.io.bulk import kernels

    columns: list[NDArray[Any]] = [np.empty(room, np.int64), np.empty(room, np.int64)]
    columns.append(np.empty(0 if roles.weight is None else room))
    positions = np.array([roles.source, roles.target, roles.weight or 0])
    starts, turn, failed = [0], Lock(), Event()

    def parse_next(_: int) -> None:
        with turn:
            if failed.is_set():
                return
            text = chunks.text(len(starts) - 1)
            rows = slice(starts[-1], starts[-1] + kernels.count_lines(text))
            starts.append(rows.stop)
        if rows.stop > room:
            raise _NoRoomError
        row = np.empty(layout.width, np.int64)
        parts = (column[rows] for column in columns)
        if not kernels.parse_rows(text, ord(layout.separator), row, positions, *parts):
            failed.set()

    threads.map_blocks(parse_next, range(len(chunks)))
    if failed.is_set():
        return None
    source, target, weight = (column[: starts[-1]] for column in columns)
    if max(weight.max(initial=0), -weight.min(initial=0)) >= EXACT_FLOATS:
        return None
    labels = rank_in_place([source, target])
    return Links(source, target, None if roles.weight is None else weight, labels)
