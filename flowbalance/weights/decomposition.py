"""A balanced graph as a sum of weighted cycles.

In floats, what rounding leaves of a heavy link can outweigh a light one. So the weights become
integers of any length, in a unit that divides them all, and are balanced exactly before the walk.
"""

from collections.abc import Hashable, Iterator

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, warn
from flowbalance.graph import (
    Digraph,
    GraphLike,
    PerLink,
    checked_weights,
    is_balanced,
    strong_components,
)
from flowbalance.graph.access import describe_link
from flowbalance.graph.balance import describe_worst_node
from flowbalance.graph.convert import bare_digraph
from flowbalance.solvers.search.cycle_peeling import peel_cycles
from flowbalance.solvers.search.forests import Peeling, peel

Integers = NDArray[np.object_]  # Python's own, of any length.

_NOTICEABLE = 1e-6
_MANTISSA_BITS = 53


def cycle_decomposition(
    graph: GraphLike, *, weight: PerLink | None = "weight"
) -> Iterator[tuple[list[Hashable], float]]:
    """Split a balanced graph into cycles whose weights add up to those of its links.

    Parameters
    ----------
    graph : GraphLike
        Balanced in the sense of `is_balanced`. A link of weight 0 counts as absent.
    weight : str, per-link values or None
        The link attribute or column that holds the weights. None gives each link weight 1.

    Returns
    -------
    iterator of (list, float)
        The labels along a cycle, each once, and its positive weight. The last node links to the
        first, so a loop is a cycle of one node. There is at most one cycle for each link.

    Raises
    ------
    GraphError
        At the call, if the graph is not balanced or a weight is negative, NaN or infinite.

    Warns
    -----
    GraphWarning
        If the cycles miss some link's weight by more than 1e-6 of it.

    See Also
    --------
    balance_weights : Make a graph balanced first.
    cancel_cycles : Take the most weight off the cycles of any graph.

    Notes
    -----
    If the graph is exactly balanced, the cycles through each link add up to its weight, but for
    one rounding of each cycle's weight. If it is balanced only to the tolerance of `is_balanced`,
    that still holds for each link outside a heaviest spanning forest. A link of the forest is the
    heaviest across the cut that it defines, and its sum is off by the net weight across that cut,
    which no cycles can carry. Should that exceed its weight, the link is left out and the forest
    is chosen again.

    A forest takes O(n + m log m) time. After that, cycles are found on demand, in a total time
    that is linear in their lengths.

    References
    ----------
    R. K. Ahuja, T. L. Magnanti and J. B. Orlin, *Network Flows*, Prentice Hall, 1993, section 3.5.

    Examples
    --------
    >>> links = [("a", "b", 3), ("b", "a", 1), ("b", "c", 2), ("c", "a", 2)]
    >>> sorted(cycle_decomposition(links))
    [(['a', 'b'], 1.0), (['a', 'b', 'c'], 2.0)]
    """
    digraph = bare_digraph(graph, weight=weight)
    if not is_balanced(digraph):
        raise GraphError(
            f"only a balanced graph is a sum of cycles, but {describe_worst_node(digraph)}. "
            "Decompose balance_weights(graph).graph"
        )
    units, per_one = _as_integers(checked_weights(digraph))
    flow = _circulation(digraph, units)
    _warn_of_misses(digraph, (flow / per_one).astype(float))
    return _cycles(digraph, flow, per_one)


def _as_integers(weights: NDArray[np.float64]) -> tuple[Integers, int]:
    """Return the weights as exact fractions: their numerators, and one denominator."""
    fraction, exponent = np.frexp(weights)
    lowest = int(exponent.min(initial=0))
    mantissas = np.ldexp(fraction, _MANTISSA_BITS).astype(np.int64).astype(object)
    return mantissas << (exponent - lowest).astype(object), 1 << (_MANTISSA_BITS - lowest)


def _circulation(graph: Digraph, units: Integers) -> Integers:
    """Return exactly balanced amounts, none negative, near to `units`."""
    links = np.argsort(-checked_weights(graph), kind="stable")
    links = links[checked_weights(graph)[links] > 0]
    while True:
        tail, head = graph.source[links], graph.target[links]
        _, component = strong_components(graph.n_nodes, tail, head)
        links = links[component[tail] == component[head]]
        is_kept = np.zeros(graph.n_links, bool)
        is_kept[links] = True
        flow = np.where(is_kept, units, 0)
        forest = peel(graph.source, graph.target, links, np.zeros(graph.n_nodes))
        _settle_on_forest(graph, forest, flow)
        if not len(overdrawn := forest.arc[flow[forest.arc] < 0]):
            return flow
        links = links[~np.isin(links, overdrawn)]


def _settle_on_forest(graph: Digraph, forest: Peeling, flow: Integers) -> None:
    """Balance every node by changing the flow on the forest alone, from the leaves inwards."""
    surplus = np.zeros(graph.n_nodes, object)
    np.add.at(surplus, graph.target, flow)
    np.subtract.at(surplus, graph.source, flow)
    for node, parent in zip(forest.node.tolist(), forest.parent.tolist(), strict=True):
        surplus[parent] += surplus[node]
    passed = surplus[forest.node]
    flow[forest.arc] += np.where(graph.source[forest.arc] == forest.node, passed, -passed)


def _warn_of_misses(graph: Digraph, carried: NDArray[np.float64]) -> None:
    weights = checked_weights(graph)
    missed = np.flatnonzero(np.abs(carried - weights) > _NOTICEABLE * weights)
    if len(missed):
        link = missed[0]
        warn(
            f"the cycles miss the weight of {len(missed):,} of the links, such as "
            f"{describe_link(graph, link)}, where they add up to {carried[link]:.9g} and not "
            f"{weights[link]:.9g}: heavier links hide an imbalance between parts of the graph"
        )


def _cycles(graph: Digraph, flow: Integers, per_one: int) -> Iterator[tuple[list[Hashable], float]]:
    labels = graph.labels.astype(object)
    for nodes, ends, amounts in peel_cycles(graph.n_nodes, graph.source, graph.target, flow):
        members = labels[nodes].tolist()
        cycles = map(members.__getitem__, map(slice, [0, *ends], ends))
        yield from zip(cycles, amounts / per_one, strict=True)
