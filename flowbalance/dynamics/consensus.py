"""Whether the nodes come to agree, and on what."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flowbalance.dynamics.elimination import Elimination, entry_rows
from flowbalance.dynamics.inputs import (
    Floats,
    State,
    binary_scale,
    checked_state,
    is_large,
    link_rates,
)
from flowbalance.errors import ConvergenceError, GraphError, InfeasibleError
from flowbalance.graph import Digraph, GraphLike, PerLink, strong_components
from flowbalance.graph.convert import bare_digraph
from flowbalance.graph.labels import show
from flowbalance.phrases import advise
from flowbalance.progress import interruptible, progress_bar

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_VANISHING = 1e-200


def has_spanning_tree(graph: GraphLike, *, weight: PerLink | None = "weight") -> bool:
    """Tell whether some node reaches all the others, so that every state leads to consensus.

    Parameters
    ----------
    graph : GraphLike
        A graph without nodes has no spanning tree.
    weight : str, per-link values or None
        The link attribute or column that holds the weights. A link of weight 0 counts as absent.

    Examples
    --------
    >>> has_spanning_tree([("a", "b"), ("a", "c")]), has_spanning_tree([("b", "a"), ("c", "a")])
    (True, False)
    """
    rates, _ = link_rates(bare_digraph(graph, weight=weight))
    return len(leading_groups(rates)[0]) == 1


def consensus_value(graph: GraphLike, state: State, *, weight: PerLink | None = "weight") -> float:
    """Return the value on which all nodes come to agree.

    It is the mean of `state` weighted by the left null vector of the Laplacian. On a balanced
    graph that is the plain mean.

    Parameters
    ----------
    graph : GraphLike
    state : array_like or mapping
        One value per node, in the order of the labels or by label.
    weight : str, per-link values or None
        The link attribute or column that holds the weights. None gives each link weight 1.

    Raises
    ------
    InfeasibleError
        If there is no spanning tree. The witness is two groups of nodes that no link enters.
    GraphError
        If the graph has no nodes, or the state or a weight is not valid.
    ConvergenceError
        If the value cannot be computed to within 1e-9 of the state's size.

    Notes
    -----
    As ``s`` vanishes, each row of ``s * inv(s * I - L)`` becomes the left null vector. For any
    ``s`` that matrix keeps the consensus value, so the entries of its product with the state
    enclose the answer.

    Examples
    --------
    >>> round(consensus_value([("a", "b", 3), ("b", "a", 1)], {"a": 1, "b": 0}), 12)
    0.75
    """
    digraph = bare_digraph(graph, weight=weight)
    rates, _ = link_rates(digraph)
    values = checked_state(digraph, state)
    if not digraph.n_nodes:
        raise GraphError("a graph without nodes has no consensus value")
    leading, component = leading_groups(rates)
    if len(leading) > 1:
        raise _no_consensus(digraph, leading, component)
    root = np.flatnonzero(component == leading[0])
    return interruptible(
        lambda: _agreement(rates[root][:, root], values[root]), large=is_large(digraph)
    )


def leading_groups(rates: csr_array) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the strong components that no link enters, and the component of each node."""
    listener, speaker = entry_rows(rates), rates.indices
    count, component = strong_components(rates.shape[0], speaker, listener)
    led = np.zeros(count, dtype=bool)
    led[component[listener[component[listener] != component[speaker]]]] = True
    return np.flatnonzero(~led), component


def _no_consensus(
    digraph: Digraph, leading: NDArray[np.int64], component: NDArray[np.int64]
) -> InfeasibleError:
    groups = [tuple(digraph.labels[component == group].tolist()) for group in leading[:2]]
    first, second = (
        ", ".join(map(show, group[:4])) + (f" and {len(group) - 4:,} more" if group[4:] else "")
        for group in groups
    )
    return InfeasibleError(
        "there is no single consensus, since the graph has no spanning tree: the groups "
        f"{{{first}}} and {{{second}}} cannot hear each other ({len(leading):,} groups hear no "
        "one else). "
        + advise(
            "Use graph.largest_strong_component(), or link the groups.", largest_component=True
        ),
        groups,
    )


def _agreement(rates: csr_array, state: Floats) -> float:
    """Return the consensus value of a strongly connected graph."""
    if state.min() == state.max():
        return float(state[0])
    size = binary_scale(state)
    excess = np.full(len(state), _VANISHING)
    with progress_bar(False, "consensus") as advance:
        factor = Elimination(rates / binary_scale(rates.data), excess, advance)
        settled = factor.solve(excess * (state / size))
    if not np.ptp(settled) <= 1e-9:
        raise ConvergenceError(
            "parts of the graph hear each other too faintly for floating point: the consensus is "
            f"somewhere between {settled.min() * size:g} and {settled.max() * size:g}"
        )
    return float(np.median(settled) * size)
