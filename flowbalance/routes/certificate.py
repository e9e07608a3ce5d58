"""The proof that repeats of links are the cheapest, checked with no code of the solvers.

If no link rises in potential by more than its cost, then any repeats that balance the graph cost at
least the sum of p[v] * (out(v) - in(v)). They cost exactly that if each rises by its whole cost.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError
from flowbalance.exact import Numbers, checked_integers
from flowbalance.graph import Digraph
from flowbalance.graph.access import describe_link
from flowbalance.graph.labels import show
from flowbalance.routes.reachability import stray_links
from flowbalance.routes.streets import Streets


def check_repeats(
    graph: Digraph, given: Any, required: Any = 1, streets: Streets | None = None
) -> NDArray[np.int64]:
    """Return the repeats, or raise VerificationError unless they allow one closed route."""
    repeats = checked_integers(given, graph.n_links, "the repeats", "link")
    if (negative := repeats < 0).any():
        link = describe_link(graph, int(negative.argmax()))
        raise VerificationError(f"{link} is repeated a negative number of times")
    if len(strays := stray_links(graph)[1]):
        raise VerificationError(f"no closed route covers {describe_link(graph, strays[0])}")
    traversals = repeats + required
    covered = traversals > 0
    if streets is not None:
        first, second = streets.pairs
        covered[first] = covered[second] = covered[first] | covered[second]
    if not covered.all():
        raise VerificationError(
            f"the route leaves out {describe_link(graph, int(covered.argmin()))}"
        )
    leaving, entering = np.zeros((2, graph.n_nodes), np.int64)
    np.add.at(leaving, graph.source, traversals)
    np.add.at(entering, graph.target, traversals)
    for node in np.flatnonzero(leaving != entering)[:1]:
        raise VerificationError(
            f"node {show(graph.labels[node])} is unbalanced after the repeats: "
            f"{leaving[node]} out, {entering[node]} in"
        )
    return repeats


def check_optimal(
    graph: Digraph, prices: Numbers, repeats: NDArray[np.int64], potentials: Any
) -> None:
    """Raise VerificationError unless the potentials prove the repeats."""
    potential = checked_integers(potentials, graph.n_nodes, "the potentials", "node")
    reduced_cost = prices + (graph.source == graph.target)  # A loop is never worth repeating.
    reduced_cost -= potential[graph.target] - potential[graph.source]
    for failing, fault in (
        (reduced_cost < 0, "costs less than the potentials rise along it"),
        ((reduced_cost > 0) & (repeats > 0), "is repeated, but the potentials show no need for it"),
    ):
        if failing.any():
            link = describe_link(graph, int(failing.argmax()))
            raise VerificationError(f"the repeats are not proved optimal: {link} {fault}")
