"""What the answers to all problems have in common."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import require
from flowbalance.graph import Origin
from flowbalance.graph.access import labels_of
from flowbalance.graph.attributes import Columns, free_name, padded

if TYPE_CHECKING:
    import pandas

G = TypeVar("G", covariant=True)


class Rows(NamedTuple):
    """What was `decided` for some `links` of the graph, and then for the node pairs `added`."""

    decided: Columns
    links: NDArray[Any] | slice = slice(None)
    added: NDArray[np.int64] = np.empty((0, 2), np.int64)


class Result(ABC, Generic[G]):
    """The answer to a problem, with a bound on how much better any answer could be.

    A pickled result is only for passing between processes that run the same version.

    Attributes
    ----------
    cost : int or float
        What the answer costs, in the numbers that were given.
    lower_bound : int or float
        No answer costs less.
    optimal : bool
        Whether the bound meets the cost: exactly, or where numbers had to be rounded, to a
        billionth of the cost. For `balance_weights` the tolerance is its ``tol``.

    Examples
    --------
    >>> import flowbalance as fb
    >>> result = fb.cancel_cycles([("a", "b", 5), ("b", "a", 3)])
    >>> isinstance(result, fb.Result), result.to_frame()["remaining"].tolist()
    (True, [2, 0])
    """

    cost: int | float
    lower_bound: int | float
    optimal: bool
    _origin: Origin

    @cached_property
    @abstractmethod
    def graph(self) -> G:
        """The graph with the answer in it, of the type that was given."""

    def verify(self) -> None:
        """Check the answer and its bound against the numbers that were given.

        Raises
        ------
        VerificationError
            Naming the link or the node at fault, or the gap in the proof.
        """
        for reading in self._origin.readings:
            reading.check()

    @abstractmethod
    def _rows(self) -> Rows:
        """Return the rows of `to_frame`."""

    def to_frame(self) -> "pandas.DataFrame":
        """Return a pandas DataFrame with one row per link, or for a route one per step.

        Its columns are ``source`` and ``target``, the link's own attributes, and what the solver
        decided. If an attribute has the name of a decision, the decision gets ``_solved`` after it.
        """
        require("pandas", "tables", "to_frame()")
        import pandas

        graph, (decided, links, added) = self._origin.digraph, self._rows()
        columns = {
            name: labels_of(graph, np.append(ends[links], new))
            for name, ends, new in zip(
                ("source", "target"), (graph.source, graph.target), added.T, strict=True
            )
        }
        for name, values in self._origin.link_columns().items():
            columns[free_name(name, columns, "_given")] = padded(values[links], len(added))
        for name, values in decided.items():
            columns[free_name(name, columns, "_solved")] = values
        return pandas.DataFrame(columns).infer_objects()
