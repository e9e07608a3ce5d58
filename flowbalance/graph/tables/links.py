"""The one way from a table's columns to links, for files and for data frames."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.graph.attributes import Attributes, Columns, column_of
from flowbalance.graph.labels import show
from flowbalance.graph.numbers import as_weights, weights_from_text
from flowbalance.graph.rows import from_ends
from flowbalance.graph.tables.cells import as_text
from flowbalance.graph.tables.choices import Choices
from flowbalance.graph.tables.doubts import name_warnings, weight_warnings
from flowbalance.graph.tables.roles import Roles
from flowbalance.graph.tables.two_way import one_way_links

Numbered = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[Any]]
"""The source and the target of each row as node numbers, and the label of each number."""


class Table(NamedTuple):
    """`columns` gives an array by position, with None for a missing value.

    `rows` names each row for messages. A table that was read from text has `verbatim`, with the
    cells of those columns of numbers whose spelling is worth keeping.
    """

    names: list[Any] | None
    columns: Any
    rows: Sequence[Any]
    verbatim: Columns | None = None


class TableLinks:
    """The links of a table: one for each row, and a second for a row that is two-way."""

    def __init__(
        self, table: Table, roles: Roles, choices: Choices, ends: Numbered | None = None
    ) -> None:
        """A reader of text has numbered the `ends` already."""
        self.table, self.roles, self.marks = table, roles, choices.marks
        self.source, self.target, self.labels = ends or self._numbered()
        if self.labels.dtype == object:
            choices.warnings += name_warnings(self.labels.tolist())
        self.two_way = roles.direction and one_way_links(
            roles.direction, table.columns, self.source, self.target, self.marks, roles.weight
        )
        self.edges = self.two_way.edges if self.two_way else None
        if self.two_way and roles.direction and self.two_way.is_turned.any():
            name = (table.names or [])[roles.direction.column]
            choices.notes["direction"] = f"as the column {name!r} says"
        if self.two_way:
            self.source, self.target = self.two_way.ends(self.source, self.target)
        self.weight = None
        if roles.weight is not None and choices.weight is not None:
            self.weight = self._weights(roles.weight, choices)
        if choices.weight == "auto" or ends is not None:
            choices.warnings += weight_warnings(self.weight)

    def column(self, position: int) -> NDArray[Any]:
        """Return the value that each link has in a column."""
        if not self.two_way:
            return self.table.columns[position]
        if position in self.roles[:2]:
            ends = self.two_way.ends(*(self.table.columns[i] for i in self.roles[:2]))
            return ends[self.roles.index(position)]
        changed = self.two_way.changed.get(position)
        return self.table.columns[position][self.two_way.rows] if changed is None else changed

    def row(self, link: int) -> Any:
        """Return the name of a link's row."""
        return self.table.rows[int(self.two_way.rows[link]) if self.two_way else link]

    def attributes(self) -> Attributes:
        """Return the named columns other than the ends, and other than one named as the weights."""
        links: Columns = {}
        verbatim: Columns = {}
        weight_name, two_way = None, self.two_way
        for i, name in enumerate(self.table.names or []):
            if i in self.roles[:2] or name == "":
                continue
            name, values = name if name not in links else f"{name} ({i})", self.column(i)
            if i == self.roles.weight and str(name).lower() == "weight":
                name = "weight"
            elif i != self.roles.weight or self.weight is None:
                links[name] = values if self._is_own(values) else _copied(values)
            else:  # A cell that is empty or cannot be read stays so, for other uses of the column.
                is_read = not (self.weight != self.weight).any()
                links[name], weight_name = self.weight if is_read else values, name
            if i in (cells := self.table.verbatim or {}) and not (two_way and i in two_way.changed):
                verbatim[name] = cells[i][two_way.rows] if two_way else cells[i]
        rows = None
        if any(values.dtype == object for values in links.values()):
            rows = self._rows()
        return Attributes(links, {}, {}, weight_name, verbatim, rows, self.marks, self.edges)

    def _numbered(self) -> Numbered:
        source, target = (self.table.columns[i] for i in self.roles[:2])
        is_alike = source.dtype.kind == target.dtype.kind and source.dtype.kind in "iu"
        # A common type could round large ids.
        ends = np.empty(2 * len(source), f"{source.dtype.kind}8" if is_alike else object)
        ends[::2], ends[1::2] = source, target
        if not is_alike and (gaps := np.equal(ends, np.array(None)) | (ends != ends)).any():
            row = show(self.table.rows[int(gaps.argmax()) // 2])
            raise GraphError(f"row {row} of the table lacks a source or a target")
        source, target, _, count, labels = from_ends(ends, None)
        return source, target, np.arange(count) if labels is None else labels

    def _weights(self, position: int, choices: Choices) -> NDArray[Any]:
        values, names = self.column(position), self.table.names
        column = f"column {show(names[position]) if names else position}"
        if self._is_own(values) and values.dtype == np.float64:
            return values
        if self.table.verbatim is None or values.dtype != object:
            return as_weights(
                values, f"the {column}", lambda i: f" in row {show(self.row(i))}", choices
            )
        return weights_from_text(as_text(values), self._rows().tolist(), choices, f", {column},")

    def _rows(self) -> NDArray[Any]:
        """Return the name of each link's row."""
        rows = self.table.rows
        names = np.arange(rows.start, rows.stop, rows.step) if isinstance(rows, range) else rows
        return np.asarray(names)[self.two_way.rows if self.two_way else slice(None)]

    def _is_own(self, values: NDArray[Any]) -> bool:
        """Tell whether a column needs no copy: a reader of text made it, with its final type."""
        return self.table.verbatim is not None and not (self.two_way and values.dtype == object)


def _copied(values: NDArray[Any]) -> NDArray[Any]:
    return column_of(values.tolist()) if values.dtype == object else values.copy()
