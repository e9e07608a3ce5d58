"""Columns that say which rows of a table are a link each way."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.attributes import column_of
from flowbalance.graph.numbers import as_numbers
from flowbalance.graph.tables.cells import is_missing, mostly_amounts
from flowbalance.graph.tables.edges import pair_opposites

_YES, _NO = {"1", "1.0", "true", "t", "yes", "y"}, {"0", "0.0", "false", "f", "no", "n"}
_BACKWARDS = {"-1", "-1.0"}  # OpenStreetMap's mark of a street that is one-way against its row
_WORDS = {"undirected", "mutual", "both", "two-way", "bidirectional"}
# For each name of a column: the values that make a row two-way.
_MARKS = {
    **dict.fromkeys(["directed", "isdirected", "oneway", "isoneway"], _NO),
    **dict.fromkeys(["undirected", "bidirectional", "twoway", "istwoway", "mutual"], _YES),
    "type": {"undirected", "mutual"},
    "direction": _WORDS,
}
_OPPOSITE = {"0": "1", "false": "true", "f": "t", "no": "yes", "n": "y"}
_OPPOSITE |= {yes: no for no, yes in _OPPOSITE.items()}


class Direction(NamedTuple):
    """A column of marks, or pgRouting's `reverse_cost` beside the column `cost`."""

    column: int
    name: str
    cost: int | None = None


class OneWay(NamedTuple):
    """The row of each link, whether it `is_turned` round, and the columns that change with that."""

    rows: NDArray[np.int64]
    is_turned: NDArray[np.bool_]
    changed: dict[int, NDArray[Any]]
    edges: NDArray[np.int64]

    def ends(self, source: NDArray[Any], target: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the source and the target of each link, from those of each row."""
        source, target = source[self.rows], target[self.rows]
        return np.where(self.is_turned, target, source), np.where(self.is_turned, source, target)


def find_direction(
    names: list[str], columns: list[list[str]], among: list[int]
) -> Direction | None:
    """Return the column that tells one-way rows from two-way ones, if there is one."""
    position = {_plain(names[i]): i for i in reversed(among) if names}
    if {"cost", "reversecost"} <= position.keys() and mostly_amounts(columns[position["cost"]]):
        return Direction(position["reversecost"], "reverse_cost", position["cost"])
    for name in filter(position.__contains__, _MARKS):
        cells = {cell.lower() for cell in columns[position[name]] if not is_missing(cell)}
        if name in ("type", "direction") or cells <= _YES | _NO | _BACKWARDS:
            return Direction(position[name], name)
    return None


def stated_ways(names: list[Any], column: Callable[[Any], NDArray[Any]]) -> tuple[Any, Any]:
    """Mark the links that an attribute such as `oneway` calls one-way, and those it calls two-way.

    Where there is no such attribute, both are False.
    """
    plain = {_plain(name): name for name in reversed(names)}
    for name in filter(plain.__contains__, _MARKS):
        if name.endswith("way"):
            values = column(plain[name])
            one_way = ((_YES | _NO) - _MARKS[name]) | _BACKWARDS | {"reverse"}
            return _among(values, one_way), _among(values, _MARKS[name])
    return np.False_, np.False_


def as_flags(values: NDArray[Any]) -> NDArray[Any]:
    """Turn words such as "yes" and "false" into 1 and 0, and leave the other values."""
    if values.dtype.kind not in "OU":
        return values
    values = values.astype(object)
    return np.where(_among(values, _YES), 1, np.where(_among(values, _NO), 0, values))


def one_way_links(
    direction: Direction,
    columns: Any,
    source: NDArray[np.int64],
    target: NDArray[np.int64],
    marks: str,
    weight: int | None,
) -> OneWay | None:
    """Return the links that the rows stand for, or None if each is one. `columns` is by position.

    The changed columns say that each link is one-way, so that a table of them reads alike.
    """
    values, forward = columns[direction.column], np.ones(len(source), bool)
    is_loop, changed = source == target, {}
    if direction.cost is not None:  # A negative or missing cost is no link.
        ahead, back = (
            as_numbers(c, "cost or reverse_cost", marks=marks)
            for c in (columns[direction.cost], values)
        )
        is_edge, forward, backward = forward, ahead >= 0, back >= 0
        backward &= ~(is_loop & forward)
        costs = np.append(ahead[forward], back[backward])
        changed = {direction.cost: costs, direction.column: np.full(len(costs), -1)}
    elif direction.name.endswith("way"):
        # OSMnx lists both directions, and marks both.
        marked, costs = _among(values, _MARKS[direction.name]), np.zeros(len(source))
        if weight is not None and columns[weight].dtype.kind in "iuf":
            costs = np.nan_to_num(np.abs(columns[weight], dtype=float))
        is_edge = marked & (pair_opposites(source, target, costs, marked, any_cost=True) < 0)
        forward = ~_among(values, _BACKWARDS)
        backward = (is_edge & ~is_loop) | ~forward
        if not forward.all():
            mark = values[forward.argmin()]
            turned = np.where(forward, values, "yes" if isinstance(mark, str) else -mark)
            changed = {direction.column: np.append(turned[forward], turned[backward])}
    else:
        is_edge = _among(values, _MARKS[direction.name])
        backward = is_edge & ~is_loop
        plain = {value: _one_way_mark(value) for value in set(values[is_edge].tolist())}
        flags = column_of([plain.get(value, value) for value in values.tolist()])
        changed = {direction.column: np.append(flags, flags[backward])}
    if forward.all() and not (backward | is_edge).any():
        return None
    rows = np.append(np.flatnonzero(forward), np.flatnonzero(backward))
    is_turned = np.arange(len(rows)) >= forward.sum()
    return OneWay(rows, is_turned, changed, np.where(is_edge[rows], rows, -1))


def _plain(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name)).lower()


def _among(values: NDArray[Any], words: set[str]) -> NDArray[np.bool_]:
    texts = list(map(str, values.ravel().tolist()))
    fits = {text: text.strip().lower() in words for text in set(texts)}
    return np.fromiter(map(fits.get, texts), bool, len(texts)).reshape(values.shape)


def _one_way_mark(value: Any) -> Any:
    if not isinstance(value, str):
        return type(value)(not value)
    mark = _OPPOSITE.get(value.lower(), "directed")
    return mark.capitalize() if value[0].isupper() else mark
