"""Reading an adjacency matrix from a MATLAB file."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from flowbalance.errors import ReadError
from flowbalance.io.limits import check_declared_nodes
from flowbalance.io.records import Links, Request


def read_matlab(data: bytes, request: Request) -> Links:
    """Read the only square matrix, or the one named ``A``, with nodes labelled from 1."""
    from scipy import sparse

    request.refuse_columns("MATLAB")
    name, matrix = _adjacency(_variables(data))
    check_declared_nodes(matrix.shape[0])
    if matrix.dtype.kind == "c":
        raise ReadError(f"the matrix {name!r} is complex, and weights must be real")
    if sparse.issparse(matrix):
        matrix = matrix.tocsc()
        try:
            matrix.check_format(full_check=True)
        except ValueError as error:
            raise ReadError(f"the matrix {name!r} is damaged: {error}") from None

    rows = sparse.csr_array(matrix.astype(np.float64))
    rows.eliminate_zeros()
    entries = rows.tocoo()
    weight = None if request.weight is None else entries.data
    request.notes["matrix"] = name
    if weight is not None:
        request.notes["weight"] = "the entries of the matrix"
    labels = np.arange(1, matrix.shape[0] + 1)
    return Links(entries.row.astype(np.int64), entries.col.astype(np.int64), weight, labels)


def _variables(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        variables = loadmat(io.BytesIO(data))
    except NotImplementedError:
        raise ReadError("MATLAB 7.3 files cannot be read; use save(..., '-v7')") from None
    except Exception as error:  # SciPy raises a dozen types for damaged files
        raise ReadError(f"this is no MATLAB file, or it is truncated or damaged: {error}") from None
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _adjacency(variables: dict[str, Any]) -> tuple[str, Any]:
    matrices = dict(_matrices(variables))
    names = [name for name in matrices if name in ("A", "Problem.A")] or [
        name for name, matrix in matrices.items() if matrix.shape[0] == matrix.shape[1] > 1
    ]
    if not names:
        raise ReadError("the file holds no square matrix")
    if len(names) > 1:
        raise ReadError(
            f"the file holds several square matrices ({', '.join(map(repr, names))}); "
            "load it with scipy.io.loadmat and pass one as the graph"
        )
    matrix = matrices[names[0]]
    if matrix.shape[0] != matrix.shape[1]:
        raise ReadError(f"the matrix {names[0]!r} has shape {matrix.shape}, which is not square")
    return names[0], matrix


def _matrices(variables: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the numeric matrices among the variables and the fields of structs."""
    for name, value in variables.items():
        if not hasattr(value, "dtype"):
            continue
        if value.dtype.names and value.size == 1:
            struct = value.flat[0]
            yield from _matrices({f"{name}.{key}": struct[key] for key in value.dtype.names})
        elif value.dtype.kind in "biufc" and value.ndim == 2:
            yield name, value
