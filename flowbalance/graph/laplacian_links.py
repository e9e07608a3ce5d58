"""Read the links out of a Laplacian, in which entry (i, j) belongs to the link j -> i."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.graph.labels import show
from flowbalance.graph.matrices import matrix_entries
from flowbalance.graph.parts import Parts

_TOLERANCE = 1e-6  # Leaves room for single precision, and for entries printed to seven digits.


def links_of_laplacian(matrix: Any) -> Parts:
    """Check that a matrix is ``A - D`` or ``D - A``, and return the links of ``A``."""
    row, column, value, n_nodes, labels = matrix_entries(matrix, "a Laplacian")
    value = np.asarray(value, np.float64)

    def name(node: int) -> str:
        return show(node if labels is None else labels[node])

    def first(among: NDArray[np.bool_]) -> str:
        entry = among.argmax()
        return f"L[{name(row[entry])}, {name(column[entry])}] is {value[entry]:g}"

    if not (finite := np.isfinite(value)).all():
        raise GraphError(f"a Laplacian must be finite, but {first(~finite)}")
    link = row != column
    positive, negative = link & (value > 0), link & (value < 0)
    if positive.any() and negative.any():
        raise GraphError(
            "off its diagonal a Laplacian must have one sign, "
            f"but {first(positive)} and {first(negative)}"
        )
    if len(faulty := _nonzero_sums(row, value)):
        if not len(_nonzero_sums(column, value)):
            raise GraphError(
                "the rows of a Laplacian must sum to zero, but here the columns do. "
                "L[i, j] belongs to the link j -> i, so pass the transpose, L.T"
            )
        raise GraphError(
            f"the rows of a Laplacian must sum to zero, but row {name(faulty[0])} sums to "
            f"{value[row == faulty[0]].sum():g}. "
            "For an adjacency matrix, use Digraph.from_adjacency"
        )
    return Parts(column[link], row[link], np.abs(value[link]), n_nodes, labels)


def _nonzero_sums(line: NDArray[np.int64], value: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return the rows or columns whose sum is not small beside their own entries."""
    slack = np.bincount(line, _TOLERANCE * np.abs(value))
    return np.flatnonzero(np.abs(np.bincount(line, value)) > slack)


LAPLACIAN_ADVICE = "this matrix looks like a Laplacian; if it is one, use Digraph.from_laplacian(L)"


def is_laplacian(
    source: NDArray[np.int64], target: NDArray[np.int64], weight: NDArray[np.float64]
) -> bool:
    """Tell whether entries have one sign off the diagonal, and rows or columns add up to 0."""
    if not (weight.min(initial=0) < 0 and np.isfinite(weight).all()):
        return False
    signs = np.sign(weight) * np.where(source == target, 1, -1)
    has_zero_sums = any(not len(_nonzero_sums(end, weight)) for end in (source, target))
    return bool(np.ptp(signs[signs != 0]) == 0) and has_zero_sums
