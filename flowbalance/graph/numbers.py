"""Turning the caller's values into arrays of numbers, in which whole ones stay exact."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from numbers import Integral, Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, LimitError, warn
from flowbalance.exact import UNLIMITED, Numbers, magnitude
from flowbalance.graph.foreign import is_instance
from flowbalance.graph.tables.amounts import EXACT_FLOATS, parse
from flowbalance.graph.tables.choices import Choices

Place = Callable[[int], str]
"""Says for a message where the value at a position is, as in " in row 3"."""


def as_array(values: Any, what: str) -> NDArray[Any]:
    """Hold values in an array without changing any. None stands for one that is missing."""
    if type(values) is np.ndarray:
        return values
    if is_instance(values, "numpy.ma", "MaskedArray"):
        return np.where(values.mask, np.array(None), values.data)
    if hasattr(values, "isna") and hasattr(values, "to_numpy"):  # pandas
        array, gaps = values.to_numpy(), np.asarray(values.isna())
        is_plain = array.dtype.kind in "biufO" and not gaps.any()
        return array if is_plain else values.to_numpy(dtype=object, na_value=None)
    if count := getattr(values, "null_count", None):  # Arrow, and Polars, where it is a method
        if not callable(count):
            values = values.to_pylist()
        elif count():
            values = values.to_list()
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise GraphError(f"{what} must hold real numbers ({error})") from None
    is_cast = isinstance(values, list | tuple) and (
        array.dtype.kind == "U" or (array.dtype == float and _is_large(array))
    )
    return np.array(values, object) if is_cast else array


def as_numbers(
    given: Any,
    what: str,
    missing: float = math.nan,
    place: Place = lambda _: "",
    marks: str = ",",
) -> Numbers:
    """Read numbers, or text that holds them. None and an empty cell become `missing`.

    Where only integers can hold the others exactly, infinity becomes `UNLIMITED`.
    """
    array = as_array(given, what)
    if array.dtype.kind in "ib" or (array.dtype.kind == "u" and array.max(initial=0) <= UNLIMITED):
        return array.astype(np.int64, copy=False)
    if array.dtype.kind == "f":
        return array.astype(np.float64, copy=False)
    items = _items(array, what, missing, place, choices := Choices(marks=marks))
    for message in choices.warnings:
        warn(what + ": " + message)
    numbers = _narrowed(items, what, may_be_infinite=missing == math.inf)
    if numbers.dtype == object:
        largest = max(abs(item) for item in items if item != math.inf)
        raise LimitError(f"{what} reaches {largest:,}, but whole numbers must be under 2**63")
    return numbers.reshape(array.shape)


def as_weights(
    given: Any, what: str, place: Place = lambda _: "", choices: Choices | None = None
) -> NDArray[Any]:
    """Copy values to floats, or to integers if floats would round them. A missing one is NaN."""
    array = as_array(given, what)
    if array.dtype.kind in "iu" and _is_large(array):
        return array.astype(np.int64 if array.max() <= UNLIMITED else object, order="C")
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, order="C")
    numbers = _narrowed(_items(array, what, math.nan, place, choices or Choices()), what, False)
    return (numbers if _is_large(numbers) else numbers.astype(np.float64)).reshape(array.shape)


def weights_from_text(
    cells: Sequence[str], lines: Sequence[int], choices: Choices, column: str = ""
) -> NDArray[Any]:
    """Convert cells; one that is no number becomes NaN, which only weighted work refuses."""
    weight = parse(cells, choices)
    if len(bad := np.flatnonzero(weight != weight)):
        shown = next((i for i in bad.tolist() if cells[i]), bad[0])  # An empty cell may be meant.
        choices.warnings.append(
            f"the weight {cells[shown][:40]!r} in line {lines[shown]}{column} is not a number, "
            f"and was read as NaN ({len(bad):,} in all)"
        )
    return as_weights(weight, "the weights") if weight.dtype == object else weight


def real_numbers(values: Any, what: str) -> NDArray[np.float64]:
    """Copy values to floats, or say that `what` holds something else."""
    return as_weights(values, what).astype(np.float64, copy=False)


def are_whole_floats(array: NDArray[Any]) -> bool:
    """Tell whether an array holds floats that all stand for integers exactly."""
    if array.dtype.kind != "f":
        return False
    return bool(((np.abs(array) < np.float64(EXACT_FLOATS)) & (array == np.trunc(array))).all())


def _is_large(array: NDArray[Any]) -> bool:
    if array.dtype.kind == "f":
        return bool((np.isfinite(array) & (np.abs(array) >= EXACT_FLOATS)).any())
    return bool(magnitude(array) >= EXACT_FLOATS)


def _items(
    array: NDArray[Any], what: str, missing: float, place: Place, choices: Choices
) -> list[Any]:
    """Return each value as Python's own integer or float."""
    if array.dtype.kind not in "OUSu":
        raise GraphError(f"{what} must hold real numbers (found {array.dtype})")
    given = (array.astype(str) if array.dtype.kind == "S" else array).ravel().tolist()
    items = [missing if item is None else item for item in given]
    if set(map(type, items)) <= {int, float}:
        return items
    texts = [item for item in items if isinstance(item, str) and item.strip()]
    parsed = iter(parse(texts, choices).tolist())
    for i, item in enumerate(items):
        if isinstance(item, str):
            items[i] = value = next(parsed) if item.strip() else missing
            if value == value or item.strip().lower() in ("", "nan"):
                continue
        elif type(item).__name__ == "NAType":
            items[i] = missing
            continue
        elif isinstance(item, Number | np.bool_) and not isinstance(item, complex):
            items[i] = _python_number(item)
            continue
        raise GraphError(what + f" must hold real numbers, but has {str(item)[:40]!r}{place(i)}")
    return items


def _python_number(item: Any) -> int | float:
    if isinstance(item, Integral | np.bool_):
        return int(item)
    is_rounded = math.isfinite(item) and item != float(item)  # as a Decimal or a Fraction may be
    return int(item) if is_rounded and item == int(item) else float(item)


def _narrowed(items: list[Any], what: str, may_be_infinite: bool) -> NDArray[Any]:
    """Hold numbers as integers if they all are, or if that alone is exact; and else as floats."""
    if set(map(type, items)) <= {int}:
        with suppress(OverflowError):
            return np.array(items, np.int64)
    try:
        floats = np.array(items, np.float64)
    except OverflowError as error:
        raise GraphError(f"{what} must hold real numbers ({error})") from None
    large = [items[i] for i in np.flatnonzero(np.abs(floats) >= EXACT_FLOATS)]
    if not any(type(item) is int for item in large):
        return floats
    if (floats == np.trunc(floats)).all() and (may_be_infinite or np.isfinite(floats).all()):
        whole = [UNLIMITED if item == math.inf else item for item in items]
        with suppress(OverflowError):
            return np.array(list(map(int, whole)), np.int64)
        if all(type(item) is int for item in large if item != math.inf):
            return np.array([item if item == math.inf else int(item) for item in items], object)
    if not may_be_infinite and (changed := [item for item in large if item != float(item)]):
        warn(f"{what} mixes decimals with whole numbers that floats round, such as {changed[0]:,}")
    return floats
