"""Whole numbers out of many small dictionaries, such as the edges of a networkx graph."""

from typing import Any

import numpy as np

import flowbalance.compiled  # noqa: F401

# isort: split
from cython.cimports.flowbalance.compiled.machine import as_i64, i64, prefetch_dicts


def integer_pairs(records: list, first: Any, second: Any) -> np.ndarray | None:
    """Return a row for each of two keys, or None unless all records have integers of 64 bits."""
    count: i64 = len(records)
    rows = np.empty((2, count), np.int64)
    cells = as_i64(rows)
    try:
        for at in range(count):
            prefetch_dicts(records, at)  # Without this, most of the time is spent waiting.
            record = records[at]
            if type(record) is not dict:
                return None
            one, other = record.get(first), record.get(second)
            if type(one) is not int or type(other) is not int:
                return None
            cells[at], cells[count + at] = one, other
    except (OverflowError, ValueError):
        return None
    return rows
