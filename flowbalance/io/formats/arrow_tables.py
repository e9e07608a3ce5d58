"""Reading Parquet and Feather, and writing Parquet."""

import struct
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import FlowBalanceError, ReadError
from flowbalance.graph import Digraph
from flowbalance.graph.access import given_weights
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.adapters.frames import ArrowFrame
from flowbalance.graph.attributes import Columns
from flowbalance.graph.labels import label_array
from flowbalance.graph.tables.cells import as_text
from flowbalance.io.limits import Budget
from flowbalance.io.records import Request
from flowbalance.io.tables.columns import infer_types, links_of_typed
from flowbalance.io.written_attributes import left_out, link_columns, linked_nodes, type_of
from flowbalance.io.written_names import NOT_IN_TEXT, node_names, spelled_out

_DAMAGE = OSError, ValueError, OverflowError, EOFError, IndexError, struct.error


def read_arrow(data: bytes, request: Request) -> Links:
    """Read a table of links from Parquet or Feather."""
    return links_of_typed(*arrow_columns(data, request), request)


def read_parts(folder: Path, request: Request) -> Links:
    """Read the Parquet files below a folder as one table. A folder ``name=value`` is a column."""
    paths = [path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file()]
    paths = [path for path in paths if not any(part[0] in "._" for part in path.parts)]
    if not any(path.suffix == ".parquet" for path in paths):
        raise ReadError("cannot be opened: it is a directory, and holds no Parquet files")
    budget = Budget(sum((folder / path).stat().st_size for path in paths))
    parts: list[Columns] = []
    for path in paths:
        try:
            names, values = arrow_columns((folder / path).read_bytes(), request, budget)
        except (ReadError, OSError) as error:
            raise ReadError(f"in the part {str(path)!r}, {error}") from None
        part = dict(zip(names, values, strict=True))
        for level in filter(lambda level: "=" in level, path.parts[:-1]):
            name, _, value = unquote(level).partition("=")
            value = value.replace("__HIVE_DEFAULT_PARTITION__", "")
            part.setdefault(name, np.full(len(values[0]) if values else 0, value, object))
        if parts and part.keys() != parts[0].keys():
            raise ReadError(f"the parts {str(paths[0])!r} and {str(path)!r} have different columns")
        parts.append(part)
    levels = {level.partition("=")[0] for level in paths[0].parts[:-1]}
    columns = []
    for name in parts[0]:
        pieces = [part[name] for part in parts]
        is_mixed = len({piece.dtype for piece in pieces}) > 1
        joined = np.concatenate(pieces, dtype=object if is_mixed else None)
        columns.append(infer_types(as_text(joined), ",") if name in levels else joined)
    request.notes["format"] = f"Parquet, in {len(paths):,} parts"
    return links_of_typed(list(parts[0]), columns, request)


def arrow_columns(
    data: bytes, request: Request, budget: Budget | None = None
) -> tuple[list[str], list[NDArray[Any]]]:
    """Return the names and the values of the columns, but for an unnamed index from pandas."""
    import pyarrow as pa

    from flowbalance.io.disk.arrow_batches import feather_table, parquet_table

    try:
        read = parquet_table if data.startswith(b"PAR1") else feather_table
        frame = ArrowFrame(read(data, budget or request.budget(data)))
        kept = [i for i, name in enumerate(frame.names) if not name.startswith("__index_level_")]
        return [frame.names[i] for i in kept], [frame[i] for i in kept]
    except FlowBalanceError:
        raise
    except (pa.ArrowException, *_DAMAGE) as error:
        raise ReadError(f"the file is truncated or damaged: {error}") from None


def write_parquet(graph: Digraph, stream: IO[bytes], losses: list[str]) -> None:
    """Write one row per link."""
    import pyarrow as pa
    from pyarrow import parquet

    linked = linked_nodes(graph, losses)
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
    if (weights := given_weights(graph)) is not None:
        columns["weight"] = graph.weight if weights.dtype == object else weights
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
    losses += left_out(graph)
