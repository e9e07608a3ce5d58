"""networkx graphs, in and out."""

import copy
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.graph.adapters.attributed import AttributedOrigin
from flowbalance.graph.attributes import Attributes, Columns, column_of, columns_of
from flowbalance.graph.labels import label_array


class NetworkxOrigin(AttributedOrigin):
    """A networkx graph of any class. Attributes are copied shallowly, as by its own ``copy``."""

    def __init__(self, graph: Any) -> None:
        self._classes = {True: graph.to_directed_class(), graph.is_directed(): type(graph)}
        self._graph_data = graph.graph
        self._nodes = dict(graph.nodes(data=True))
        multi = graph.is_multigraph()
        # Through iter, since list would first walk the whole view to learn its length.
        edges = list(iter(graph.edges(data=True, keys=True) if multi else graph.edges(data=True)))
        self._keys = [edge[2] for edge in edges] if multi else None
        self._edge_data = [edge[-1] for edge in edges]
        number = {node: i for i, node in enumerate(self._nodes)}
        ends = np.empty((len(edges), 2), dtype=np.int64)
        for end in (0, 1):
            ends[:, end] = [number[edge[end]] for edge in edges]
        super().__init__(ends, len(number), label_array(number), graph.is_directed())

    def detach(self) -> None:
        self._graph_data = dict(self._graph_data)
        self._nodes = {node: dict(data) for node, data in self._nodes.items()}
        self._edge_data = list(map(dict, self._edge_data))

    def repeated(self, repeats: ArrayLike) -> Any:
        import networkx

        multi = copy.copy(self)
        if self._keys is None:
            multi._classes = {True: networkx.MultiDiGraph, False: networkx.MultiGraph}
            multi._keys = [0] * len(self._edge_data)
        return multi._rebuilt(self._copies(repeats), np.empty((0, 2), dtype=np.int64))

    def attributes(self) -> Attributes:
        return self._link_attributes(columns_of(list(self._nodes.values())), dict(self._graph_data))

    def node_names(self) -> list[Any]:
        return list(dict.fromkeys(chain.from_iterable(self._nodes.values())))

    def node_column(self, name: Any) -> NDArray[Any]:
        return column_of([data.get(name) for data in self._nodes.values()])

    def link_keys(self) -> list[Any]:
        if self._keys is None:
            return super().link_keys()
        return [self._keys[edge] for edge in self._edge_of.tolist()]

    def link_names(self) -> list[Any]:
        return list(dict.fromkeys(chain.from_iterable(self._edge_data)))

    def _edge_values(self, name: str) -> list[Any]:
        return [data.get(name) for data in self._edge_data]

    def _build(
        self,
        links: NDArray[np.int64],
        added: NDArray[np.int64],
        directed: bool,
        columns: Columns | None = None,
    ) -> Any:
        graph = self._classes[directed]()
        graph.graph.update(self._graph_data)
        graph.add_nodes_from(self._nodes.items())
        nodes = list(self._nodes)
        tails, heads = ([nodes[i] for i in row] for row in self._ends(links, added).tolist())
        edges = self._edge_of[links].tolist()
        data = [self._edge_data[edge] for edge in edges]
        data += [self._added_attributes()] * len(added)
        for name, values in (columns or {}).items():
            data = [{**old, name: new} for old, new in zip(data, values.tolist(), strict=True)]
        if self._keys is None:
            graph.add_edges_from(zip(tails, heads, data, strict=True))
            return graph
        # A copy or an added link gets a fresh key, once all the caller's own keys are in place.
        own = (np.diff(links, prepend=-1) != 0).tolist() + [False] * len(added)
        graph.add_edges_from(
            (tails[i], heads[i], self._keys[edges[i]] if own[i] else None, data[i])
            for i in sorted(range(len(own)), key=own.__getitem__, reverse=True)
        )
        return graph
