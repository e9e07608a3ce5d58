"""The tables of pandas, Arrow, Polars and DuckDB behind one interface. Columns go by position."""

import copy
from contextlib import suppress
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.attributes import column_of
from flowbalance.graph.foreign import is_instance
from flowbalance.graph.numbers import as_array


def frame_of(table: Any) -> "PandasFrame | ArrowFrame | None":
    """Wrap a table, or return None for anything else."""
    if is_instance(table, "pandas", "DataFrame"):
        return PandasFrame(table)
    if is_instance(table, "pyarrow", "Table") or is_instance(table, "pyarrow", "RecordBatch"):
        return ArrowFrame(table, type(table).__name__)
    if is_instance(table, "duckdb", "DuckDBPyRelation"):
        return ArrowFrame(table.to_arrow_table(), "DuckDB")
    for kind in "DataFrame", "LazyFrame":
        if is_instance(table, "polars", kind):
            table = table.lazy().collect()
            return ArrowFrame(table.to_arrow(), kind, dict(table.schema))
    return None


class PandasFrame:
    """A DataFrame. The `levels` of its index count as columns."""

    def __init__(self, table: Any, levels: Any = ()) -> None:
        self._levels, self.index = list(levels), table.index
        self._table = table.reset_index() if levels else table
        self.names = list(self._table.columns)

    def __getitem__(self, position: int) -> NDArray[Any]:
        return as_array(self._table.iloc[:, position], "a column")

    def detach(self) -> None:
        self._table = self._table.copy()

    def take(self, rows: NDArray[np.int64]) -> Self:
        frame = copy.copy(self)
        frame._table = self._table.take(rows).copy()
        return frame

    def replace(self, position: int, values: NDArray[Any]) -> None:
        self._table.isetitem(position, values)

    def add(self, name: str, values: NDArray[Any]) -> None:
        self._table[name] = values

    def extend(self, given: dict[int, list[Any]], count: int) -> None:
        """Append rows that have values in the `given` columns only."""
        import pandas

        old = self._table
        columns = [
            _extended(column, given[i]) if i in given else _padded(column, count)
            for i, (_, column) in enumerate(old.reset_index(drop=True).items())
        ]
        self._table = pandas.concat(columns, axis=1).set_axis(old.columns, axis=1)
        self._table.index = old.index.append(_fresh_index(self.index, count))
        self._table.attrs.update(old.attrs)

    def unwrapped(self) -> Any:
        return self._table.set_index(self._levels) if self._levels else self._table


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


class ArrowFrame:
    """An Arrow table that stands for one of the `kind` given, with the `dtypes` of Polars."""

    def __init__(self, table: Any, kind: str = "Table", dtypes: Any = None) -> None:
        import pyarrow as pa

        self._table, self._kind, self._dtypes = pa.table(table), kind, dtypes or {}
        self.names, self.index = self._table.column_names, range(self._table.num_rows)

    def __getitem__(self, position: int) -> NDArray[Any]:
        from pyarrow import types

        column = self._table.column(position)
        if (
            types.is_integer(column.type) or types.is_floating(column.type)
        ) and not column.null_count:
            return np.array(column)
        if types.is_dictionary(column.type) and len(column):  # Equal values share one object.
            chunks = [(c.dictionary.to_pylist(), c.indices.cast("int64")) for c in column.chunks]
            parts = [column_of([*texts, None])[np.array(at.fill_null(-1))] for texts, at in chunks]
            return np.concatenate(parts)
        return column_of(column.to_pylist())

    def detach(self) -> None:
        """Do nothing, since an Arrow table cannot change."""

    def take(self, rows: NDArray[np.int64]) -> Self:
        import pyarrow as pa

        def taken(column: Any) -> Any:  # Arrow takes no rows of a column of views.
            plain = {"string_view": pa.large_string(), "binary_view": pa.large_binary()}
            return (
                column.cast(plain.get(str(column.type), column.type)).take(rows).cast(column.type)
            )

        frame, columns = copy.copy(self), list(map(taken, self._table.columns))
        frame._table = pa.Table.from_arrays(columns, schema=self._table.schema)
        frame._dtypes = dict(self._dtypes)
        return frame

    def replace(self, position: int, values: Any) -> None:
        """Set a column, in its old type if it holds anything but new floats, and that fits."""
        import pyarrow as pa

        column = pa.array(values)
        if isinstance(values, np.ndarray) and values.dtype.kind == "f":
            self._dtypes.pop(self.names[position], None)
        else:
            with suppress(pa.ArrowException):
                column = column.cast(self._table.field(position).type)
        field = self._table.field(position).with_type(column.type)
        self._table = self._table.set_column(position, field, column)

    def add(self, name: str, values: NDArray[Any]) -> None:
        import pyarrow as pa

        self._table = self._table.append_column(name, pa.array(values))

    def extend(self, given: dict[int, list[Any]], count: int) -> None:
        """Append rows that have values in the `given` columns only."""
        import pyarrow as pa

        old = self._table
        schema = pa.schema([field.with_nullable(True) for field in old.schema], old.schema.metadata)
        columns = [pa.chunked_array([*c.chunks, pa.nulls(count, c.type)]) for c in old.columns]
        self._table = pa.Table.from_arrays(columns, schema=schema)
        for i, values in given.items():
            kept = old.column(i).to_pylist()
            self.replace(i, kept + [str(v) if kept and type(kept[0]) is str else v for v in values])

    def unwrapped(self) -> Any:
        import pyarrow as pa

        if self._kind == "Table":
            return self._table
        if self._kind == "RecordBatch":
            columns = [column.combine_chunks() for column in self._table.columns]
            return pa.record_batch(columns, schema=self._table.schema)
        if self._kind == "DuckDB":
            import duckdb

            return duckdb.from_arrow(self._table)
        import polars

        table = polars.DataFrame(self._table)
        for name, dtype in self._dtypes.items():
            if table.schema[name] != dtype:
                with suppress(polars.exceptions.PolarsError):  # An Enum may lack a new end.
                    table = table.cast({name: dtype})
        return table.lazy() if self._kind == "LazyFrame" else table
