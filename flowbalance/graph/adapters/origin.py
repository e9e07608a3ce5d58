"""What a result remembers of the caller's graph, so as to answer in the same type."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import GraphError
from flowbalance.graph.access import with_links
from flowbalance.graph.digraph import Digraph


class Origin(ABC):
    """A graph as the caller gave it, with one subclass for each type of graph.

    A constructor only reads the graph. The snapshot is taken by `detach`, which plain
    conversion has no need to pay for.

    Attributes
    ----------
    digraph : Digraph
        The graph as the solvers see it. Link indices and node numbers refer to it.
    """

    digraph: Digraph

    @abstractmethod
    def detach(self) -> None:
        """Become independent of later changes to the caller's graph."""

    @abstractmethod
    def link_values(self, name: str) -> NDArray[np.float64]:
        """Return a link attribute as one float a link, or raise GraphError if it is absent."""

    def per_link(self, value: Any, what: str) -> Any:
        """Return the argument `what`, or the values of the link attribute that it names."""
        try:
            return self.link_values(value) if isinstance(value, str) else value
        except GraphError as error:
            raise GraphError(f"{error} (for {what})") from None

    def reweighted(self, weights: ArrayLike, added: ArrayLike = ()) -> Any:
        """Return the graph plus the node pairs `added`, with these weights in double precision."""
        pairs = np.asarray(added, dtype=np.int64).reshape(-1, 2)
        return self._reweighted(np.array(weights, dtype=np.float64), pairs)

    @abstractmethod
    def _reweighted(self, weights: NDArray[np.float64], added: NDArray[np.int64]) -> Any:
        """Take one weight per old link, and then one per added link."""

    def edited(self, removed: ArrayLike, added: ArrayLike) -> Any:
        """Return the graph less the links indexed by `removed`, plus the node pairs `added`."""
        kept = np.delete(np.arange(self.digraph.n_links), np.asarray(removed, dtype=np.int64))
        return self._rebuilt(kept, np.asarray(added, dtype=np.int64).reshape(-1, 2))

    def repeated(self, repeats: ArrayLike) -> Any:
        """Return the graph with this many extra copies of each link."""
        return self._rebuilt(self._copies(repeats), np.empty((0, 2), dtype=np.int64))

    @abstractmethod
    def _rebuilt(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
        """Return the graph of `links` (sorted indices, which may repeat), and then `added`."""

    def _copies(self, repeats: ArrayLike) -> NDArray[np.int64]:
        return np.repeat(np.arange(self.digraph.n_links), np.asarray(repeats, dtype=np.int64) + 1)

    def _ends(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the sources and the targets, as two rows, of `links` and then `added`."""
        old = np.stack([self.digraph.source[links], self.digraph.target[links]])
        return np.ascontiguousarray(np.hstack([old, added.T]))


class DigraphOrigin(Origin):
    """A Digraph, whose one link attribute is called "weight"."""

    def __init__(self, graph: Digraph, weight: str | None) -> None:
        self.digraph = graph
        self._weight = graph.weight
        if weight is None and graph.weight is not None:
            self.digraph = with_links(graph, graph.source, graph.target, None)
        elif weight not in (None, "weight"):
            raise self._absent(weight)

    def detach(self) -> None:
        """Do nothing, since a Digraph cannot change."""

    def link_values(self, name: str) -> NDArray[np.float64]:
        if name != "weight" or self._weight is None:
            raise self._absent(name)
        return self._weight

    def _reweighted(self, weights: NDArray[np.float64], added: NDArray[np.int64]) -> Any:
        source, target = self._ends(np.arange(self.digraph.n_links), added)
        return with_links(self.digraph, source, target, weights)

    def _rebuilt(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
        source, target = self._ends(links, added)
        weight = None if self._weight is None else with_ones(self._weight[links], len(added))
        return with_links(self.digraph, source, target, weight)

    def _absent(self, name: object) -> GraphError:
        return no_such_attribute(name, [] if self._weight is None else ["weight"])


def with_ones(values: NDArray[Any], count: int) -> NDArray[Any]:
    """Append the weights of `count` added links, in the same dtype."""
    return np.concatenate([values, np.ones(count, dtype=values.dtype)])


def no_such_attribute(name: object, known: Iterable[Any]) -> GraphError:
    """Make the error for a link attribute or column that the graph lacks."""
    offer = ", ".join(map(repr, known)) or "none"
    return GraphError(f"the graph's links have no attribute {name!r}: they have {offer}")
