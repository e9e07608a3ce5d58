"""Replacing each of many integers by its rank among the distinct ones.

`numpy.unique` does this by sorting positions, which for a large table is many times slower than
placing the values in a hash table and sorting only the distinct ones.
"""

from collections.abc import Sequence
from secrets import randbits
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance import threads
from flowbalance.io import bulk

Column = NDArray[np.int64]


def rank_in_place(columns: Sequence[Column]) -> Column:
    """Overwrite the columns with ranks, and return the distinct values in rising order."""
    if sum(map(len, columns)) >= 2 * bulk.COMPILED_ROWS:
        values = _rank_dense(columns)
        return _rank_sparse(columns) if values is None else values
    values, ranks = np.unique(np.concatenate(columns), return_inverse=True)
    for column, part in zip(columns, np.split(ranks, len(columns)), strict=True):
        column[:] = part
    return values


def _rank_dense(columns: Sequence[Column]) -> Column | None:
    """Rank values that are small enough to index a table, or return None."""
    from flowbalance.io.bulk import kernels

    used = np.zeros(2 * len(columns[0]), dtype=bool)
    tops = threads.map_blocks(lambda column: kernels.mark_used(column, used), columns, worth=2)
    if min(tops) < 0:
        return None
    values = np.flatnonzero(used[: max(tops) + 1])
    if len(values) <= max(tops):
        rank = _lookup(values, np.arange(len(values)))
        threads.map_blocks(lambda column: kernels.translate(column, rank), columns, worth=2)
    return values


def _rank_sparse(columns: Sequence[Column]) -> Column:
    from flowbalance.io.bulk import kernels

    tables = [_HashTable() for _ in columns]
    sides = range(len(columns))

    def distinct(side: int) -> Column:
        tables[side].place(columns[side])
        return np.sort(tables[side].contents()[1])

    own = threads.map_blocks(distinct, sides, worth=2)
    values = np.concatenate(own)
    values.sort(kind="stable")  # merges the sorted runs
    values = values[np.append(True, values[1:] != values[:-1])]

    def rank(side: int) -> None:
        ranks = np.searchsorted(values, own[side])
        places = own[side]
        tables[side].place(places)  # adds no value, so the column's places still hold
        kernels.translate(columns[side], _lookup(places, ranks))

    threads.map_blocks(rank, sides, worth=2)
    return values


def _lookup(places: Column, entries: Column) -> NDArray[Any]:
    """Return a table, as narrow as will do, that has ``entries[i]`` at ``places[i]``."""
    table = np.empty(places.max() + 1, np.uint32 if entries.max() < 2**32 else np.uint64)
    table[places] = entries
    return table


class _HashTable:
    """A set of values that is at most half full. A value's place serves as its number."""

    _room: int

    def __init__(self) -> None:
        self._salt = randbits(63)
        self._clear(32)

    def contents(self) -> tuple[Column, Column]:
        """Return the places that are taken, and their values."""
        places = np.flatnonzero(self._slots != 0)
        values = self._slots[places]
        if self._slots[-1]:
            values[-1] = 0
        return places, values

    def place(self, values: Column) -> None:
        """Overwrite values with their places, which hold until a later call adds a value."""
        from flowbalance.io.bulk import kernels

        done = 0
        while True:
            more, self._room = kernels.place_values(
                values[done:], self._slots, self._room, self._salt
            )
            done += more
            if done == len(values):
                return
            kernels.translate(values[:done], self._grow())

    def _grow(self) -> NDArray[Any]:
        """Move to a larger table, and return the new place of each old one."""
        places, values = self.contents()
        size = len(self._slots) - 1
        self._clear(size * (16 if size < 1 << 21 else 2))
        self.place(values)
        return _lookup(places, values)

    def _clear(self, size: int) -> None:
        padded = np.zeros(size + 8, np.int64)
        skip = -padded.ctypes.data % 64 // 8  # so that no bucket straddles two cache lines
        self._slots, self._room = padded[skip : skip + size + 1], size // 2
