"""The immutable directed graph on which every solver works."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import require
from flowbalance.graph.attributes import NO_ATTRIBUTES, Attributes, as_records
from flowbalance.graph.components import largest_part, strong_components
from flowbalance.graph.labels import label_array
from flowbalance.graph.laplacian_links import links_of_laplacian
from flowbalance.graph.matrices import from_matrix
from flowbalance.graph.parts import from_numbers
from flowbalance.graph.rows import from_rows

if TYPE_CHECKING:
    import igraph
    import networkx
    from scipy.sparse import csr_array


class Digraph:
    """An immutable directed graph, held as arrays with one entry per link.

    Links stay in the order given. Loops and parallel links are allowed.

    Parameters
    ----------
    source, target : array_like of int
        Link ``i`` runs from node number ``source[i]`` to ``target[i]``. Both are copied.
    weight : array_like of float, optional
    n_nodes : int, optional
        By default the number of labels, or else one more than the largest node number.
    labels : sequence of hashable, optional
        A distinct name for each node. By default its number.

    Raises
    ------
    GraphError
        If lengths disagree, a node number is out of range or a label is repeated.
    LimitError
        If there are more than ``2**28`` nodes or ``2**30 - 1`` links.

    Examples
    --------
    >>> Digraph([0, 1], [1, 2], labels=["a", "b", "c"])
    <Digraph: 3 nodes, 2 links>
    """

    __slots__ = (
        "_attributes",
        "_given",
        "_labels",
        "_n_nodes",
        "_notes",
        "_source",
        "_target",
        "_weight",
    )

    def __init__(
        self,
        source: ArrayLike,
        target: ArrayLike,
        weight: ArrayLike | None = None,
        *,
        n_nodes: int | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        self._own(*from_numbers(source, target, weight, n_nodes, labels))

    def _own(
        self,
        source: NDArray[np.int64],
        target: NDArray[np.int64],
        weight: NDArray[Any] | None,
        n_nodes: int,
        labels: NDArray[Any] | None,
    ) -> None:
        self._given = weight  # Integers, if floats would round them.
        weight = None if weight is None else weight.astype(np.float64, copy=False)
        for array in (source, target, weight, self._given, labels):
            if array is not None:
                array.setflags(write=False)
        self._source, self._target, self._weight = source, target, weight
        self._n_nodes, self._labels = int(n_nodes), labels
        self._notes: dict[str, str] = {}
        self._attributes = NO_ATTRIBUTES

    @classmethod
    def _trusted(
        cls,
        source: NDArray[np.int64],
        target: NDArray[np.int64],
        weight: NDArray[Any] | None,
        n_nodes: int,
        labels: NDArray[Any] | None,
    ) -> Self:
        """Wrap valid, contiguous arrays without copy or check, and make them read-only."""
        graph = cls.__new__(cls)
        graph._own(source, target, weight, n_nodes, labels)
        return graph

    @classmethod
    def from_links(cls, links: Iterable[Any]) -> Self:
        """Build a graph from rows ``(u, v)`` or ``(u, v, weight)``, where u and v are labels.

        Integer labels are numbered in increasing order, others as they first appear. If only
        some rows have a weight, the rest get 1.

        Examples
        --------
        >>> Digraph.from_links([("a", "b", 2.5), ("b", "c")]).weight.tolist()
        [2.5, 1.0]
        """
        return cls._trusted(*from_rows(links))

    @classmethod
    def from_adjacency(cls, A: Any, *, transpose: bool = False) -> Self:
        """Build a graph with a link u -> v of weight ``A[u, v]`` wherever that is not 0.

        Parameters
        ----------
        A : array_like, sparse array or DataFrame
            A square matrix. Links are listed row by row.
        transpose : bool
            Read ``A[u, v]`` as the link v -> u.

        Examples
        --------
        >>> Digraph.from_adjacency([[0, 3], [0, 0]], transpose=True).source.tolist()
        [1]
        """
        source, target, *rest = from_matrix(A)
        if transpose:
            source, target = target, source
        return cls._trusted(source, target, *rest)  # type: ignore[arg-type]

    @classmethod
    def from_laplacian(cls, L: Any) -> Self:
        """Build a graph with a link j -> i of weight ``abs(L[i, j])``, for i other than j.

        Parameters
        ----------
        L : array_like, sparse array or DataFrame
            ``A - D`` or ``D - A``. Each row must sum to zero, within 1e-6 of the sum of its
            magnitudes. Links are listed row by row.

        Raises
        ------
        GraphError
            If `L` is no Laplacian, or is the transpose of one.

        Examples
        --------
        >>> Digraph.from_laplacian([[-3, 3], [0, 0]]).to_scipy().toarray().tolist()
        [[0.0, 0.0], [3.0, 0.0]]
        """
        return cls._trusted(*links_of_laplacian(L))

    @property
    def n_nodes(self) -> int:
        """The number of nodes, isolated ones included."""
        return self._n_nodes

    @property
    def n_links(self) -> int:
        """The number of links, loops included."""
        return len(self._source)

    @property
    def source(self) -> NDArray[np.int64]:
        """The number of the node at which each link starts."""
        return self._source

    @property
    def target(self) -> NDArray[np.int64]:
        """The number of the node at which each link ends."""
        return self._target

    @property
    def weight(self) -> NDArray[np.float64] | None:
        """The weight of each link, or None if the graph is unweighted."""
        return self._weight

    @property
    def labels(self) -> NDArray[Any]:
        """The name of each node, as int64 if all are integers, else Python objects."""
        if self._labels is None:
            self._labels = np.arange(self._n_nodes, dtype=np.int64)
            self._labels.setflags(write=False)
        return self._labels

    def to_networkx(self) -> networkx.DiGraph:
        """Return a networkx ``DiGraph``, or a ``MultiDiGraph`` if there are parallel links.

        Examples
        --------
        >>> list(Digraph.from_links([("a", "b", 2)]).to_networkx().edges(data=True))
        [('a', 'b', {'weight': 2.0})]
        """
        require("networkx", "graphs", "to_networkx()")
        import networkx

        pairs = np.sort(self._source * self._n_nodes + self._target)
        graph = networkx.MultiDiGraph() if (pairs[1:] == pairs[:-1]).any() else networkx.DiGraph()
        links, nodes, own = self._attributes[:3]
        graph.graph.update(own)
        graph.add_nodes_from(
            zip(self.labels.tolist(), as_records(nodes, self._n_nodes), strict=True)
        )
        ends = self.labels[self._source].tolist(), self.labels[self._target].tolist()
        links = links if self._given is None else links | {"weight": self._given}
        graph.add_edges_from(zip(*ends, as_records(links, self.n_links), strict=True))
        return graph

    def to_igraph(self) -> igraph.Graph:
        """Return an igraph ``Graph``. Labels other than the node numbers become ``vs["name"]``.

        Examples
        --------
        >>> Digraph.from_links([("a", "b")]).to_igraph().vs["name"]
        ['a', 'b']
        """
        require("igraph", "graphs", "to_igraph()")
        import igraph

        edges = zip(self._source.tolist(), self._target.tolist(), strict=True)
        graph = igraph.Graph(n=self._n_nodes, edges=list(edges), directed=True)
        for items, columns in (
            (graph.es, self._attributes.links),
            (graph.vs, self._attributes.nodes),
        ):
            for name, values in columns.items():
                items[str(name)] = values.tolist()
        for name, value in self._attributes.graph.items():
            graph[str(name)] = value
        if (labels := self.labels.tolist()) != list(range(self._n_nodes)):
            graph.vs["name"] = labels
        if self._given is not None:
            graph.es["weight"] = self._given.tolist()
        return graph

    def to_scipy(self) -> csr_array:
        """Return the adjacency matrix, in which the weights of parallel links add up.

        Examples
        --------
        >>> Digraph([0, 0], [1, 1]).to_scipy().toarray().tolist()
        [[0.0, 2.0], [0.0, 0.0]]
        """
        from scipy.sparse import csr_array

        weight = np.ones(self.n_links) if self._weight is None else self._weight
        ends = self._source.astype(np.int32), self._target.astype(np.int32)
        matrix = csr_array((weight, ends), shape=(self._n_nodes, self._n_nodes))
        matrix.eliminate_zeros()
        return matrix

    def largest_strong_component(self) -> Self:
        """Return the strong component with most nodes, with its labels and weights.

        A link of weight 0 connects nothing, but is kept if both its ends are. Among components
        of equal size, the one with most links wins, and then the one with the least label.

        Examples
        --------
        >>> Digraph([0, 1, 2], [1, 2, 1]).largest_strong_component().labels.tolist()
        [1, 2]
        """
        if not self._n_nodes:
            return self
        live = slice(None) if self._weight is None else self._weight != 0
        _, component = strong_components(self._n_nodes, self._source[live], self._target[live])
        inside = largest_part(component, self._source, self._target, self.labels)
        kept = inside[self._source] & inside[self._target]
        number = np.cumsum(inside, dtype=np.int64) - 1
        core = self._trusted(
            number[self._source[kept]],
            number[self._target[kept]],
            None if self._given is None else self._given[kept],
            int(inside.sum()),
            label_array(self.labels[inside]),
        )
        core._notes.update(self._notes)
        core._attributes = self._attributes.of_links(kept).of_nodes(inside)
        return core

    def __repr__(self) -> str:
        nodes = f"{self._n_nodes:,} node{'s' * (self._n_nodes != 1)}"
        links = f"{self.n_links:,} link{'s' * (self.n_links != 1)}"
        return f"<Digraph: {nodes}, {links}{'' if self._weight is None else ', weighted'}>"

    def __eq__(self, other: object) -> bool:
        """Compare labels, links and weights, each in order."""
        if not isinstance(other, Digraph):
            return NotImplemented
        if self._weight is None or other._weight is None:
            same_weights = self._weight is other._weight
        else:
            same_weights = np.array_equal(self._weight, other._weight, equal_nan=True)
        return (
            same_weights
            and np.array_equal(self._source, other._source)
            and np.array_equal(self._target, other._target)
            and self.labels.tolist() == other.labels.tolist()
        )

    def __hash__(self) -> int:
        return hash((self._n_nodes, self._source.tobytes(), self._target.tobytes()))

    def __getstate__(self) -> tuple[Any, ...]:
        state = self._source, self._target, self._given, self._n_nodes, self._labels, self._notes
        return state + tuple(self._attributes) * self._attributes.are_any

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._own(*state[:5])
        self._notes.update(state[5])
        if state[6:]:
            self._attributes = Attributes(*state[6:])
