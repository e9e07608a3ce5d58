"""Unpacking Parquet and Arrow files a batch at a time, each only once its size is known to fit."""

import struct
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute, ipc, parquet

from flowbalance.io.limits import BYTES_IN_CELL, Budget, check_nesting


def parquet_table(data: bytes, budget: Budget) -> Any:
    """Read a Parquet file. Its text stays coded, so that a long value is not yet repeated."""
    sizes = parquet.read_metadata(pa.BufferReader(data))
    groups = map(sizes.row_group, range(sizes.num_row_groups))
    chunks = [(group.column(i), i) for group in groups for i in range(sizes.num_columns)]
    widths = [max(sizes.schema.column(i).length, BYTES_IN_CELL) for i in range(sizes.num_columns)]
    budget.check(sum(max(c.num_values * widths[i], c.total_uncompressed_size) for c, i in chunks))
    # These cannot stay coded, but no value is longer than its chunk.
    delta = [c for c, _ in chunks if any(name.endswith("_BYTE_ARRAY") for name in c.encodings)]
    longest = max((c.total_uncompressed_size for c in delta), default=0)
    coded = {c.path_in_schema for c, _ in chunks} - {c.path_in_schema for c in delta}
    file = parquet.ParquetFile(pa.BufferReader(data), metadata=sizes, read_dictionary=list(coded))
    batches = file.iter_batches(min(budget.left // (longest + 1) + 1, 1 << 20))
    return _joined(file.schema_arrow, batches, budget)


def feather_table(data: bytes, budget: Budget) -> Any:
    """Read an Arrow file or stream, or Feather version 1, which is never compressed."""
    buffer = pa.py_buffer(data)
    if data.startswith(b"FEA1"):
        from pyarrow import feather

        with warnings.catch_warnings(action="ignore"):  # Arrow has deprecated the format.
            return feather.read_table(pa.BufferReader(buffer))
    if not data.startswith(b"ARROW1"):
        budget.check(sum(map(_declared_size, ipc.MessageReader.open_stream(buffer))))
        return _joined((stream := ipc.open_stream(buffer)).schema, stream, budget)
    footer = _Struct(data[-10 - int.from_bytes(data[-10:-6], "little") : -10])
    starts = np.append(footer.rows(2, 3)[:, 0], footer.rows(3, 3)[:, 0]).tolist()
    budget.check(sum(_declared_size(ipc.read_message(buffer[start:])) for start in starts))
    file = ipc.open_file(buffer)
    return _joined(file.schema, map(file.get_batch, range(file.num_record_batches)), budget)


def _joined(schema: Any, batches: Iterator[Any], budget: Budget) -> Any:
    check_nesting(max(map(_depth, schema.types), default=0))
    kept = []
    for batch in batches:
        batch.validate(full=True)
        budget.take(sum(int(_sizes(column).sum()) for column in batch.columns))
        kept.append(batch)
    return pa.Table.from_batches(kept, schema)


def _depth(kind: Any) -> int:
    return 1 + max((_depth(kind.field(i).type) for i in range(kind.num_fields)), default=0)


def _sizes(array: Any) -> NDArray[np.floating]:
    """Return the bytes of each value once it is written out. Those of a nested one are pooled."""
    kind, types = array.type, pa.types
    if types.is_dictionary(kind):
        return _sizes(array.dictionary)[array.indices.drop_null().to_numpy()]
    if types.is_run_end_encoded(kind):
        return _sizes(array.values) * np.diff(array.run_ends.to_numpy(), prepend=0)
    if kind.num_fields:
        is_list = hasattr(array, "values")
        parts = [array.values] if is_list else map(array.field, range(kind.num_fields))
        return np.full(len(array), sum(_sizes(part).sum() for part in parts) / max(len(array), 1))
    if str(kind) in ("string_view", "binary_view") and len(array):
        return np.frombuffer(array.buffers()[1], np.int32)[::4] + float(BYTES_IN_CELL)
    if "string" in str(kind) or "binary" in str(kind):
        return compute.binary_length(array).fill_null(0).to_numpy() + float(BYTES_IN_CELL)
    return np.broadcast_to(float(BYTES_IN_CELL), len(array))


def _declared_size(message: Any) -> int:
    """Return the size that a message says its batch has, which PyArrow does not tell."""
    if message.type not in ("record batch", "dictionary"):
        return 0
    batch = _Struct(message.metadata.to_pybytes()).struct(2)
    batch = batch.struct(1) if message.type == "dictionary" else batch
    size = BYTES_IN_CELL * sum(batch.rows(1, 2)[:, 0].tolist())
    if batch.field(3):  # Each compressed buffer begins with its length.
        starts = [start for start, length in batch.rows(2, 2).tolist() if length]
        lengths = (struct.unpack_from("<q", message.body, start)[0] for start in starts)
        size = max(size, sum(max(length, 0) for length in lengths))
    return size


class _Struct:
    """A table of FlatBuffers, in which Arrow writes its headers. Fields go by their number."""

    def __init__(self, data: bytes, pointer: int = 0) -> None:
        self._data = data
        self._at = pointer + self._read("<I", pointer)

    def _read(self, code: str, at: int) -> int:
        return struct.unpack_from(code, self._data, at)[0]

    def field(self, index: int) -> int:
        """Return where a field is, or 0 if it is absent."""
        fields, slot = self._at - self._read("<i", self._at), 4 + 2 * index
        offset = self._read("<H", fields + slot) if slot < self._read("<H", fields) else 0
        return offset and self._at + offset

    def struct(self, index: int) -> "_Struct":
        return _Struct(self._data, self.field(index))

    def rows(self, index: int, width: int) -> NDArray[np.int64]:
        """Return a list of records that are each `width` 64-bit integers."""
        if not (at := self.field(index)):
            return np.empty((0, width), np.int64)
        at += self._read("<I", at)
        count = width * self._read("<I", at)
        return np.frombuffer(self._data, "<i8", count, at + 4).reshape(-1, width)
