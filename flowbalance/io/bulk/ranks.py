"""Replacing each of many integers by its rank among the distinct ones.

`numpy.unique` does this by sorting positions, which takes three times as long as sorting the values
and looking each up in a hash table.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flowbalance import threads
from flowbalance.exact import distinct
from flowbalance.io.bulk import kernels, new_salt, sides_worth

Column = NDArray[np.int64]


def rank_in_place(columns: Sequence[Column]) -> Column:
    """Overwrite the columns with ranks, and return the distinct values in rising order."""
    worth = sides_worth(len(columns[0]))
    # Seen as unsigned, a negative number is huge.
    top = int(max(threads.map_blocks(lambda c: c.view(np.uint64).max(), columns, worth)))
    if top >= 2 * len(columns[0]):
        values = distinct(np.concatenate(threads.map_blocks(distinct, columns, worth)))
        salt = new_salt()
        threads.map_blocks(lambda c: kernels.replace_by_position(c, values, salt), columns, worth)
        return values
    # The values are small enough to index a table.
    is_used = np.zeros(top + 1, bool)
    for column in columns:
        is_used[column] = True
    if not is_used.all():
        rank = np.cumsum(is_used) - 1
        threads.map_blocks(lambda c: rank.take(c, out=c, mode="clip"), columns, worth)
    return np.flatnonzero(is_used)
