"""What a result remembers of the caller's graph, so as to answer in the same type."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import GraphError
from flowbalance.graph.access import (
    attributes_of,
    given_weights,
    reading_notes,
    with_attributes,
    with_links,
)
from flowbalance.graph.attributes import Attributes, Columns
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.numbers import as_weights
from flowbalance.graph.readings import Reading
from flowbalance.graph.tables.edges import partners
from flowbalance.graph.tables.names import find_name
from flowbalance.phrases import option


class Origin(ABC):
    """A graph as the caller gave it, with one subclass for each type of graph.

    A constructor only reads the graph. The snapshot is taken by `detach`, which plain
    conversion has no need to pay for.

    Attributes
    ----------
    digraph : Digraph
        The graph as the solvers see it. Link indices and node numbers refer to it.
    weight_name
        The link attribute into which new weights go.
    readings : list of Reading
        The arguments that were read for this graph.
    """

    weight_name: Any = "weight"
    is_matrix = False
    item = "link"  # what messages call one

    def __init__(self, digraph: Digraph) -> None:
        self.digraph = digraph
        self.readings: list[Reading] = []

    @abstractmethod
    def detach(self) -> None:
        """Become independent of later changes to the caller's graph."""

    @abstractmethod
    def attributes(self) -> Attributes:
        """Return all that the graph carries besides its links and weights."""

    @abstractmethod
    def link_names(self) -> list[Any]:
        """Return the names of the attributes that any link has."""

    def link_column(self, name: str) -> Any:
        """Return a link attribute as it is, with None where it is missing; or None if absent."""
        found = find_name(self.link_names(), name)
        return None if found is None else self._link_column(found)

    @abstractmethod
    def _link_column(self, name: Any) -> NDArray[Any]:
        """Take the exact name of an attribute that exists."""

    def link_columns(self) -> Columns:
        """Return all link attributes."""
        return {name: self._link_column(name) for name in self.link_names()}

    def weights_from(self) -> Any:
        """Return the attribute from which a reader took the weights, if it has another name."""
        return None

    def node_names(self) -> list[Any]:
        """Return the names of the attributes that any node has."""
        return []

    def node_column(self, name: Any) -> NDArray[Any]:
        """Return one of those attributes, with None where it is missing."""
        return self.attributes().nodes[name]

    def row(self, link: int) -> Any:
        """Return the name of a link's row, if it came from a table."""
        return None

    def marks(self) -> str:
        """Return how the graph's table writes numbers."""
        return ","

    def link_keys(self) -> list[Any]:
        """Return what tells parallel links apart: the attribute "key", or else their order."""
        if (keys := self.link_column("key")) is not None:
            return keys.tolist()
        counts = defaultdict[Any, Any](count)
        pairs = zip(self.digraph.source.tolist(), self.digraph.target.tolist(), strict=True)
        return [next(counts[pair]) for pair in pairs]

    def edges(self) -> NDArray[np.int64] | None:
        """Return the edge or row of each link, if the input says which are one street."""
        return None

    def are_two_way(self) -> NDArray[np.bool_]:
        """Mark the links that are one direction of an undirected edge."""
        if (edges := self.edges()) is None:
            return np.zeros(self.digraph.n_links, bool)
        return partners(edges, self.digraph.source, self.digraph.target) >= 0

    def weigh(self, weights: NDArray[Any] | None) -> None:
        """Set the weights that the solvers see."""
        self.digraph = with_links(self.digraph, self.digraph.source, self.digraph.target, weights)

    @abstractmethod
    def with_link_columns(self, columns: Columns) -> Any:
        """Return the graph with these link attributes. A matrix has room for only the last."""

    def reweighted(self, weights: ArrayLike, added: ArrayLike = (), kept: Any = None) -> Any:
        """Return the `kept` links plus the node pairs `added`, with these weights."""
        links = np.arange(self.digraph.n_links) if kept is None else np.asarray(kept, np.int64)
        pairs = np.asarray(added, dtype=np.int64).reshape(-1, 2)
        return self._reweighted(as_weights(weights, "the weights"), links, pairs)

    @abstractmethod
    def _reweighted(
        self, weights: NDArray[Any], links: NDArray[np.int64], added: NDArray[np.int64]
    ) -> Any:
        """Take one weight for each of `links`, and then one per added link."""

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
    """A Digraph, whose weights are the link attribute "weight"."""

    def __init__(self, graph: Digraph) -> None:
        super().__init__(graph)
        self._given, self._own = graph, attributes_of(graph)

    def detach(self) -> None:
        """Do nothing, since a Digraph cannot change."""

    def attributes(self) -> Attributes:
        is_named = self.weight_name in self._own.links and self.digraph.weight is not None
        return self._own._replace(weight_name=self.weight_name) if is_named else self._own

    def link_names(self) -> list[Any]:
        weights = ["weight"] * (self._given.weight is not None)
        return list(dict.fromkeys([*weights, *self._own.links]))

    def _link_column(self, name: Any) -> NDArray[Any]:
        weights = given_weights(self._given)
        return weights if name == "weight" and weights is not None else self._own.links[name]

    def link_columns(self) -> Columns:
        return dict(self._own.links) if self.weights_from() else super().link_columns()

    def weights_from(self) -> Any:
        return None if self._given.weight is None else self._own.weight_name

    def node_names(self) -> list[Any]:
        return list(self._own.nodes)

    def row(self, link: int) -> Any:
        return None if self._own.rows is None else self._own.rows[link]

    def marks(self) -> str:
        return self._own.marks

    def edges(self) -> NDArray[np.int64] | None:
        return self._own.edges

    def are_two_way(self) -> NDArray[np.bool_]:
        is_undirected = reading_notes(self._given).get("direction", "").startswith("undirected")
        return super().are_two_way() | is_undirected

    def with_link_columns(self, columns: Columns) -> Any:
        attributes = self._own
        for name, values in columns.items():
            attributes = attributes.with_column(name, values)
        return with_attributes(self._given, attributes)

    def _reweighted(
        self, weights: NDArray[Any], links: NDArray[np.int64], added: NDArray[np.int64]
    ) -> Any:
        source, target = self._ends(links, added)
        attributes = self.attributes().of_links(links, len(added))
        if self.weight_name is None:  # The new weights do not stem from any attribute.
            attributes = attributes._replace(weight_name=None)
        return with_links(self._given, source, target, weights, attributes.with_weights(weights))

    def _rebuilt(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
        weight = given_weights(self._given)
        weight = None if weight is None else with_ones(weight[links], len(added))
        attributes = self._own.of_links(links, len(added))
        if weight is not None and len(added):
            attributes = attributes.with_weights(weight, np.arange(len(links), len(weight)))
        source, target = self._ends(links, added)
        return with_links(self._given, source, target, weight, attributes)


def with_ones(values: NDArray[Any], count: int) -> NDArray[Any]:
    """Append the weights of `count` added links, in the same dtype."""
    return np.concatenate([values, np.ones(count, dtype=values.dtype)])


def no_such_attribute(name: object, known: Iterable[Any], what: str = "weight") -> GraphError:
    """Make the error for a link attribute or column that the graph lacks."""
    offer = ", ".join(map(repr, known)) or "none"
    return GraphError(
        f"the graph's links have no attribute {name!r} for " + option(what) + f"; they have {offer}"
    )
