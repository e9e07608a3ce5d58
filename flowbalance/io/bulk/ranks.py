"""Replacing each of many integers by its rank among the distinct ones.

`numpy.unique` does this by sorting positions, which for a large table is many times slower than
placing the values in a hash table and sorting only the distinct ones.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flowbalance import threads
from flowbalance.io.bulk import kernels, new_salt, sides_worth

Column = NDArray[np.int64]


def rank_in_place(columns: Sequence[Column]) -> Column:
    """Overwrite the columns with ranks, and return the distinct values in rising order."""
    worth = sides_worth(len(columns[0]))
    values = _rank_dense(columns, worth)
    return _rank_sparse(columns, worth) if values is None else values


def _rank_dense(columns: Sequence[Column], worth: int) -> Column | None:
    """Rank values that are small enough to index a table, or return None."""
    used = np.zeros(2 * len(columns[0]), dtype=bool)
    tops = threads.map_blocks(lambda column: kernels.mark_used(column, used), columns, worth)
    if min(tops) < 0:
        return None
    values = np.flatnonzero(used[: max(tops) + 1])
    if len(values) <= max(tops):
        rank = _lookup(values, np.arange(len(values)))
        threads.map_blocks(lambda column: kernels.translate(column, rank), columns, worth)
    return values


def _rank_sparse(columns: Sequence[Column], worth: int) -> Column:
    tables = [_HashTable() for _ in columns]
    sides = range(len(columns))

    def distinct(side: int) -> Column:
        tables[side].place(columns[side])
        return np.sort(tables[side].contents()[1])

    own = threads.map_blocks(distinct, sides, worth)
    values = np.concatenate(own)
    values.sort(kind="stable")  # merges the sorted runs
    values = values[np.append(True, values[1:] != values[:-1])]

    def rank(side: int) -> None:
        ranks = np.searchsorted(values, own[side])
        places = own[side]
        tables[side].place(places)  # adds no value, so the column's places still hold
        kernels.translate(columns[side], _lookup(places, ranks))

    threads.map_blocks(rank, sides, worth)
    return values


def _lookup(places: Column, entries: Column, dtype: type = np.int32) -> np.ndarray:
    """Return a table that has ``entries[i]`` at ``places[i]``."""
    table: np.ndarray = np.empty(places.max() + 1, dtype)
    table[places] = entries
    return table


class _HashTable:
    """A set of values that is at most half full. A value's place serves as its number."""

    _room: int

    def __init__(self) -> None:
        self._salt = new_salt()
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
        done = 0
        while True:
            more, self._room = kernels.place_values(
                values[done:], self._slots, self._room, self._salt
            )
            done += more
            if done == len(values):
                return
            self._grow().take(values[:done], out=values[:done], mode="clip")

    def _grow(self) -> Column:
        """Move to a larger table, and return the new place of each old one."""
        places, values = self.contents()
        size = len(self._slots) - 1
        self._clear(size * (16 if size < 1 << 21 else 2))
        self.place(values)
        return _lookup(places, values, np.int64)

    def _clear(self, size: int) -> None:
        padded = np.zeros(size + 8, np.int64)
        skip = -padded.ctypes.data % 64 // 8  # so that no bucket straddles two cache lines
        self._slots, self._room = padded[skip : skip + size + 1], size // 2
