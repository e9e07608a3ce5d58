"""Checks that turn what the caller gave into the arrays of a Digraph."""

import operator
import sys
import warnings
from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import GraphError, GraphWarning, LimitError
from flowbalance.graph.labels import label_array, number_nodes, show, unique_labels

MAX_NODES = 2**28
MAX_LINKS = 2**30 - 1


class Parts(NamedTuple):
    """The checked contents of a Digraph, which share no memory with the caller's data."""

    source: NDArray[np.int64]
    target: NDArray[np.int64]
    weight: NDArray[np.float64] | None
    n_nodes: int
    labels: NDArray[Any] | None


def is_instance(value: object, module: str, name: str) -> bool:
    """Test for a class of another library, which cannot have instances unless it is imported."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_sparse(value: object) -> bool:
    """Tell whether a value is a SciPy sparse array or matrix."""
    return any(is_instance(value, "scipy.sparse", name) for name in ("sparray", "spmatrix"))


def warn(message: str) -> None:
    """Issue a GraphWarning at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("flowbalance."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GraphWarning, stacklevel=level)


def check_size(n_nodes: int, n_links: int) -> None:
    """Refuse a graph whose nodes or links would overflow 32-bit indices."""
    if n_nodes > MAX_NODES:
        raise LimitError(
            f"a graph may have {MAX_NODES:,} nodes, not {n_nodes:,}. If these are ids rather "
            "than node numbers, use Digraph.from_links(zip(source, target))"
        )
    if n_links > MAX_LINKS:
        raise LimitError(f"a graph may have {MAX_LINKS:,} links, not {n_links:,}")


def real_numbers(values: Any, what: str) -> NDArray[np.float64]:
    """Copy values to a float array, or say that `what` holds something else."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "cmM":
            return np.array(array, dtype=np.float64, order="C")
        cause = f"found {array.dtype}"
    except (TypeError, ValueError, OverflowError) as error:
        cause = str(error)
    raise GraphError(f"{what} must hold real numbers ({cause})")


def pandas_numbers(data: Any, what: str) -> NDArray[np.float64]:
    """Copy a Series or DataFrame to a float array, with NaN for each missing value."""
    values = data.to_numpy()
    if values.dtype == object:
        values = np.where(data.isna(), np.nan, values)
    return real_numbers(values, what)


def from_numbers(
    source: ArrayLike,
    target: ArrayLike,
    weight: ArrayLike | None,
    n_nodes: int | None,
    labels: Iterable[Any] | None,
) -> Parts:
    """Check the arguments of the Digraph constructor."""
    tails, tail_bound = _node_numbers(source, "source")
    heads, head_bound = _node_numbers(target, "target")
    if len(tails) != len(heads):
        raise GraphError(
            f"source and target must be equally long, not {len(tails)} and {len(heads)}"
        )
    weights = None if weight is None else real_numbers(weight, "weight")
    if weights is not None and weights.shape != tails.shape:
        raise GraphError(
            f"weight must have one value for each of {len(tails)} links, not shape {weights.shape}"
        )
    names = None if labels is None else unique_labels(labels)
    needed = max(tail_bound, head_bound)
    count = _node_count(n_nodes, names, needed)
    if needed > count:
        raise GraphError(f"node number {needed - 1} is out of range for a graph of {count} nodes")
    check_size(count, len(tails))
    return Parts(tails, heads, weights, count, names)


def _node_count(n_nodes: int | None, labels: NDArray[Any] | None, needed: int) -> int:
    if n_nodes is None:
        return needed if labels is None else len(labels)
    if not isinstance(n_nodes, int | np.integer) or n_nodes < 0:
        raise GraphError(f"n_nodes must be an integer of at least 0, not {n_nodes!r}")
    if labels is not None and len(labels) != n_nodes:
        raise GraphError(f"n_nodes is {n_nodes}, but there are {len(labels)} labels")
    return operator.index(n_nodes)


def _node_numbers(values: ArrayLike, what: str) -> tuple[NDArray[np.int64], int]:
    """Return an int64 copy of node numbers, and how many nodes they call for."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise GraphError(f"{what} must be a flat sequence of node numbers") from None
    if array.ndim != 1:
        raise GraphError(f"{what} must be a 1-D array of node numbers, not of shape {array.shape}")
    check_size(0, len(array))
    if not len(array):
        return np.empty(0, dtype=np.int64), 0
    if array.dtype.kind not in "iu":
        array = _whole_numbers(array, what)
    numbers = array.astype(np.int64, order="C")
    # Seen as unsigned, a negative number is huge, so one pass checks both ends of the range.
    unsigned = numbers.view(np.uint64)
    largest = unsigned.item(unsigned.argmax())
    if largest >= 2**63:
        link = int(numbers.argmin())
        raise GraphError(
            f"{what}[{link}] is {array[link]}, which is out of range: node numbers count from 0"
        )
    return numbers, largest + 1


def _are_whole_floats(array: NDArray[Any]) -> bool:
    if array.dtype.kind != "f":
        return False
    return bool(((np.abs(array) < np.float64(2**53)) & (array == np.trunc(array))).all())


def _whole_numbers(array: NDArray[Any], what: str) -> NDArray[Any]:
    if _are_whole_floats(array):
        return array
    if array.dtype == object and (integers := label_array(array)).dtype != object:
        return integers
    raise GraphError(
        f"{what} must hold integer node numbers, not {array.dtype}. "
        "For nodes with names, use Digraph.from_links(zip(source, target))"
    )


def from_rows(links: Iterable[Any]) -> Parts:
    """Read rows ``(u, v)`` or ``(u, v, weight)``."""
    if is_instance(links, "pandas", "DataFrame"):
        links = links.itertuples(index=False)  # type: ignore[attr-defined]
    if is_instance(links, "networkx.classes.reportviews", "OutEdgeView"):
        # The bare view of a multigraph yields keys, which would pass for weights.
        links = links(data=True)  # type: ignore[operator]
    if isinstance(links, np.ndarray) and links.ndim == 2 and links.shape[1] in (2, 3):
        table = np.asarray(links)
        ends = table[:, :2].ravel()
        if _are_whole_floats(ends):
            ends = ends.astype(np.int64)
        return from_ends(ends, table[:, 2] if table.shape[1] == 3 else None)
    if isinstance(links, str | bytes | Mapping) or not np.iterable(links):
        raise GraphError(
            f"cannot read links from a value of type {type(links).__name__}: give (u, v) or "
            "(u, v, weight) tuples, a networkx or igraph graph, a square matrix or a DataFrame"
        )
    rows = list(links)
    _check_rows(rows)
    weights = None
    if any(map(_has_weight, rows)):
        weights = [_row_weight(row) if _has_weight(row) else 1 for row in rows]
    return from_ends([row[end] for row in rows for end in (0, 1)], weights)


def _check_rows(rows: list[Any]) -> None:
    if set(map(type, rows)) <= {tuple, list} and set(map(len, rows)) <= {2, 3}:
        return
    for i, row in enumerate(rows):
        ordered = np.iterable(row) and not isinstance(row, str | bytes | Set | Mapping)
        rows[i] = tuple(row) if ordered else ()
        if len(rows[i]) not in (2, 3):
            raise GraphError(f"a link is (u, v) or (u, v, weight), but link {i} is {show(row)}")


def _has_weight(row: Any) -> bool:
    # networkx lists its edges as (u, v, attributes).
    return len(row) == 3 and (not isinstance(row[2], dict) or "weight" in row[2])


def _row_weight(row: Any) -> Any:
    return row[2]["weight"] if isinstance(row[2], dict) else row[2]


def from_ends(ends: Iterable[Any], weight: Any) -> Parts:
    """Read links from their ends' labels, in the order source, target, source, target, ..."""
    labels, numbers = number_nodes(label_array(ends))
    if labels.dtype == object:
        for node, label in enumerate(labels):
            if label is None or (isinstance(label, float | np.floating) and np.isnan(label)):
                link = int((numbers == node).argmax()) // 2
                raise GraphError(f"link {link} lacks a node: one of its ends is {show(label)}")
    weights = None if weight is None else real_numbers(weight, "the links' weights")
    if weights is not None and weights.ndim != 1:
        raise GraphError("a link's weight must be a single number")
    check_size(len(labels), len(numbers) // 2)
    return Parts(numbers[0::2].copy(), numbers[1::2].copy(), weights, len(labels), labels)


def from_matrix(matrix: Any) -> Parts:
    """Read the links of an adjacency matrix, row by row."""
    parts = matrix_entries(matrix, "an adjacency matrix")
    assert parts.weight is not None
    if missing := int(np.isnan(parts.weight).sum()):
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
        matrix = real_numbers(matrix, what)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GraphError(
            f"{what} must be square, not of shape {matrix.shape}. "
            "If each row is a link, use Digraph.from_links(rows)"
        )
    if matrix.dtype.kind not in "biufO":
        raise GraphError(f"{what} must hold real numbers (found {matrix.dtype})")
    if matrix.dtype == object:
        matrix = real_numbers(matrix, what)
    n_nodes = int(matrix.shape[0])
    check_size(n_nodes, 0)
    source, target, values = sparse_entries(matrix) if is_sparse(matrix) else _entries(matrix)
    check_size(n_nodes, len(source))
    weight = real_numbers(values, what)
    return Parts(source.astype(np.int64), target.astype(np.int64), weight, n_nodes, labels)


def _unlabel(frame: Any, what: str) -> tuple[NDArray[Any], NDArray[np.float64]]:
    labels = unique_labels(frame.index)
    if len(frame.columns) != len(labels) or set(frame.columns) != set(frame.index):
        raise GraphError(f"as {what}, a DataFrame must have the same labels on rows and columns")
    aligned = frame.iloc[:, frame.columns.get_indexer(frame.index)]
    return labels, pandas_numbers(aligned, what)


def _entries(matrix: Any) -> tuple[NDArray[Any], ...]:
    array = np.asarray(matrix)
    source, target = array.nonzero()
    return source, target, array[source, target]


def sparse_entries(matrix: Any) -> tuple[NDArray[Any], ...]:
    """Return the rows, columns and values of the nonzero entries, row by row."""
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr)), rows.indices, rows.data
