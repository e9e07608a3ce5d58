"""Reading links from the entries of a matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, warn
from flowbalance.graph.foreign import is_instance, is_sparse
from flowbalance.graph.labels import unique_labels
from flowbalance.graph.numbers import as_weights
from flowbalance.graph.parts import Parts, check_size


def from_matrix(matrix: Any) -> Parts:
    """Read the links of an adjacency matrix, row by row."""
    parts = matrix_entries(matrix, "an adjacency matrix")
    assert parts.weight is not None
    if missing := int((parts.weight != parts.weight).sum()):
        warn(
            f"the matrix has NaN in {missing:,} of its entries, and each counts as a link. "
            "If NaN means no link, use fillna(0) or numpy.nan_to_num first"
        )
    return parts


def matrix_entries(matrix: Any, what: str) -> Parts:
    """Read the nonzero entries of a dense, sparse or labelled square matrix, row by row."""
    labels = None
    if is_instance(matrix, "pandas", "DataFrame"):
        labels, matrix = _unlabel(matrix, what)
    elif isinstance(matrix, np.ma.MaskedArray):
        matrix = matrix.filled(0)
    elif not is_sparse(matrix) and not isinstance(matrix, np.ndarray):
        matrix = as_weights(matrix, what)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GraphError(
            f"{what} must be square, not of shape {matrix.shape}. "
            "If each row is a link, use Digraph.from_links(rows)"
        )
    if matrix.dtype.kind not in "biufO":
        raise GraphError(f"{what} must hold real numbers (found {matrix.dtype})")
    if matrix.dtype == object:
        matrix = as_weights(matrix, what)
    n_nodes = int(matrix.shape[0])
    check_size(n_nodes, 0)
    source, target, values = nonzero_entries(matrix)
    check_size(n_nodes, len(source))
    weight = as_weights(values, what)
    return Parts(source.astype(np.int64), target.astype(np.int64), weight, n_nodes, labels)


def _unlabel(frame: Any, what: str) -> tuple[NDArray[Any], NDArray[np.float64]]:
    labels = unique_labels(frame.index)
    if len(frame.columns) != len(labels) or set(frame.columns) != set(frame.index):
        raise GraphError(f"as {what}, a DataFrame must have the same labels on rows and columns")
    aligned = frame.iloc[:, frame.columns.get_indexer(frame.index)]
    return labels, as_weights(aligned, what)


def nonzero_entries(matrix: Any) -> tuple[NDArray[Any], ...]:
    """Return the rows, columns and values of a dense or sparse matrix's entries, row by row."""
    if not is_sparse(matrix):
        array = np.asarray(matrix)
        row, column = array.nonzero()
        return row, column, array[row, column]
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr)), rows.indices, rows.data
