"""Reading an adjacency matrix from a MATLAB file.

From version 5 on, a file is a series of elements, each a type, a length and that many bytes; an
array is an element that holds elements. `scipy.io.loadmat` trusts those types and lengths: a
damaged one can crash the process, and it unpacks without limit. So it reads only version 4.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.matrices import nonzero_entries
from flowbalance.io.limits import check_nesting, check_unpacked_size
from flowbalance.io.matrix_entries import (
    Entries,
    choose_matrix,
    expand_pointers,
    matrix_links,
    square_size,
)
from flowbalance.io.records import Request

_HEADER_BYTES = 128
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8"}
_ARRAY, _COMPRESSED = 14, 15
_STRUCT_CLASS, _SPARSE_CLASS, _DENSE_CLASSES = 2, 5, range(6, 16)
_LOGICAL_FLAG, _COMPLEX_FLAG = 0x200, 0x800
_DAMAGED = "this is no MATLAB file, or it is truncated or damaged"


class _Element(NamedTuple):
    type: int
    content: memoryview
    order: str  # of bytes

    def numbers(self, kinds: str = "iuf") -> NDArray[Any]:
        dtype = np.dtype(self.order + _NUMBER_TYPES.get(self.type, "V1"))
        if dtype.kind not in kinds or len(self.content) % dtype.itemsize:
            raise ReadError(_DAMAGED)
        return np.frombuffer(self.content, dtype)


class _Matrix(NamedTuple):
    shape: tuple[int, ...]
    flags: int
    parts: list[_Element]


def read_matlab(data: bytes, request: Request) -> Links:
    """Read the matrix named ``A``, or the only square one, with nodes labelled from 1."""
    n_nodes, entries = (_version_4 if 0 in data[:4] else _version_5)(data, request)
    return matrix_links(entries, n_nodes, 1, request)


def _version_4(data: bytes, request: Request) -> tuple[int, Entries]:
    from scipy import sparse
    from scipy.io import loadmat

    try:
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data))
    except Exception:  # SciPy raises a dozen types for damaged files
        raise ReadError(_DAMAGED) from None
    shapes = {name: value.shape for name, value in variables.items() if value.dtype.kind != "U"}
    matrix = variables[choose_matrix(shapes, request, "MATLAB")]
    n_nodes = square_size(matrix.shape)
    if not sparse.issparse(matrix):
        return n_nodes, nonzero_entries(matrix)
    matrix = matrix.tocoo()
    return n_nodes, (matrix.row, matrix.col, matrix.data)


def _version_5(data: bytes, request: Request) -> tuple[int, Entries]:
    if data.startswith(b"MATLAB 7.3") or data.startswith(b"\x89HDF", 512):
        raise ReadError("MATLAB 7.3 files cannot be read; use save(..., '-v7')")
    order = {b"IM": "<", b"MI": ">"}.get(data[_HEADER_BYTES - 2 : _HEADER_BYTES])
    if order is None:
        raise ReadError(_DAMAGED)
    matrices: dict[str, _Matrix] = {}
    for variable in _variables(data, order):
        matrices.update(_matrices(variable, []))
    shapes = {name: matrix.shape for name, matrix in matrices.items()}
    matrix = matrices[choose_matrix(shapes, request, "MATLAB")]
    n_nodes = square_size(matrix.shape)
    return n_nodes, _entries(matrix, n_nodes)


def _elements(content: memoryview, order: str) -> Iterator[_Element]:
    place = 0
    while place + 8 <= len(content):
        kind, length = struct.unpack_from(order + "II", content, place)
        if kind >> 16:  # Up to four bytes share the eight of their tag.
            kind, length, start, place = kind & 0xFFFF, kind >> 16, place + 4, place + 8
        else:
            start = place + 8
            place = start + length + (0 if kind == _COMPRESSED else -length % 8)
        if not kind or start + length > min(place, len(content)):
            raise ReadError(_DAMAGED)
        yield _Element(kind, content[start : start + length], order)
    if place < len(content):
        raise ReadError(_DAMAGED)


def _variables(data: bytes, order: str) -> Iterator[_Element]:
    unpacked_size = 0
    for element in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if element.type != _COMPRESSED:
            yield element
            continue
        try:
            tag = zlib.decompressobj().decompress(element.content, 8)
            size = 8 + struct.unpack(order + "II", tag)[1]
            unpacked_size += size
            check_unpacked_size(unpacked_size, len(data))
            stream = zlib.decompressobj()
            content = stream.decompress(element.content, size + 8)
        except (zlib.error, struct.error):
            raise ReadError(_DAMAGED) from None
        if stream.unconsumed_tail:
            raise ReadError(_DAMAGED)
        yield from _elements(memoryview(content), order)


def _matrices(array: _Element, path: list[str]) -> Iterator[tuple[str, _Matrix]]:
    """Yield an array if it is numeric, or the numeric fields of a single struct."""
    check_nesting(len(path))
    if array.type != _ARRAY:
        raise ReadError(_DAMAGED)
    parts = _elements(array.content, array.order)
    first = next(parts, None)
    flags = 0 if first is None else int(first.numbers("iu")[:1].sum())
    kind = flags & 0xFF
    if kind not in (_STRUCT_CLASS, _SPARSE_CLASS, *_DENSE_CLASSES):
        return
    sizes, name = _take(parts, 2)
    shape = tuple(sizes.numbers("iu")[:32].tolist())
    path = path or [_text(name.content)]
    if kind != _STRUCT_CLASS:
        count = (3 if kind == _SPARSE_CLASS else 1) + bool(flags & _COMPLEX_FLAG)
        yield ".".join(path), _Matrix(shape, flags, _take(parts, count))
    elif math.prod(shape) == 1:
        stated_width, names = _take(parts, 2)
        width = max(int(stated_width.numbers("iu")[:1].sum()), 1)
        for start, field in zip(range(0, len(names.content), width), parts, strict=False):
            yield from _matrices(field, [*path, _text(names.content[start : start + width])])


def _take(parts: Iterator[_Element], count: int) -> list[_Element]:
    taken = [part for _, part in zip(range(count), parts, strict=False)]
    if len(taken) < count:
        raise ReadError(_DAMAGED)
    return taken


def _text(content: memoryview) -> str:
    return bytes(content[:256]).partition(b"\0")[0].decode("latin-1")


def _entries(matrix: _Matrix, n_nodes: int) -> Entries:
    if matrix.flags & 0xFF != _SPARSE_CLASS:
        value = _values(matrix.parts)
        if len(value) != n_nodes**2:
            raise ReadError(_DAMAGED)
        return nonzero_entries(value.reshape(n_nodes, n_nodes).T)

    row, pointers = (part.numbers("iu") for part in matrix.parts[:2])
    column = expand_pointers(pointers, n_nodes, len(row))
    # MATLAB gives the bytes of a logical matrix the type of doubles, and all of them are true.
    value = np.ones(len(row)) if matrix.flags & _LOGICAL_FLAG else _values(matrix.parts[2:])
    if matrix.flags & _LOGICAL_FLAG and _NUMBER_TYPES.get(matrix.parts[2].type) == "u1":
        value = matrix.parts[2].numbers()
    if len(value) < len(column):
        raise ReadError(_DAMAGED)
    by_row = np.argsort(row[: len(column)], kind="stable")
    return row[by_row], column[by_row], value[by_row]


def _values(parts: list[_Element]) -> NDArray[Any]:
    real, *imaginary = (part.numbers() for part in parts)
    if not imaginary:
        return real
    if len(imaginary[0]) != len(real):
        raise ReadError(_DAMAGED)
    with np.errstate(invalid="ignore"):
        return np.column_stack([real, *imaginary]).astype(np.float64).view(np.complex128)[:, 0]
