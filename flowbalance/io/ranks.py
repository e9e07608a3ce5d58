"""Replacing each of many integers by its rank among the distinct ones.

`numpy.unique` does this by sorting positions, which for a large table is many times slower than
numbering the values in a hash table and sorting only the distinct ones.
"""

from collections.abc import Sequence
from secrets import randbits
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.io import threads

Column = NDArray[np.int64]


def rank_in_place(columns: Sequence[Column]) -> Column:
    """Overwrite the columns with ranks, and return the distinct values in rising order."""
    if sum(map(len, columns)) >= 2 * threads.COMPILED_ROWS:
        values = _rank_dense(columns)
        return _rank_sparse(columns) if values is None else values
    values, ranks = np.unique(np.concatenate(columns), return_inverse=True)
    for column, part in zip(columns, np.split(ranks, len(columns)), strict=True):
        column[:] = part
    return values


def _rank_dense(columns: Sequence[Column]) -> Column | None:
    """Rank values that are small enough to index a table, or return None."""
    from flowbalance.io import kernels

    used = np.zeros(2 * len(columns[0]), dtype=bool)
    tops = threads.map_blocks(lambda column: kernels.mark_used(column, used), columns, worth=2)
    if min(tops) < 0:
        return None
    values = np.flatnonzero(used[: max(tops) + 1])
    if len(values) <= max(tops):
        rank = _ranks_at(values, max(tops) + 1)
        threads.map_blocks(lambda column: kernels.translate(column, rank), columns, worth=2)
    return values


def _rank_sparse(columns: Sequence[Column]) -> Column:
    from flowbalance.io import kernels

    numberings = [_Numbering() for _ in columns]
    sides = range(len(columns))

    def distinct(side: int) -> Column:
        numberings[side].number(columns[side])
        return np.sort(numberings[side].keys)

    values = np.concatenate(threads.map_blocks(distinct, sides, worth=2))
    values.sort(kind="stable")  # merges the sorted runs
    values = values[np.append(True, values[1:] != values[:-1])]

    def rank(side: int) -> None:
        numbers = values.copy()
        numberings[side].number(numbers)
        kernels.translate(columns[side], _ranks_at(numbers, len(numbers)))

    threads.map_blocks(rank, sides, worth=2)
    return values


def _ranks_at(places: Column, size: int) -> NDArray[Any]:
    """Return a table, as narrow as will do, that has i at ``places[i]``."""
    table = np.empty(size, np.uint32 if len(places) < 2**32 else np.uint64)
    table[places] = np.arange(len(places), dtype=table.dtype)
    return table


class _Numbering:
    """Numbers for values in order of first appearance, in a hash table at most half full."""

    def __init__(self) -> None:
        self._salt = randbits(63)
        self._count = 0
        self._clear(16)

    @property
    def keys(self) -> Column:
        """The value that has each number."""
        return self._keys[: self._count]

    def number(self, values: Column) -> None:
        """Overwrite values with their numbers."""
        from flowbalance.io import kernels

        while True:
            done, self._count = kernels.number_values(
                values, self._slots, self._keys, self._count, self._salt
            )
            values, known = values[done:], self.keys
            if not len(values):
                return
            self._clear(len(known) * (16 if len(known) < 1 << 20 else 2))
            self.number(known)

    def _clear(self, capacity: int) -> None:
        self._keys = np.empty(capacity, np.int64)
        self._slots = np.zeros(4 * capacity, np.int64)
        self._count = 0
