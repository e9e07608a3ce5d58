"""Turning the caller's numbers into arrays of floats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError


def real_numbers(values: Any, what: str) -> NDArray[np.float64]:
    """Copy values to a float array, or say that `what` holds something else."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "cmM":
            return np.array(array, dtype=np.float64, order="C")
        cause = f"found {array.dtype}"
    except (TypeError, ValueError, OverflowError) as error:
        cause = str(error)
    raise GraphError(f"{what} must hold real numbers ({cause})")


def pandas_numbers(data: Any, what: str) -> NDArray[np.float64]:
    """Copy a Series or DataFrame to a float array, with NaN for each missing value."""
    values = data.to_numpy()
    if values.dtype == object:
        values = np.where(data.isna(), np.nan, values)
    return real_numbers(values, what)


def are_whole_floats(array: NDArray[Any]) -> bool:
    """Tell whether an array holds floats that all stand for integers exactly."""
    if array.dtype.kind != "f":
        return False
    return bool(((np.abs(array) < np.float64(2**53)) & (array == np.trunc(array))).all())
