"""Reading Parquet and Feather, and writing Parquet."""

from collections.abc import Callable
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import FlowBalanceError, ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.attributes import column_of
from flowbalance.graph.labels import label_array
from flowbalance.io.limits import check_nesting, check_unpacked_size
from flowbalance.io.records import Links, Request
from flowbalance.io.tables.columns import links_of_typed
from flowbalance.io.written_attributes import isolated_nodes, left_out, link_columns, type_of
from flowbalance.io.written_names import NOT_IN_TEXT, node_names, spelled_out

_BYTES_IN_CELL = 8


def read_parquet(data: bytes, request: Request) -> Links:
    """Read a table of links."""

    def batches(source: Any) -> tuple[Any, Any]:
        from pyarrow import parquet

        file = parquet.ParquetFile(source)
        sizes = file.metadata
        check_unpacked_size(sizes.num_rows * sizes.num_columns * _BYTES_IN_CELL, len(data))
        groups = map(sizes.row_group, range(sizes.num_row_groups))
        check_unpacked_size(sum(group.total_byte_size for group in groups), len(data))
        return file.schema_arrow, file.iter_batches(1 << 14)

    return _read(data, batches, request)


def read_feather(data: bytes, request: Request) -> Links:
    """Read a table of links."""

    def batches(source: Any) -> tuple[Any, Any]:
        from pyarrow import ipc

        file = ipc.open_file(source)
        return file.schema, map(file.get_batch, range(file.num_record_batches))

    return _read(data, batches, request)


def _read(data: bytes, open_batches: Callable[[Any], tuple[Any, Any]], request: Request) -> Links:
    import pyarrow as pa

    try:
        schema, batches = open_batches(pa.BufferReader(data))
        check_nesting(max(map(_depth, schema.types), default=0))
        kept, size = [], 0
        for batch in batches:
            check_unpacked_size(size := size + batch.nbytes, len(data))
            kept.append(batch)
        table = pa.Table.from_batches(kept, schema)
        table.validate(full=True)
        named = zip(table.column_names, table.columns, strict=True)
        columns = [(name, _values(c)) for name, c in named if not name.startswith("__index_level_")]
    except FlowBalanceError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise ReadError(f"the file is truncated or damaged: {error}") from None
    return links_of_typed([name for name, _ in columns], [values for _, values in columns], request)


def _depth(kind: Any) -> int:
    return 1 + max((_depth(kind.field(i).type) for i in range(kind.num_fields)), default=0)


def _values(column: Any) -> NDArray[Any]:
    from pyarrow import types

    is_plain = types.is_integer(column.type) or types.is_floating(column.type)
    return np.array(column) if is_plain and not column.null_count else column_of(column.to_pylist())


def write_parquet(graph: Digraph, stream: IO[bytes]) -> list[str]:
    """Write one row per link, and return a warning for whatever is left out."""
    import pyarrow as pa
    from pyarrow import parquet

    linked, losses = isolated_nodes(graph)
    labels = label_array(graph.labels[linked])
    if labels.dtype == object:
        is_text = all(isinstance(label, str) for label in labels)
        found: list[str] = []
        labels = np.array(node_names(labels, NOT_IN_TEXT, found), object)
        losses += [loss for loss in found if not (is_text and "read back" in loss)]
    names, number = pa.array(labels), np.cumsum(linked) - 1
    columns = {
        "source": names.take(number[graph.source]),
        "target": names.take(number[graph.target]),
    }
    if graph.weight is not None:
        columns["weight"] = graph.weight
    for name, values in link_columns(graph, reserved=list(columns)).items():
        if type_of(values) == "string":
            columns[name] = pa.array(
                v if v is None else spelled_out([str(v)], NOT_IN_TEXT, losses)[0]
                for v in values.tolist()
            )
        else:
            columns[name] = pa.array(values)
    parquet.write_table(pa.table(columns), sink := pa.BufferOutputStream())
    stream.write(sink.getvalue())
    return list(dict.fromkeys(losses)) + left_out(graph)
