"""Least T-joins, by PyMatching: edges that give the marked nodes, and no other, an odd degree."""

import numpy as np
from scipy import sparse

from flowbalance.errors import FlowBalanceError

MAX_WEIGHT = 2**24 - 1  # PyMatching rounds no whole weight up to this.


class MissingPyMatchingError(FlowBalanceError, ImportError):
    """A T-join is needed, and PyMatching is not installed."""


def require_pymatching() -> None:
    """Raise unless PyMatching can be imported."""
    try:
        import pymatching  # noqa: F401
    except ImportError as error:
        raise MissingPyMatchingError(
            "two_way='once' needs PyMatching: run pip install \".[routes]\" in a clone of "
            "flowbalance",
            name="pymatching",
        ) from error


def least_t_join(
    tail: np.ndarray, head: np.ndarray, weight: np.ndarray, is_odd: np.ndarray
) -> np.ndarray:
    """Mark the lightest such edges. None is a loop, and the weights are whole, to `MAX_WEIGHT`."""
    from pymatching import Matching

    chosen, n_nodes = np.zeros(len(tail), bool), len(is_odd)
    if not is_odd.any():
        return chosen
    keys = np.minimum(tail, head) * n_nodes + np.maximum(tail, head)
    edges = np.lexsort((weight, keys))
    edges = edges[np.diff(keys[edges], prepend=-1) != 0]
    ends = np.column_stack(np.divmod(keys[edges], n_nodes)).ravel()
    entries = np.ones(len(ends), np.uint8), ends, np.arange(0, len(ends) + 1, 2)
    matrix = sparse.csc_matrix(entries, shape=(n_nodes, len(edges)))
    matching = Matching.from_check_matrix(matrix, weights=weight[edges].astype(float))
    chosen[edges] = matching.decode(is_odd.astype(np.uint8))
    return chosen
