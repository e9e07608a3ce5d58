"""Replacing each of many integers by its rank among the distinct ones.

`numpy.unique` does this by sorting positions, which is many times slower than sorting values and
looking each one up in a hash table.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flowbalance.io.threads import map_blocks, slices

MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, and 2**64 over the golden ratio


def rank_in_place(columns: Sequence[NDArray[np.int64]]) -> NDArray[np.int64]:
    """Overwrite the columns with ranks, and return the distinct values in rising order."""
    low, top = min(int(c.min()) for c in columns), max(int(c.max()) for c in columns)
    blocks = [column[part] for column in columns for part in slices(len(column))]
    if low >= 0 and top <= 8 * len(columns[0]):
        return _rank_dense(blocks, top)

    narrowest = np.int32 if low >= -(2**31) and top < 2**31 else np.int64
    worth = 2 if len(blocks) > 16 else len(columns) + 1
    parts = map_blocks(lambda column: _distinct(column.astype(narrowest)), columns, worth)
    compact = _distinct(np.concatenate(parts))
    values = compact.astype(np.int64)
    # A slot holds the rank of one of the values that hash to it; the others are searched for.
    bits = (8 * len(values)).bit_length() - 1
    table: NDArray[np.signedinteger] = np.zeros(1 << bits, "i4" if len(values) < 2**31 else "i8")
    table[_slots(values, bits)] = np.arange(len(values))
    losers = np.flatnonzero(table[_slots(values, bits)] != np.arange(len(values)))
    spare = np.zeros_like(table, shape=max(len(table) // 4, 1))
    spare[_slots(_remixed(values[losers]), bits - 2)] = losers

    def look_up(block: NDArray[np.int64]) -> None:
        rank = table.take(_slots(block, bits))
        missed = np.flatnonzero(compact.take(rank) != block)
        rank[missed] = spare.take(_slots(_remixed(block[missed]), bits - 2))
        missed = missed[values.take(rank[missed]) != block[missed]]
        rank[missed] = values.searchsorted(block[missed])
        block[:] = rank

    map_blocks(look_up, blocks)
    return values


def _rank_dense(blocks: list[NDArray[np.int64]], top: int) -> NDArray[np.int64]:
    used = np.zeros(top + 1, dtype=bool)
    for block in blocks:
        used[block] = True
    values = np.flatnonzero(used)
    if len(values) <= top:
        rank = np.cumsum(used, dtype=np.min_scalar_type(top)) - used
        map_blocks(lambda block: np.copyto(block, rank.take(block)), blocks)
    return values


def _distinct(values: NDArray[np.signedinteger]) -> NDArray[np.signedinteger]:
    values.sort()
    return values[np.append(True, values[1:] != values[:-1])]


def _slots(values: NDArray[np.int64], bits: int) -> NDArray[np.int64]:
    slots = values.view(np.uint64) * MIXER
    slots >>= np.uint64(64 - bits)
    return slots.view(np.int64)


def _remixed(values: NDArray[np.int64]) -> NDArray[np.int64]:
    mixed = values.view(np.uint64) * MIXER
    return (mixed ^ (mixed >> np.uint64(29))).view(np.int64)
