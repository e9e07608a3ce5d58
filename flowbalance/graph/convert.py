"""Recognise the type of the caller's graph."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from flowbalance.errors import GraphError
from flowbalance.graph.adapters.igraph import IgraphOrigin
from flowbalance.graph.adapters.matrix import FrameMatrixOrigin, MatrixOrigin
from flowbalance.graph.adapters.networkx import NetworkxOrigin
from flowbalance.graph.adapters.origin import DigraphOrigin, Origin
from flowbalance.graph.adapters.table import TableOrigin
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.foreign import is_instance, is_sparse

if TYPE_CHECKING:
    import igraph
    import networkx
    import pandas
    from scipy.sparse import sparray, spmatrix

GraphLike: TypeAlias = (
    "Digraph | networkx.Graph | igraph.Graph | sparray | spmatrix | pandas.DataFrame"
    " | np.ndarray | Iterable[Any]"
)


def as_digraph(graph: GraphLike, *, weight: str | None = "weight") -> Digraph:
    """Convert any supported graph to a `Digraph`.

    Parameters
    ----------
    graph : GraphLike
        A `Digraph`; a networkx or igraph graph, where an undirected edge is a link each way; a
        square NumPy or SciPy matrix, where ``A[u, v]`` is the link u -> v; a DataFrame, which is
        such a matrix if its index equals its columns and else a table of links; or an iterable
        of ``(u, v)`` or ``(u, v, weight)`` tuples.
    weight : str or None
        The link attribute or column that holds the weights, or None to drop them. A link that
        lacks it has weight 1. A graph without the default ``"weight"`` is unweighted.

    Returns
    -------
    Digraph

    Raises
    ------
    GraphError
        If `graph` is none of these or could be two of them, or no link has the attribute named.

    Examples
    --------
    >>> as_digraph([("a", "b", 2.0), ("b", "c", 0.5)])
    <Digraph: 3 nodes, 2 links, weighted>
    """
    return _read(graph, weight).digraph


def adopt(graph: GraphLike, *, weight: str | None) -> Origin:
    """Convert a graph as `as_digraph` does, and keep what it takes to answer in its type."""
    origin = _read(graph, weight)
    origin.detach()
    return origin


def _read(graph: Any, weight: str | None) -> Origin:
    if isinstance(graph, Digraph):
        return DigraphOrigin(graph, weight)
    if is_instance(graph, "networkx", "Graph"):
        return NetworkxOrigin(graph, weight)
    if is_instance(graph, "igraph", "Graph"):
        return IgraphOrigin(graph, weight)
    if is_instance(graph, "pandas", "DataFrame"):
        is_adjacency = graph.index.equals(graph.columns)
        return FrameMatrixOrigin(graph, weight) if is_adjacency else TableOrigin(graph, weight)
    if isinstance(graph, np.ndarray) or is_sparse(graph):
        return MatrixOrigin(graph, weight)
    _refuse_lookalikes(graph)
    return DigraphOrigin(Digraph.from_links(graph), weight)


def _refuse_lookalikes(graph: Any) -> None:
    if isinstance(graph, str | bytes | os.PathLike):
        raise GraphError(f"expected a graph, not a path: use read_graph({os.fspath(graph)!r})")
    if isinstance(graph, list | tuple) and graph and all(_is_row(r, len(graph)) for r in graph):
        raise GraphError(
            "a square list of lists could be a matrix or a list of links: "
            "use Digraph.from_adjacency(rows) or Digraph.from_links(rows)"
        )


def _is_row(row: Any, length: int) -> bool:
    return isinstance(row, list | np.ndarray) and len(row) == length
