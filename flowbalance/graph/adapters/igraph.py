"""igraph graphs, in and out."""

from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.graph.adapters.attributed import AttributedOrigin
from flowbalance.graph.attributes import Attributes, Columns, column_of
from flowbalance.graph.labels import unique_labels


class IgraphOrigin(AttributedOrigin):
    """An igraph graph. Its labels are the vertex names if those are unique, else the indices."""

    def __init__(self, graph: Any) -> None:
        self._graph = graph
        labels = None
        if "name" in graph.vertex_attributes():
            with suppress(GraphError):
                labels = unique_labels(graph.vs["name"])
        ends = np.fromiter(chain.from_iterable(graph.get_edgelist()), dtype=np.int64)
        super().__init__(ends.reshape(-1, 2), graph.vcount(), labels, graph.is_directed())

    def detach(self) -> None:
        self._graph = self._graph.copy()

    def attributes(self) -> Attributes:
        graph, labels = self._graph, self.digraph.labels.tolist()
        names = [
            name for name in graph.vertex_attributes() if name != "name" or graph.vs[name] != labels
        ]
        nodes = {name: self.node_column(name) for name in names}
        return self._link_attributes(nodes, {name: graph[name] for name in graph.attributes()})

    def node_names(self) -> list[Any]:
        return self._graph.vertex_attributes()

    def node_column(self, name: Any) -> NDArray[Any]:
        return column_of(self._graph.vs[name])

    def link_names(self) -> list[Any]:
        return self._graph.edge_attributes()

    def _edge_values(self, name: str) -> list[Any]:
        return self._graph.es[name] if self._graph.ecount() else []

    def _build(
        self,
        links: NDArray[np.int64],
        added: NDArray[np.int64],
        directed: bool,
        columns: Columns | None = None,
    ) -> Any:
        graph = self._graph.copy()
        graph.delete_edges(range(graph.ecount()))
        if directed:
            graph.to_directed()
        graph.add_edges(self._ends(links, added).T.tolist())
        edges = self._edge_of[links].tolist()
        fresh = self._added_attributes()
        for name in self.link_names():
            old = self._edge_values(name)
            graph.es[name] = [old[edge] for edge in edges] + [fresh.get(name)] * len(added)
        for name, values in (columns or {}).items():
            graph.es[name] = values.tolist()
        return graph
