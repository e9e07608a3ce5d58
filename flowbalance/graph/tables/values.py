"""Columns whose values have types of their own, as in a DataFrame, Parquet or JSON."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.graph.numbers import real_numbers
from flowbalance.graph.tables.amounts import to_weights
from flowbalance.graph.tables.cells import is_amount, is_missing
from flowbalance.graph.tables.choices import Choices


def as_text(values: Any) -> list[str]:
    """Write values as a file would hold them, so that the same rules can judge them."""
    if isinstance(values, np.ndarray):
        values = values.astype(str) if values.dtype.kind in "mM" else values.tolist()
    return [
        "" if value is None else str(value).removesuffix(".0" * isinstance(value, float))
        for value in values
    ]


def as_weights(values: NDArray[Any], name: Any, choices: Choices) -> NDArray[np.float64]:
    """Convert a column, which may hold amounts as people type them. A missing one is NaN."""
    try:
        return real_numbers(values, f"the column {name!r}")
    except GraphError:
        cells = as_text(values)
        if values.dtype != object or not all(is_amount(cell) or is_missing(cell) for cell in cells):
            raise
    return to_weights(cells, range(1, len(cells) + 1), ",", choices)


def interleaved(source: NDArray[Any], target: NDArray[Any]) -> NDArray[Any]:
    """Return source, target, source, target and so on. A common dtype could round large ids."""
    is_alike = source.dtype.kind == target.dtype.kind and source.dtype.kind in "iu"
    ends = np.empty(2 * len(source), f"{source.dtype.kind}8" if is_alike else object)
    ends[::2], ends[1::2] = source, target
    return ends
