"""Reading the matrices of ``scipy.sparse.save_npz``, ``numpy.savez`` and ``numpy.save``.

Arrays are views of the bytes that the file really has, so a header can neither size an allocation
nor have anything unpickled.
"""

import io
import math
import warnings
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.matrices import nonzero_entries
from flowbalance.io.disk.archives import zip_members
from flowbalance.io.limits import check_declared_nodes
from flowbalance.io.matrix_entries import (
    Entries,
    choose_matrix,
    expand_pointers,
    matrix_links,
    square_size,
)
from flowbalance.io.records import Request


class _Arrays(dict[str, bytes]):
    """The ``.npy`` members of an archive, which are parsed only when they are needed."""

    def array(self, name: str, kinds: str = "biufc") -> NDArray[Any]:
        if name not in self:
            raise ReadError(f"the sparse matrix is damaged: it has no array {name!r}")
        shape, fortran, dtype, start = _header(self[name])
        if dtype.hasobject:
            raise ReadError(f"the array {name!r} is pickled, and pickles are never loaded")
        if dtype.kind not in kinds or not dtype.itemsize:
            raise ReadError(f"the array {name!r} has the wrong type, {dtype}")
        if len(shape) == 2 and shape[0] == shape[1]:
            check_declared_nodes(shape[0])
        count = math.prod(shape)
        try:
            flat = np.frombuffer(self[name], dtype, count, start)
            return flat.reshape(shape, order="F" if fortran else "C")
        except (ValueError, OverflowError):
            raise ReadError(f"the array {name!r} is truncated") from None


def read_npz(data: bytes, request: Request) -> Links:
    """Read a sparse matrix or the only square array, with nodes labelled from 0."""
    members = {"array": data} if data.startswith(npy.MAGIC_PREFIX) else zip_members(data)
    arrays = _Arrays({name.removesuffix(".npy"): content for name, content in members.items()})
    if {"format", "shape", "data"} <= arrays.keys():
        request.refuse_columns("SciPy")
        n_nodes = square_size(arrays.array("shape", "iu").ravel().tolist())
        entries = _sparse_entries(arrays, n_nodes)
    else:
        shapes = {name: _header(content)[0] for name, content in arrays.items()}
        matrix = arrays.array(choose_matrix(shapes, request, "NumPy"))
        n_nodes = square_size(matrix.shape)
        entries = nonzero_entries(matrix)
    return matrix_links(entries, n_nodes, 0, request)


def _header(content: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """Return an array's shape, whether it runs by columns, its type and where its data starts."""
    stream = io.BytesIO(content)
    try:
        with warnings.catch_warnings(action="ignore"):
            old = npy.read_magic(stream) == (1, 0)
            read = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, fortran, dtype = read(stream)
    except Exception:  # NumPy passes on whatever Python's parser raises
        raise ReadError("an array's header is truncated or damaged") from None
    if min(shape, default=0) < 0:
        raise ReadError("an array's header is damaged")
    return shape, fortran, dtype, stream.tell()


def _sparse_entries(arrays: _Arrays, n_nodes: int) -> Entries:
    layout = arrays.array("format", "SU").tobytes().replace(b"\0", b"").decode("latin-1")
    value = arrays.array("data")
    if layout == "coo" and "coords" in arrays:
        coordinates = arrays.array("coords", "iu")
        if coordinates.shape[:-1] == (2,):
            return coordinates[0], coordinates[1], value
    elif layout == "coo":
        return arrays.array("row", "iu"), arrays.array("col", "iu"), value
    elif layout in ("csr", "csc") and value.ndim == 1:
        major, minor = _compressed(arrays, n_nodes, len(value))
        row, column = (major, minor) if layout == "csr" else (minor, major)
        return row, column, value[: len(row)]
    elif layout == "bsr" and value.ndim == 3 and min(value.shape[1:]) > 0:
        _, height, width = value.shape
        top, left = _compressed(arrays, n_nodes // height, len(value))
        block, i, j = np.nonzero(value[: len(top)])
        return top[block] * height + i, left[block] * width + j, value[block, i, j]
    elif layout == "dia" and value.ndim == 2:
        offsets = arrays.array("offsets", "i").astype(np.int64)
        if offsets.shape == value.shape[:1]:
            diagonal, column = np.nonzero(value[:, :n_nodes])
            row = column - offsets[diagonal]
            inside = (row >= 0) & (row < n_nodes)
            return row[inside], column[inside], value[diagonal, column][inside]
    raise ReadError(f"the sparse matrix is damaged: its arrays do not fit format {layout[:9]!r}")


def _compressed(arrays: _Arrays, n_rows: int, n_stored: int) -> tuple[NDArray[Any], NDArray[Any]]:
    indices = arrays.array("indices", "iu").ravel().astype(np.int64)
    rows = expand_pointers(arrays.array("indptr", "iu"), n_rows, min(n_stored, len(indices)))
    return rows, indices[: len(rows)]
