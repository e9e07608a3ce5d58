"""Whether any positive weights balance a graph: exactly when every link lies on a cycle."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph, GraphLike, as_digraph, checked_weights, strong_components
from flowbalance.graph.access import describe_link, labels_of
from flowbalance.graph.labels import show

_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Feasibility:
    """True if weights can balance the graph, and false if not.

    Attributes
    ----------
    blocking_links : ndarray
        The links that lie on no cycle, as rows ``(u, v)`` of labels.
    """

    blocking_links: NDArray[Any]

    def __bool__(self) -> bool:
        return len(self.blocking_links) == 0


def weight_feasibility(graph: GraphLike, *, weight: str | None = "weight") -> Feasibility:
    """Tell whether some positive weights on the present links balance a graph.

    They do exactly when every link lies on a cycle. For a graph with a spanning tree, that is
    strong connectivity.

    Parameters
    ----------
    graph : GraphLike
        A link of weight 0 counts as absent.
    weight : str or None
        The link attribute or column that holds the weights.

    Examples
    --------
    >>> verdict = weight_feasibility([("a", "b"), ("b", "a"), ("b", "c")])
    >>> bool(verdict), verdict.blocking_links.tolist()
    (False, [['b', 'c']])
    """
    digraph = as_digraph(graph, weight=weight)
    return Feasibility(_as_pairs(digraph, _components_and_blocking(digraph)[1]))


def require_feasible(graph: Digraph) -> NDArray[np.int64]:
    """Return each node's strong component, or raise InfeasibleError if a link joins two."""
    component, blocking = _components_and_blocking(graph)
    if len(blocking):
        count = "1 link lies" if len(blocking) == 1 else f"{len(blocking):,} links lie"
        lead = ", such as" if len(blocking) > _SHOWN else ":"
        examples = ", ".join(describe_link(graph, link) for link in blocking[:_SHOWN])
        raise InfeasibleError(
            f"no weights can balance this graph, since {count} on no cycle{lead} {examples}. "
            "Pass add_links=True to balance_weights, or balance "
            "as_digraph(graph).largest_strong_component().",
            list(map(tuple, _as_pairs(graph, blocking).tolist())),
        )
    return component


def require_one_piece(graph: Digraph, component: NDArray[np.int64]) -> None:
    """Raise InfeasibleError, with a smallest piece as its witness, if there are several."""
    if len(sizes := np.bincount(component)) > 1:
        piece = labels_of(graph, np.flatnonzero(component == sizes.argmin())).tolist()
        other = labels_of(graph, [(component != sizes.argmin()).argmax()])[0]
        raise InfeasibleError(
            f"min_rate needs a graph in one piece, but this one is in {len(sizes):,}: "
            f"{show(piece[0])} and {show(other)} never hear each other. Pass add_links=True.",
            piece,
        )


def _components_and_blocking(graph: Digraph) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    present = checked_weights(graph) > 0
    _, component = strong_components(graph.n_nodes, graph.source[present], graph.target[present])
    return component, np.flatnonzero(present & (component[graph.source] != component[graph.target]))


def _as_pairs(graph: Digraph, links: NDArray[np.int64]) -> NDArray[Any]:
    return labels_of(graph, np.column_stack([graph.source[links], graph.target[links]]))
