"""The checks behind ``connected=True``, which share no code with the solver."""

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph, strong_components
from flowbalance.graph.access import labels_of
from flowbalance.graph.components import weak_components
from flowbalance.graph.labels import show
from flowbalance.links.edits import Edits, edited_links
from flowbalance.links.pairs import pairs_of
from flowbalance.links.problem import Rules
from flowbalance.phrases import advise


def is_connected(graph: Digraph, edits: Edits) -> bool:
    """Say whether every node reaches every other after the edits."""
    return strong_components(graph.n_nodes, *edited_links(graph, edits))[0] <= 1


def connecting_bound(graph: Digraph, rules: Rules, surplus: NDArray[np.int64]) -> int:
    """Return a price below which the graph cannot be both balanced and connected.

    Edits form paths from excesses to deficits, and cycles. Each path takes an edit, and passing
    through a weak component that is balanced already takes one more.
    """
    count, component = weak_components(graph.n_nodes, graph.source, graph.target)
    n_balanced = count - len(np.unique(component[surplus != 0])) if count > 1 else 0
    least = min((int(p.min()) for p in rules.prices if p is not None and p.size), default=0)
    return least * (n_balanced + int(np.abs(surplus).sum()) // 2)


def check_connectable(graph: Digraph, rules: Rules) -> None:
    """Raise InfeasibleError if the links and all allowed additions are not strongly connected.

    The witness is the smallest strong component that none of them leaves, or that none enters.
    """
    source, target = graph.source, graph.target
    if rules.candidates is not None:
        pairs = pairs_of(graph, rules.candidates)
        source, target = np.append(source, pairs[:, 0]), np.append(target, pairs[:, 1])
    elif rules.mode != "remove":
        return
    count, component = strong_components(graph.n_nodes, source, target)
    if count <= 1:
        return
    between = component[source] != component[target]
    is_left, is_entered = np.zeros((2, count), dtype=bool)
    is_left[component[source[between]]] = is_entered[component[target[between]]] = True
    closed = np.where(is_left & is_entered, graph.n_nodes, np.bincount(component)).argmin()
    witness = labels_of(graph, np.flatnonzero(component == closed)).tolist()
    nodes = f"node {show(witness[0])}"
    if len(witness) > 1:
        nodes = f"a set of {len(witness):,} nodes that includes {show(witness[0])}"
    means, advice = "link or candidate", advise("Give more {candidates}")
    if rules.mode == "remove":
        means, advice = "link", advise("Use {mode}", mode="both")
    raise InfeasibleError(
        f"this graph cannot be made strongly connected: no {means} "
        f"{'enters' if is_left[closed] else 'leaves'} {nodes}. "
        + advice
        + advise(", or balance graph.largest_strong_component().", largest_component=True),
        witness,
        1,
    )


def never_both() -> InfeasibleError:
    """Make the error for a graph that can be balanced and can be connected, but not both."""
    return InfeasibleError(
        "the allowed edits can balance this graph, but every way of doing so leaves it in "
        "parts. Allow more edits, or " + advise("drop {connected}", connected=True) + "."
    )
