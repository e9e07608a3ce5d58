"""pandas tables with a row for each link, in and out."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, warn
from flowbalance.graph.access import labels_of
from flowbalance.graph.adapters.origin import Origin, no_such_attribute
from flowbalance.graph.attributes import Attributes, column_of
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.labels import show
from flowbalance.graph.rows import from_ends
from flowbalance.graph.tables.choices import Choices
from flowbalance.graph.tables.doubts import about_names, about_weights
from flowbalance.graph.tables.names import find_endpoints
from flowbalance.graph.tables.roles import (
    SAMPLE_ROWS,
    Heading,
    Roles,
    assign_roles,
    chosen_ends,
    guess_ends,
)
from flowbalance.graph.tables.two_way import OneWay, one_way_links
from flowbalance.graph.tables.values import as_text, as_weights, interleaved


class TableOrigin(Origin):
    """A DataFrame of links. Columns are known by position, since their names may repeat."""

    def __init__(self, table: Any, choices: Choices) -> None:
        weight, levels = choices.weight, [str(name) for name in table.index.names]
        names = list(map(str, table.columns))
        self._levels: list[Any] = []
        if (find_endpoints(levels) and not find_endpoints(names)) or (
            choices.source in levels and choices.source not in names
        ):
            self._levels, table = list(table.index.names), table.reset_index()  # As from OSMnx.
        self._table = table
        self._weight_column = (
            None
            if weight == "auto"
            else _find_column(table, "weight" if weight is None else weight)
        )
        if (
            self._weight_column is None
            and weight not in (None, "weight", "auto")
            and not isinstance(weight, int)
        ):
            raise no_such_attribute(weight, table.columns)
        roles = self._roles(choices)
        self._end_columns, self._weight_column = roles[:2], roles.weight
        self._weight_name = "weight" if roles.weight is None else table.columns[roles.weight]
        source, target, _, n_nodes, labels = from_ends(self._mentions(), None)
        if roles.direction is not None:
            columns = {i: self._column(i) for i in roles.direction[::2] if i is not None}
            if found := one_way_links(roles.direction, columns, source, target):
                self._list_both_directions(found)
                source, target = found.ends(source, target)
        weights = None
        if weight is not None and roles.weight is not None:
            weights = as_weights(self._column(roles.weight), self._weight_name, choices)
        elif weight is not None:
            self._warn_of_unused_numbers(
                weight == "auto" and "choose" not in choices.notes["weight"]
            )
        if (
            labels is not None
            and labels.dtype == object
            and all(isinstance(x, str) for x in labels)
        ):
            choices.warnings += about_names(labels.tolist())
        choices.warnings += about_weights(weights if weight == "auto" else None)
        for message in choices.warnings:
            warn(message)
        self.digraph = Digraph._trusted(source, target, weights, n_nodes, labels)

    def _roles(self, choices: Choices) -> Roles:
        """Choose as for a file. A column that is labelled with a number goes by that label."""
        labels = list(self._table.columns)
        top = self._table.iloc[:SAMPLE_ROWS]
        cells = [as_text(_values(top.iloc[:, i])) for i in range(len(labels))]
        is_numbered = labels == list(range(len(labels)))
        heading = Heading(None if is_numbered else list(map(str, labels)), cells)
        own = replace(choices, warnings=choices.warnings)
        own.source, own.target = (
            labels.index(x) if x in labels else x for x in (choices.source, choices.target)
        )
        if choices.weight != "auto":
            own.weight = (
                choices.weight
                if self._weight_column is None and isinstance(choices.weight, int)
                else self._weight_column
            )
        ends = chosen_ends(heading, own) or guess_ends(heading, own) or _first_two(self._table, own)
        if ends is None:
            raise GraphError(heading.unknown_ends("give its rows the labels of its columns").cause)
        return assign_roles(heading, ends, own)

    def _column(self, position: int) -> NDArray[Any]:
        return _values(self._table.iloc[:, position])

    def _list_both_directions(self, found: OneWay) -> None:
        table, (source, target) = self._table.take(found.rows).copy(), self._end_columns
        ends = found.ends(*(self._table.iloc[:, i].to_numpy() for i in (source, target)))
        table.isetitem(source, ends[0])
        table.isetitem(target, ends[1])
        for position, values in found.changed.items():
            table.isetitem(position, values)
        self._table = table

    def _warn_of_unused_numbers(self, are_no_amounts: bool) -> None:
        unused = [
            show(name)
            for i, (name, dtype) in enumerate(self._table.dtypes.items())
            if i not in self._end_columns and dtype.kind in "iuf" and name not in self._levels
        ]
        if unused and not are_no_amounts:
            warn(
                f"the table has no 'weight' column, so it is read as unweighted, without "
                f"{', '.join(unused)}. Pass weight={unused[0]} to use that, or weight=None"
            )

    def _mentions(self) -> NDArray[Any]:
        """Return the labels of the links' ends: source, target, source, target, ..."""
        ends = self._table.iloc[:, list(self._end_columns)]
        if (missing := ends.isna().to_numpy().any(axis=1)).any():
            row = show(ends.index[missing.argmax()])
            raise GraphError(f"row {row} of the table lacks a source or a target")
        columns = (column for _, column in ends.items())
        return interleaved(
            *(c.to_numpy(f"{c.dtype.kind}8" if c.dtype.kind in "iu" else object) for c in columns)
        )

    def attributes(self) -> Attributes:
        has_weights = self.digraph.weight is not None
        columns = {
            name: column_of(column.to_numpy(dtype=object, na_value=None).tolist())
            if column.hasnans or column.dtype.kind not in "biuf"
            else np.array(column)
            for i, (name, column) in enumerate(self._table.items())
            if i not in self._end_columns
            and not (i == self._weight_column and str(name).lower() == "weight")
        }
        return Attributes(
            columns,
            {},
            {},
            self._weight_name if has_weights and self._weight_name in columns else None,
        )

    def detach(self) -> None:
        self._table = self._table.copy()

    def link_values(self, name: str) -> NDArray[np.float64]:
        column = _find_column(self._table, name)
        if column is None:
            raise no_such_attribute(name, self._table.columns)
        return as_weights(self._column(column), name, Choices())

    def link_column(self, name: str) -> Any:
        if (position := _find_column(self._table, name)) is None:
            return None
        return self._column(position)

    def with_link_column(self, name: str, values: NDArray[Any]) -> Any:
        return self._indexed(self._table.assign(**{name: values}))

    def _reweighted(
        self, weights: NDArray[np.float64], links: NDArray[np.int64], added: NDArray[np.int64]
    ) -> Any:
        table = self._rows(links, added).copy()
        if self._weight_column is None:
            table[self._weight_name] = weights
        else:
            table.isetitem(self._weight_column, weights)
        return self._indexed(table)

    def _indexed(self, table: Any) -> Any:
        return table.set_index(self._levels) if self._levels else table

    def _rebuilt(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
        return self._indexed(self._rows(links, added))

    def _rows(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
        import pandas

        kept = self._table.take(links)
        if not len(added):
            return kept
        ends = labels_of(self.digraph, added).T.tolist()
        given = dict(zip(self._end_columns, ends, strict=True))
        if self._weight_column is not None:
            given[self._weight_column] = [1] * len(added)
        columns = [
            _extended(column, given[i]) if i in given else _padded(column, len(added))
            for i, (_, column) in enumerate(kept.reset_index(drop=True).items())
        ]
        table = pandas.concat(columns, axis=1)
        table.columns = kept.columns
        table.index = kept.index.append(_fresh_index(self._table.index, len(added)))
        table.attrs.update(kept.attrs)
        return table


def _find_column(table: Any, name: Any) -> int | None:
    """Return the position of the column with this name, or else with it in another case."""
    names = list(table.columns)
    found = [i for i, other in enumerate(names) if other == name] or [
        i for i, other in enumerate(names) if str(other).casefold() == str(name).casefold()
    ]
    if len(found) > 1:
        raise GraphError(f"the table has {len(found)} columns named {name!r}")
    return found[0] if found else None


def _values(column: Any) -> NDArray[Any]:
    """Return a column with None for what is missing, except that floats keep their NaN."""
    is_plain = isinstance(column.dtype, np.dtype) and column.dtype != object
    return column.to_numpy() if is_plain else column.to_numpy(dtype=object, na_value=None)


def _first_two(table: Any, choices: Choices) -> tuple[int, int] | None:
    """Go by the types: take the first two columns if no other has as good a claim."""
    kinds = [dtype.kind.replace("u", "i") for dtype in table.dtypes]
    if len(kinds) < 2 or choices.weight in (0, 1) or kinds[0] != kinds[1] or kinds[0] in "fb":
        return None
    others = [kind for i, kind in enumerate(kinds) if i > 1 and i != choices.weight]
    if kinds[0] in others and kinds[2:] != ["i"]:
        return None
    if (names := list(table.columns[:2])) != [0, 1]:
        choices.warnings.append(
            f"took links to run from column {show(names[0])} to column {show(names[1])}; "
            "set source and target to choose"
        )
    return 0, 1


def _extended(column: Any, values: list[Any]) -> Any:
    """Append values to a column, in its own dtype if that can hold them."""
    import pandas

    if isinstance(column.dtype, pandas.CategoricalDtype):
        known = set(column.cat.categories)
        column = column.cat.add_categories([v for v in dict.fromkeys(values) if v not in known])
    tail = pandas.Series(values, dtype=object)
    with suppress(TypeError, ValueError, OverflowError):
        if (cast := tail.astype(column.dtype)).tolist() == values:
            return pandas.concat([column, cast], ignore_index=True)
    return pandas.Series(column.tolist() + values, dtype=object).infer_objects()


def _padded(column: Any, count: int) -> Any:
    """Append missing values to a column. Integers and booleans turn nullable, to stay exact."""
    if column.dtype.kind in "iub":
        column = column.convert_dtypes()
    return column.reindex(range(len(column) + count))


def _fresh_index(index: Any, count: int) -> Any:
    """Return row labels for added links: the next integers, or else missing values."""
    import pandas

    if isinstance(index, pandas.MultiIndex):
        return pandas.MultiIndex.from_tuples([(None,) * index.nlevels] * count, names=index.names)
    if index.dtype.kind in "iu":
        start = int(index.max()) + 1
        return pandas.RangeIndex(start, start + count, name=index.name)
    return pandas.Index(_padded(index[:0].to_series(index=[]), count), name=index.name)
