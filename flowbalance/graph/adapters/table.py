"""pandas tables with a row for each link, in and out."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, warn
from flowbalance.graph.access import labels_of
from flowbalance.graph.adapters.origin import Origin, no_such_attribute
from flowbalance.graph.columns import find_endpoints
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.labels import show
from flowbalance.graph.numbers import pandas_numbers
from flowbalance.graph.rows import from_ends


class TableOrigin(Origin):
    """A DataFrame of links. Columns are known by position, since their names may repeat."""

    def __init__(self, table: Any, weight: str | None) -> None:
        self._table = table
        self._weight_name = "weight" if weight is None else weight
        self._weight_column = _find_column(table, self._weight_name)
        if self._weight_column is None and self._weight_name != "weight":
            raise no_such_attribute(weight, table.columns)
        self._end_columns = _end_columns(table, self._weight_column)
        weights = None
        if weight is not None and self._weight_column is not None:
            weights = self.link_values(weight)
        elif weight is not None:
            self._warn_of_unused_numbers()
        self.digraph = Digraph._trusted(*from_ends(self._mentions(), weights))

    def _warn_of_unused_numbers(self) -> None:
        unused = [
            show(name)
            for i, (name, dtype) in enumerate(self._table.dtypes.items())
            if i not in self._end_columns and dtype.kind in "iuf"
        ]
        if unused:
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
        source, target = ends.dtypes
        # A common dtype for unlike columns could round large ids.
        if source.kind == target.kind and source.kind in "iu":
            return ends.to_numpy(f"{source.kind}8").ravel()
        return ends.astype(object).to_numpy().ravel()

    def detach(self) -> None:
        self._table = self._table.copy()

    def link_values(self, name: str) -> NDArray[np.float64]:
        column = _find_column(self._table, name)
        if column is None:
            raise no_such_attribute(name, self._table.columns)
        return pandas_numbers(self._table.iloc[:, column], f"the column {name!r}")

    def link_column(self, name: str) -> Any:
        if (position := _find_column(self._table, name)) is None:
            return None
        column = self._table.iloc[:, position]
        if isinstance(column.dtype, np.dtype):
            return column.to_numpy()
        return column.to_numpy(dtype=object, na_value=None)

    def with_link_column(self, name: str, values: NDArray[Any]) -> Any:
        return self._table.assign(**{name: values})

    def _reweighted(
        self, weights: NDArray[np.float64], links: NDArray[np.int64], added: NDArray[np.int64]
    ) -> Any:
        table = self._rebuilt(links, added).copy()
        if self._weight_column is None:
            table[self._weight_name] = weights
        else:
            table.isetitem(self._weight_column, weights)
        return table

    def _rebuilt(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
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


def _end_columns(table: Any, weight_column: int | None) -> tuple[int, int]:
    """Return the positions of the source and target columns."""
    names = list(table.columns)
    if (named := find_endpoints([str(name) for name in names])) is not None:
        return named
    permuted = len(names) == len(table) and set(names) == set(table.index)
    if permuted or not _starts_with_ends(table, weight_column):
        listed = ", ".join(map(show, names[:20])) + ", ..." * (len(names) > 20)
        raise GraphError(
            f"cannot tell the source and target among the columns [{listed}]: rename them to "
            "'source' and 'target'. An adjacency matrix needs an index equal to its columns"
        )
    if names[:2] != [0, 1]:
        warn(
            f"took the column {show(names[0])} as the source and {show(names[1])} as the target. "
            "Name them 'source' and 'target' to be sure"
        )
    return 0, 1


def _starts_with_ends(table: Any, weight_column: int | None) -> bool:
    """Tell whether the first two columns look like nodes, and no other has as good a claim."""
    kinds = [dtype.kind.replace("u", "i") for dtype in table.dtypes]
    if len(kinds) < 2 or weight_column in (0, 1) or kinds[0] != kinds[1] or kinds[0] in "fb":
        return False
    others = [kind for i, kind in enumerate(kinds) if i > 1 and i != weight_column]
    return kinds[0] not in others or kinds[2:] == ["i"]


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
