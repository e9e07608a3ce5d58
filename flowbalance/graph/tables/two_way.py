"""Columns that say which rows of a table are a link each way."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.attributes import column_of
from flowbalance.graph.numbers import as_numbers
from flowbalance.graph.tables.cells import is_missing, mostly_amounts

_YES, _NO = {"1", "1.0", "true", "t", "yes", "y"}, {"0", "0.0", "false", "f", "no", "n"}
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

    def ends(self, source: NDArray[Any], target: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the source and the target of each link, from those of each row."""
        source, target = source[self.rows], target[self.rows]
        return np.where(self.is_turned, target, source), np.where(self.is_turned, source, target)


def find_direction(
    names: list[str], columns: list[list[str]], among: list[int]
) -> Direction | None:
    """Return the column that tells one-way rows from two-way ones, if there is one."""
    position = {re.sub(r"[\W_]", "", names[i]).lower(): i for i in reversed(among) if names}
    if {"cost", "reversecost"} <= position.keys() and mostly_amounts(columns[position["cost"]]):
        return Direction(position["reversecost"], "reverse_cost", position["cost"])
    for name in filter(position.__contains__, _MARKS):
        cells = {cell.lower() for cell in columns[position[name]] if not is_missing(cell)}
        if name in ("type", "direction") or cells <= _YES | _NO | {"-1"}:
            return Direction(position[name], name)
    return None


def one_way_links(
    direction: Direction,
    columns: Any,
    source: NDArray[np.int64],
    target: NDArray[np.int64],
    marks: str,
) -> OneWay | None:
    """Return the links that the rows stand for, or None if each is one. `columns` is by position.

    The changed columns say that each link is one-way, so that a table of them reads alike.
    """
    values, forward = columns[direction.column], np.ones(len(source), bool)
    if direction.cost is not None:  # A negative or missing cost is no link.
        ahead, back = (
            as_numbers(c, "cost or reverse_cost", marks=marks)
            for c in (columns[direction.cost], values)
        )
        forward, backward = ahead >= 0, (back >= 0) & ~((source == target) & (ahead >= 0))
        costs = np.append(ahead[forward], back[backward])
        changed = {direction.cost: costs, direction.column: np.full(len(costs), -1)}
    else:
        is_marked = {
            value: str(value).lower() in _MARKS[direction.name] for value in set(values.tolist())
        }
        marked = np.fromiter(map(is_marked.get, values.tolist()), bool, len(values))
        backward, changed = marked & (source != target), {}
        if direction.name.endswith("way"):  # OSMnx lists both directions, and marks both.
            size = max(source.max(initial=0), target.max(initial=0)) + 1
            backward &= ~np.isin(target * size + source, (source * size + target)[marked])
        else:
            plain = {
                value: _one_way_mark(value) if mark else value for value, mark in is_marked.items()
            }
            flags = column_of([plain.get(value, value) for value in values.tolist()])
            changed = {direction.column: np.append(flags, flags[backward])}
    if forward.all() and not backward.any():
        return None
    rows = np.append(np.flatnonzero(forward), np.flatnonzero(backward))
    return OneWay(rows, np.arange(len(rows)) >= forward.sum(), changed)


def _one_way_mark(value: Any) -> Any:
    if not isinstance(value, str):
        return type(value)(not value)
    mark = _OPPOSITE.get(value.lower(), "directed")
    return mark.capitalize() if value[0].isupper() else mark
