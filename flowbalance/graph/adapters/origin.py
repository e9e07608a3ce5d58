"""What a result remembers of the caller's graph, so as to answer in the same type."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import GraphError, warn
from flowbalance.graph.access import attributes_of, with_attributes, with_links
from flowbalance.graph.attributes import Attributes
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.numbers import real_numbers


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

    @abstractmethod
    def link_column(self, name: str) -> Any:
        """Return a link attribute as it is, with None where it is missing; or None if absent."""

    def node_column(self, name: str) -> Any:
        """Return a node attribute, as `link_column` does."""
        return None

    @abstractmethod
    def attributes(self) -> Attributes:
        """Return all that the graph carries besides its links and weights."""

    @abstractmethod
    def with_link_column(self, name: str, values: NDArray[Any]) -> Any:
        """Return the graph with this link attribute. A matrix has room for no other."""

    def per_link(self, value: Any, what: str) -> Any:
        """Return the argument `what`, or the values of the link attribute that it names."""
        try:
            return self.link_values(value) if isinstance(value, str) else value
        except GraphError as error:
            raise GraphError(f"{error} (for {what})") from None

    def reweighted(self, weights: ArrayLike, added: ArrayLike = (), kept: Any = None) -> Any:
        """Return the `kept` links plus the node pairs `added`, with these weights as doubles."""
        links = np.arange(self.digraph.n_links) if kept is None else np.asarray(kept, np.int64)
        pairs = np.asarray(added, dtype=np.int64).reshape(-1, 2)
        return self._reweighted(np.array(weights, dtype=np.float64), links, pairs)

    @abstractmethod
    def _reweighted(
        self, weights: NDArray[np.float64], links: NDArray[np.int64], added: NDArray[np.int64]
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

    def __init__(self, graph: Digraph, weight: str | None) -> None:
        self.digraph = self._given = graph
        self._weight_name = weight
        if weight is None and graph.weight is not None:
            self.digraph = with_links(graph, graph.source, graph.target, None)
        elif weight not in (None, "weight"):
            self.digraph = with_links(graph, graph.source, graph.target, self.link_values(weight))

    def detach(self) -> None:
        """Do nothing, since a Digraph cannot change."""

    def attributes(self) -> Attributes:
        own = attributes_of(self._given)
        return (
            own._replace(weight_name=self._weight_name) if self._weight_name in own.links else own
        )

    def link_column(self, name: str) -> Any:
        if name == "weight" and self._given.weight is not None:
            return self._given.weight
        return attributes_of(self._given).links.get(name)

    def node_column(self, name: str) -> Any:
        return attributes_of(self._given).nodes.get(name)

    def link_values(self, name: str) -> NDArray[np.float64]:
        if (values := self.link_column(name)) is None:
            known = ["weight"] * (self._given.weight is not None)
            raise no_such_attribute(name, [*known, *attributes_of(self._given).links])
        if values.dtype == object:
            return ones_for_missing(values.tolist(), name)
        return values if values.dtype == float else real_numbers(values, f"the attribute {name!r}")

    def with_link_column(self, name: str, values: NDArray[Any]) -> Any:
        old = attributes_of(self._given)
        return with_attributes(self._given, old._replace(links=old.links | {name: values}))

    def _reweighted(
        self, weights: NDArray[np.float64], links: NDArray[np.int64], added: NDArray[np.int64]
    ) -> Any:
        source, target = self._ends(links, added)
        attributes = attributes_of(self._given).of_links(links, len(added))
        if self._weight_name in attributes.links:
            attributes = attributes._replace(weight_name=self._weight_name)
        if self._weight_name is not None:
            attributes = attributes.with_weights(weights)
        return with_links(self._given, source, target, weights, attributes)

    def _rebuilt(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
        graph = self._given
        weight = None if graph.weight is None else with_ones(graph.weight[links], len(added))
        attributes = attributes_of(graph).of_links(links, len(added))
        if weight is not None and len(added):
            attributes = attributes.with_weights(weight, np.arange(len(links), len(weight)))
        source, target = self._ends(links, added)
        return with_links(graph, source, target, weight, attributes)


def ones_for_missing(given: list[Any], name: str) -> NDArray[np.float64]:
    """Return a link attribute as floats, with 1 for each None."""
    # An absent "weight" means 1 in networkx and igraph; no other attribute has a default.
    if name != "weight" and (n_absent := sum(value is None for value in given)):
        warn(f"{n_absent:,} of {len(given):,} edges have no {name!r}, which is taken as 1")
    values = [1 if value is None else value for value in given]
    numbers = real_numbers(values, f"the link attribute {name!r}")
    if numbers.ndim != 1:
        raise GraphError(f"the link attribute {name!r} must be a single number on each link")
    return numbers


def with_ones(values: NDArray[Any], count: int) -> NDArray[Any]:
    """Append the weights of `count` added links, in the same dtype."""
    return np.concatenate([values, np.ones(count, dtype=values.dtype)])


def no_such_attribute(name: object, known: Iterable[Any]) -> GraphError:
    """Make the error for a link attribute or column that the graph lacks."""
    offer = ", ".join(map(repr, known)) or "none"
    return GraphError(f"the graph's links have no attribute {name!r}: they have {offer}")
