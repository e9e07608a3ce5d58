"""Recognise the type of the caller's graph."""

import os
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from flowbalance.errors import GraphError, warn
from flowbalance.graph.access import attributes_of, with_attributes
from flowbalance.graph.adapters.attributed import AttributedOrigin
from flowbalance.graph.adapters.direction import NOT_FOR_MATRICES, check_directed, with_direction
from flowbalance.graph.adapters.frames import frame_of
from flowbalance.graph.adapters.igraph import IgraphOrigin
from flowbalance.graph.adapters.matrix import FrameMatrixOrigin, MatrixOrigin, column_order
from flowbalance.graph.adapters.networkx import NetworkxOrigin
from flowbalance.graph.adapters.origin import DigraphOrigin, Origin
from flowbalance.graph.adapters.table import TableOrigin
from flowbalance.graph.arguments import PerLink, per_link
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.foreign import is_instance, is_sparse
from flowbalance.graph.laplacian_links import LAPLACIAN_ADVICE, is_laplacian
from flowbalance.graph.numbers import as_weights
from flowbalance.graph.tables.choices import Choices
from flowbalance.graph.tables.names import find_name

if TYPE_CHECKING:
    import duckdb
    import igraph
    import networkx
    import pandas
    import polars
    import pyarrow
    from scipy.sparse import sparray, spmatrix

GraphLike: TypeAlias = (
    "Digraph | networkx.Graph | igraph.Graph | sparray | spmatrix | pandas.DataFrame"
    " | polars.DataFrame | polars.LazyFrame | pyarrow.Table | duckdb.DuckDBPyRelation"
    " | np.ndarray | Iterable[Any]"
)

if TYPE_CHECKING:
    import typing_extensions

    G = typing_extensions.TypeVar("G", bound=GraphLike, default=Digraph)
else:
    G = TypeVar("G")

GraphOf: TypeAlias = G | Sequence[Any] | Iterator[Any] | Set[Any]
"""A graph whose result is of type G: its own type, or for plain links the default, `Digraph`."""


def as_digraph(
    graph: GraphLike,
    *,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: PerLink | None = "weight",
    directed: bool | None = None,
) -> Digraph:
    """Convert any supported graph to a `Digraph`.

    Parameters
    ----------
    graph : GraphLike
        One of these:

        - A `Digraph`.
        - A networkx or igraph graph. An undirected edge becomes one link in each direction.
        - A square NumPy or SciPy matrix, where ``A[u, v]`` is the link u -> v.
        - A table of links, from pandas, Polars, PyArrow or DuckDB. A pandas DataFrame is a matrix
          instead if its rows and columns have the same labels.
        - An iterable of ``(u, v)`` or ``(u, v, weight)`` tuples.
    source, target : str or int, optional
        The columns of a table that hold each link's ends, as for `read_graph`.
    weight : str, per-link values or None
        The link attribute or column that holds the weights, or None to drop them. A link that
        lacks it has weight 1. A graph without the default ``"weight"`` is unweighted.
        ``"auto"`` finds the column of a table as `read_graph` does.
    directed : bool, optional
        False makes each row or edge one two-way street, which is a link each way. True makes it
        one one-way street. By default the graph's type or its columns decide.

    Returns
    -------
    Digraph
        It carries the other attributes of the links, the nodes and the graph.

    Raises
    ------
    GraphError
        If `graph` is none of these or could be two of them, or no link has the attribute named.

    Examples
    --------
    >>> as_digraph([("a", "b", 2.0), ("b", "c", 0.5)])
    <Digraph: 3 nodes, 2 links, weighted>
    """
    check_directed(directed)
    origin = _read(graph, source, target, weight, warns=True)
    if origin.is_matrix and directed is not None:
        raise GraphError(NOT_FOR_MATRICES)
    attributes = origin.attributes()
    is_same = attributes is attributes_of(origin.digraph) or not attributes.are_any
    digraph = origin.digraph if is_same else with_attributes(origin.digraph, attributes)
    return with_direction(digraph, directed)


def bare_digraph(graph: GraphLike, *, weight: PerLink | None = "weight") -> Digraph:
    """Convert a graph as `as_digraph` does, but spend no time on its other attributes."""
    return _read(graph, None, None, weight).digraph


def adopt(graph: GraphLike, *, weight: PerLink | None) -> Origin:
    """Convert a graph as `as_digraph` does, and keep what it takes to answer in its type."""
    origin = _read(graph, None, None, weight)
    origin.detach()
    return origin


def _read(graph: Any, source: Any, target: Any, weight: Any, warns: bool = False) -> Origin:
    """Unless it `warns`, a Laplacian is left to the error about its negative weights."""
    has_columns = (source, target) != (None, None)
    if isinstance(graph, Digraph) and not has_columns:
        return _weighed(DigraphOrigin(graph), weight)
    is_frame = is_instance(graph, "pandas", "DataFrame")
    is_square = is_frame and not has_columns and column_order(graph) is not None
    if not is_square and (frame := frame_of(graph)) is not None:
        if isinstance(weight, str | int | None):
            return TableOrigin(frame, Choices(source, target, weight))
        return _weighed(TableOrigin(frame, Choices(source, target, None)), weight)
    if has_columns:
        raise GraphError("source and target choose columns, which only a DataFrame has")
    if is_instance(graph, "networkx", "Graph"):
        return _weighed(NetworkxOrigin(graph), weight)
    if is_instance(graph, "igraph", "Graph"):
        return _weighed(IgraphOrigin(graph), weight)
    if is_frame or isinstance(graph, np.ndarray) or is_sparse(graph):
        origin = FrameMatrixOrigin(graph) if is_frame else MatrixOrigin(graph)
        links = origin.digraph
        if is_frame and list(graph.columns) in ([0, 1], [0, 1, 2]):
            warn(
                f"took the unnamed {len(graph)} x {len(graph)} DataFrame for an adjacency matrix. "
                "To be sure, pass its to_numpy(), or for links "
                "as_digraph(table, source=0, target=1)"
            )
        assert links.weight is not None
        if (warns or weight is None) and is_laplacian(links.source, links.target, links.weight):
            warn(LAPLACIAN_ADVICE)
        return _weighed(origin, weight)
    _refuse_lookalikes(graph)
    return _weighed(DigraphOrigin(Digraph.from_links(graph)), weight)


def _weighed(origin: Origin, weight: Any) -> Origin:
    """Give a graph the weights that the argument `weight` asks for."""
    is_default = isinstance(weight, str) and weight in ("weight", "auto")
    if weight is None:
        origin.weight_name = None
        if origin.digraph.weight is not None:
            origin.weigh(None)
    elif not is_default:
        weights = np.broadcast_to(per_link(origin, weight, "weight", 1), origin.digraph.n_links)
        origin.weigh(as_weights(weights, "weight"))
        if isinstance(weight, str):
            origin.weight_name = find_name(origin.link_names(), weight) or weight
    elif isinstance(origin, AttributedOrigin) and "weight" in origin.link_names():
        weights = origin.link_column("weight")
        if weights.dtype == object:  # An absent weight means 1 in networkx and igraph.
            weights = np.where([value is None for value in weights], 1, weights)
        origin.weigh(as_weights(weights, "the link attribute 'weight'"))
    return origin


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
