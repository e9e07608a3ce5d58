"""How far each node of a graph is from balance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.graph.convert import GraphLike, as_digraph
from flowbalance.graph.digraph import Digraph

_TOLERANCE = 1e-9


def imbalance(graph: GraphLike, *, weight: str | None = "weight") -> NDArray[Any]:
    """Return what leaves each node minus what enters it.

    Parameters
    ----------
    graph : graph_like
    weight : str or None
        The link attribute or column that holds the weights. None counts links.

    Returns
    -------
    ndarray
        One entry a node, in the order of ``as_digraph(graph).labels``. Integers if unweighted.

    Raises
    ------
    GraphError
        If a weight is negative, NaN or infinite.

    Examples
    --------
    >>> imbalance([("a", "b"), ("a", "c"), ("b", "c")]).tolist()
    [2, 0, -2]
    """
    leaving, entering = _strengths(as_digraph(graph, weight=weight))
    return leaving - entering


def is_balanced(graph: GraphLike, *, weight: str | None = "weight") -> bool:
    """Tell whether as much leaves each node as enters it.

    Link counts must agree exactly. Weights must agree to within 1e-9 of the node's own strength,
    the larger of what leaves and what enters. Loops count for neither.

    Parameters
    ----------
    graph : graph_like
    weight : str or None
        The link attribute or column that holds the weights. None counts links.

    Raises
    ------
    GraphError
        If a weight is negative, NaN or infinite.

    Examples
    --------
    >>> links = [("a", "b", 1.0), ("b", "a", 2.0)]
    >>> is_balanced(links), is_balanced(links, weight=None)
    (False, True)
    """
    digraph = as_digraph(graph, weight=weight)
    leaving, entering = _strengths(digraph)
    slack = 0 if digraph.weight is None else _TOLERANCE * np.maximum(leaving, entering)
    return bool((np.abs(leaving - entering) <= slack).all())


def checked_weights(digraph: Digraph) -> NDArray[np.float64]:
    """Return the weights, or ones if there are none; refuse a negative, NaN or infinite one."""
    weight = digraph.weight
    if weight is None:
        return np.ones(digraph.n_links)
    bad = np.flatnonzero(~(np.isfinite(weight) & (weight >= 0)))
    if len(bad):
        others = f" ({len(bad):,} links are at fault)" if len(bad) > 1 else ""
        raise GraphError(
            f"weights must be finite and not negative, but the link "
            f"{digraph._describe_link(bad[0])} has weight {weight[bad[0]]:g}{others}"
        )
    return weight


def _strengths(digraph: Digraph) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the totals that leave and that enter each node."""
    weight = None
    if digraph.weight is not None:
        # A heavy loop would round away the weights that matter.
        weight = np.where(digraph.source == digraph.target, 0.0, checked_weights(digraph))
    leaving = np.bincount(digraph.source, weight, minlength=digraph.n_nodes)
    entering = np.bincount(digraph.target, weight, minlength=digraph.n_nodes)
    if np.isinf(leaving).any() or np.isinf(entering).any():
        raise GraphError("the weights at a node add up to more than a float holds: scale them down")
    return leaving, entering
