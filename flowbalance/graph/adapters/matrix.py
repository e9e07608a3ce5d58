"""Adjacency matrices, in and out: NumPy arrays, SciPy sparse formats and square DataFrames."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.graph.adapters.origin import DigraphOrigin, with_ones
from flowbalance.graph.attributes import Columns
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.foreign import is_sparse
from flowbalance.graph.matrices import nonzero_entries


class MatrixOrigin(DigraphOrigin):
    """A square matrix, whose entries go by the name "weight"."""

    is_matrix = True

    def __init__(self, matrix: Any) -> None:
        self._matrix = matrix
        super().__init__(Digraph.from_adjacency(matrix))

    def detach(self) -> None:
        self._matrix = self._matrix.copy()

    def _reweighted(
        self, weights: NDArray[Any], links: NDArray[np.int64], added: NDArray[np.int64]
    ) -> Any:
        source, target = self._ends(links, added)
        return self._filled(source, target, weights)

    def _link_column(self, name: Any) -> NDArray[Any]:
        return self._entries()

    def with_link_columns(self, columns: Columns) -> Any:
        return self._filled(self.digraph.source, self.digraph.target, [*columns.values()][-1])

    def repeated(self, repeats: ArrayLike) -> Any:
        """Return the matrix of how often each link is traversed."""
        counts = np.asarray(repeats, dtype=np.int64) + 1
        with np.errstate(over="ignore"):
            narrow = counts.astype(self._entries().dtype)
        values = narrow if narrow.dtype.kind in "iuf" and np.array_equal(narrow, counts) else counts
        return self._filled(self.digraph.source, self.digraph.target, values)

    def _rebuilt(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
        source, target = self._ends(links, added)
        return self._filled(source, target, with_ones(self._entries()[links], len(added)))

    def _entries(self) -> NDArray[Any]:
        """Return each link's entry in the matrix's own dtype, which a float might round."""
        if is_sparse(self._matrix):
            return nonzero_entries(self._matrix)[2]
        return np.asarray(self._matrix)[self.digraph.source, self.digraph.target]

    def _filled(
        self, source: NDArray[np.int64], target: NDArray[np.int64], values: NDArray[Any]
    ) -> Any:
        """Return a matrix like the caller's with just these entries."""
        like = self._matrix
        if is_sparse(like):
            from scipy.sparse import coo_array

            ends = source.astype(np.int32), target.astype(np.int32)
            options = {"blocksize": like.blocksize} if like.format == "bsr" else {}
            return type(like)(coo_array((values, ends), shape=like.shape), **options)
        dense = np.zeros(like.shape, dtype=values.dtype)
        dense[source, target] = values
        if isinstance(like, np.ndarray):
            return dense.view(type(like))
        frame = type(like)(dense, index=like.index.copy(), columns=like.columns.copy())
        frame.attrs.update(like.attrs)
        return frame


class FrameMatrixOrigin(MatrixOrigin):
    """A DataFrame whose columns, each with a dtype of its own, have the labels of its rows.

    They may be in another order, or be their text, as `pandas.read_csv` leaves them.
    """

    def __init__(self, frame: Any) -> None:
        self._columns, self._order = frame.columns.copy(), column_order(frame)
        super().__init__(frame.iloc[:, self._order].set_axis(frame.index, axis=1))

    def _filled(
        self, source: NDArray[np.int64], target: NDArray[np.int64], values: NDArray[Any]
    ) -> Any:
        frame = super()._filled(source, target, values)
        return frame.iloc[:, np.argsort(self._order)].set_axis(self._columns, axis=1)

    def _rebuilt(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
        frame = super()._rebuilt(links, added)
        dtypes = self._matrix.dtypes.iloc[np.argsort(self._order)].set_axis(self._columns)
        return frame if frame.dtypes.equals(dtypes) else frame.astype(dtypes.to_dict())


def column_order(frame: Any) -> Any:
    """Return the column that belongs to each row, or None if the DataFrame is no such matrix."""
    if frame.index.equals(frame.columns):
        return np.arange(len(frame))
    if frame.shape[0] != frame.shape[1]:
        return None
    position = {str(label): i for i, label in enumerate(frame.columns)}
    order = [position.get(str(label), -1) for label in frame.index]
    return np.array(order) if sorted(order) == list(range(len(order))) else None
