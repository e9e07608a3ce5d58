"""From the entries of an adjacency matrix to links."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph.adapters.direction import NOT_FOR_MATRICES
from flowbalance.graph.numbers import as_weights
from flowbalance.io.limits import check_declared_nodes
from flowbalance.io.records import Links, Request
from flowbalance.phrases import advise


class Entries(NamedTuple):
    """Stored entries, with rows and columns counted from 0."""

    row: NDArray[Any]
    column: NDArray[Any]
    value: NDArray[Any]


def square_size(shape: Sequence[int], line: int | None = None) -> int:
    """Return the number of nodes of a matrix, which must be square and within the limit."""
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 0:
        raise ReadError(
            f"the matrix is {' by '.join(map(str, shape[:8])) or 'one number'}, which is not "
            "square; an adjacency matrix has a row and a column for each node",
            line=line,
        )
    check_declared_nodes(shape[0])
    return shape[0]


def dense_entries(matrix: NDArray[Any]) -> Entries:
    """Return the entries that are not 0."""
    row, column = np.nonzero(matrix)
    return Entries(row, column, matrix[row, column])


def expand_pointers(pointers: NDArray[Any], n_rows: int, n_stored: int) -> NDArray[np.int64]:
    """Return the row of each entry of a compressed matrix.

    SciPy's own check lets through pointers on which its conversions write out of bounds.
    """
    if pointers.shape == (n_rows + 1,) and pointers.dtype.kind in "iu":
        pointers = pointers.astype(np.int64)
        if pointers[0] == 0 and pointers[-1] <= n_stored and (pointers[1:] >= pointers[:-1]).all():
            return np.repeat(np.arange(n_rows), np.diff(pointers))
    raise ReadError("the sparse matrix is damaged: its pointers do not fit its entries")


def matrix_links(entries: Entries, n_nodes: int, first_label: int, request: Request) -> Links:
    """Make a link from row to column of each entry that is not 0."""
    if request.directed is not None:
        raise ReadError(NOT_FOR_MATRICES)
    row, column, value = entries
    if value.dtype.kind not in "biufcO":
        raise ReadError("the entries of the matrix are not numbers")
    for index in row, column:
        fits = value.ndim == 1 and index.shape == value.shape and index.dtype.kind in "iu"
        if not fits or (len(index) and not 0 <= index.min() <= index.max() < n_nodes):
            raise ReadError("the sparse matrix is damaged: its indices do not fit its shape")

    with np.errstate(invalid="ignore", over="ignore"):
        stored = value != 0
        value = value[stored]
        weight = None if request.weight is None else as_weights(value.real, "the entries")
        if weight is not None:
            request.notes["weight"] = "the entries of the matrix"
            if value.dtype.kind == "c" and (count := np.count_nonzero(value.imag)):
                weight[value.imag != 0] = np.nan
                request.warnings.append(f"complex weights were read as NaN ({count:,} in all)")
    source, target = row[stored].astype(np.int64), column[stored].astype(np.int64)
    return Links(source, target, weight, np.arange(first_label, first_label + n_nodes))


def choose_matrix(shapes: dict[str, tuple[int, ...]], request: Request, kind: str) -> str:
    """Name the adjacency: the one that `weight` names, else ``A``, else the only square one."""
    if (request.source, request.target) != (None, None):
        request.refuse_columns(kind)
    if request.weight in shapes:
        names = [str(request.weight)]
    elif request.weight in (None, "auto", "weight"):
        square = [name for name, shape in shapes.items() if len(shape) == 2 and len({*shape}) == 1]
        names = (
            [name for name in shapes if name in ("A", "Problem.A")]
            or [name for name in square if shapes[name][0] > 1]
            or (list(shapes) if len(shapes) == 1 else [])
        )
    else:
        listing = ", ".join(map(repr, list(shapes)[:12])) or "none"
        raise ReadError(
            f"there is no matrix {request.weight!r}"
            + advise(" for {weight}")
            + f"; the file has {listing}"
        )
    if not names:
        raise ReadError("the file holds no square matrix")
    if len(names) > 1:
        raise ReadError(
            f"the file holds several square matrices ({', '.join(map(repr, names[:12]))}); "
            + advise("set {weight} to the name of one")
        )
    request.notes["matrix"] = names[0]
    return names[0]
