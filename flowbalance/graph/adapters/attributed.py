"""What networkx and igraph graphs have in common: edges with attributes, directed or not."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.adapters.origin import Origin
from flowbalance.graph.attributes import Attributes, Columns, column_of
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.parts import check_size


class AttributedOrigin(Origin):
    """A graph made of edges, each of which is one link or, if undirected, two adjacent ones."""

    def __init__(
        self,
        edges: NDArray[np.int64],
        n_nodes: int,
        labels: NDArray[Any] | None,
        directed: bool,
    ) -> None:
        self._directed = directed
        both_ways = (edges[:, 0] != edges[:, 1]) & (not directed)
        self._edge_of = np.repeat(np.arange(len(edges)), 1 + both_ways)
        self._backward = np.diff(self._edge_of, prepend=-1) == 0
        check_size(n_nodes, len(self._edge_of))
        tail, head = edges[self._edge_of].T
        source = np.where(self._backward, head, tail)
        target = np.where(self._backward, tail, head)
        super().__init__(Digraph._trusted(source, target, None, n_nodes, labels))

    @abstractmethod
    def _edge_values(self, name: str) -> list[Any]:
        """Return an attribute of each edge, with None where it lacks it."""

    @abstractmethod
    def _build(
        self,
        links: NDArray[np.int64],
        added: NDArray[np.int64],
        directed: bool,
        columns: Columns | None = None,
    ) -> Any:
        """Return a graph with an edge for each of `links` and `added`, and any new attributes."""

    def _link_attributes(self, nodes: Columns, own: dict[Any, Any]) -> Attributes:
        names = [name for name in self.link_names() if name != "weight"]
        links = {name: self._link_column(name) for name in names}
        is_named = self.digraph.weight is not None and self.weight_name in links
        weight_name = self.weight_name if is_named else None
        return Attributes(links, nodes, own, weight_name, edges=self.edges())

    def _link_column(self, name: Any) -> NDArray[Any]:
        return column_of(self._edge_values(name))[self._edge_of]

    def edges(self) -> NDArray[np.int64] | None:
        return None if self._directed else self._edge_of

    def with_link_columns(self, columns: Columns) -> Any:
        links, added = np.arange(self.digraph.n_links), np.empty((0, 2), dtype=np.int64)
        return self._build(links, added, True, columns)

    def _reweighted(
        self, weights: NDArray[Any], links: NDArray[np.int64], added: NDArray[np.int64]
    ) -> Any:
        back, name = np.flatnonzero(self._backward), self.weight_name or "weight"
        same_links = len(links) == self.digraph.n_links and not len(added)
        if self._directed or not (same_links and np.array_equal(weights[back], weights[back - 1])):
            return self._build(links, added, True, {name: weights})
        links = np.flatnonzero(~self._backward)
        return self._build(links, added, False, {name: weights[links]})

    def _rebuilt(self, links: NDArray[np.int64], added: NDArray[np.int64]) -> Any:
        unchanged = not len(added) and np.array_equal(links, np.arange(self.digraph.n_links))
        if unchanged and not self._directed:
            return self._build(np.flatnonzero(~self._backward), added, directed=False)
        return self._build(links, added, directed=True)

    def _added_attributes(self) -> dict[str, int]:
        """Return the attributes of an added link: weight 1, unless the graph is unweighted."""
        name = self.weight_name or "weight"
        return {name: 1} if name in self.link_names() else {}
