"""How far each node of a graph is from balance."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.exact import Amounts, span
from flowbalance.graph.access import describe_link, labels_of
from flowbalance.graph.arguments import PerLink
from flowbalance.graph.convert import GraphLike, bare_digraph
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.labels import show
from flowbalance.graph.laplacian_links import LAPLACIAN_ADVICE, is_laplacian

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_TOLERANCE = 1e-9


def imbalance(graph: GraphLike, *, weight: PerLink | None = "weight") -> Amounts:
    """Return what leaves each node minus what enters it.

    Parameters
    ----------
    graph : GraphLike
    weight : str, per-link values or None
        The link attribute or column that holds the weights. None counts links.

    Returns
    -------
    ndarray
        One entry per node, in the order of ``as_digraph(graph).labels``. Integers if unweighted.

    Raises
    ------
    GraphError
        If a weight is negative, NaN or infinite.

    Examples
    --------
    >>> imbalance([("a", "b"), ("a", "c"), ("b", "c")]).tolist()
    [2, 0, -2]
    """
    leaving, entering = _strengths(bare_digraph(graph, weight=weight))
    return leaving - entering


def is_balanced(graph: GraphLike, *, weight: PerLink | None = "weight") -> bool:
    """Tell whether as much leaves each node as enters it.

    Link counts must agree exactly. Weights must agree to within 1e-9 of the node's own strength,
    the larger of what leaves and what enters. Loops are ignored.

    Parameters
    ----------
    graph : GraphLike
    weight : str, per-link values or None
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
    return first_unbalanced(bare_digraph(graph, weight=weight)) is None


def first_unbalanced(digraph: Digraph) -> str | None:
    """Describe the first node that `is_balanced` objects to, if there is one."""
    leaving, entering = _strengths(digraph)
    slack = 0 if digraph.weight is None else _TOLERANCE * np.maximum(leaving, entering)
    unbalanced = np.abs(leaving - entering) > slack
    if not unbalanced.any():
        return None
    node = unbalanced.argmax()
    name = show(labels_of(digraph, [node])[0])
    return f"node {name} is unbalanced: {leaving[node]} out, {entering[node]} in"


def laplacian(graph: GraphLike, *, weight: PerLink | None = "weight") -> "csr_array":
    """Return the sparse matrix ``L`` of the consensus dynamics ``dx/dt = L @ x``.

    ``L[i, j]`` is the weight of the link j -> i, and ``L[i, i]`` is minus what enters i. So the
    rows sum to zero, and the columns do too if the graph is balanced. Parallel links add up, and
    loops cancel.

    Parameters
    ----------
    graph : GraphLike
    weight : str, per-link values or None
        The link attribute or column that holds the weights. None gives each link weight 1.

    Returns
    -------
    scipy.sparse.csr_array
        Rows and columns are in the order of ``as_digraph(graph).labels``.

    Raises
    ------
    GraphError
        If a weight is negative, NaN or infinite.

    Examples
    --------
    >>> laplacian([("a", "b", 3)]).toarray().tolist()
    [[0.0, 0.0], [3.0, -3.0]]
    """
    from scipy.sparse import csr_array

    digraph = bare_digraph(graph, weight=weight)
    link, nodes = digraph.source != digraph.target, np.arange(digraph.n_nodes)
    rows = np.concatenate([digraph.target[link], nodes], dtype=np.int32)
    columns = np.concatenate([digraph.source[link], nodes], dtype=np.int32)
    entries = np.concatenate([checked_weights(digraph)[link], -_strengths(digraph)[1]])
    matrix = csr_array((entries, (rows, columns)), shape=(len(nodes), len(nodes)))
    matrix.eliminate_zeros()
    return matrix


def checked_weights(digraph: Digraph) -> NDArray[np.float64]:
    """Return the weights, or ones if there are none; refuse a negative, NaN or infinite one."""
    weight = digraph.weight
    if weight is None:
        return np.ones(digraph.n_links)
    least, greatest = span(weight)
    if not 0 <= least <= greatest < np.inf:
        bad = np.flatnonzero(~(np.isfinite(weight) & (weight >= 0)))
        others = f" ({len(bad):,} links are at fault)" if len(bad) > 1 else ""
        if is_laplacian(digraph.source, digraph.target, weight):
            others += f". T{LAPLACIAN_ADVICE[1:]}"
        raise GraphError(
            f"weights must be finite and not negative, but the link "
            f"{describe_link(digraph, bad[0])} has weight {weight[bad[0]]:g}{others}"
        )
    return weight


def describe_worst_node(digraph: Digraph) -> str:
    """Name for a message the node that is furthest from balance, relative to its strength."""
    leaving, entering = _strengths(digraph)
    strength = np.maximum(leaving, entering)
    node = (np.abs(leaving - entering) / np.where(strength > 0, strength, 1)).argmax()
    label = show(digraph.labels[node])
    return f"node {label} has {leaving[node]:.12g} out and {entering[node]:.12g} in"


def _strengths(digraph: Digraph) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the totals that leave and that enter each node, loops aside."""
    link = digraph.source != digraph.target
    weight = None if digraph.weight is None else checked_weights(digraph)[link]
    leaving = np.bincount(digraph.source[link], weight, minlength=digraph.n_nodes)
    entering = np.bincount(digraph.target[link], weight, minlength=digraph.n_nodes)
    if np.isinf(leaving).any() or np.isinf(entering).any():
        raise GraphError("the weights at a node add up to more than a float holds: scale them down")
    return leaving, entering


def surplus(n_nodes: int, source: NDArray[Any], target: NDArray[Any]) -> NDArray[np.int64]:
    """Return out-degree minus in-degree."""
    count = np.zeros(n_nodes, np.int64)  # `bincount` would copy a graph's read-only arrays.
    np.add.at(count, source, 1)
    np.add.at(count, target, -1)
    return count
