"""The check of a route, and of the proof that it is the cheapest, with no code of the solvers.

If no link rises in potential by more than its cost, then any repeats that balance the graph cost at
least the sum of p[v] * (out(v) - in(v)). They cost exactly that if each rises by its whole cost.
"""

from typing import Any

import numpy as np

from flowbalance.errors import VerificationError
from flowbalance.exact import checked_integers
from flowbalance.graph.access import describe_link
from flowbalance.graph.components import weak_components
from flowbalance.graph.labels import show
from flowbalance.routes.problem import Problem
from flowbalance.routes.streets import Links, Marks


def check_route(problem: Problem, given: Any, covering: Marks, start: int, end: int) -> Links:
    """Return the repeats, or raise VerificationError unless they make one route that will do."""
    graph, streets, ends = problem.origin.digraph, problem.streets, problem.ends
    repeats = checked_integers(given, graph.n_links, "the repeats", "link")
    if (negative := repeats < 0).any():
        link = describe_link(graph, int(negative.argmax()))
        raise VerificationError(f"{link} is repeated a negative number of times")
    traversals = repeats + covering
    is_taken = np.append(traversals > 0, False)
    for street in np.flatnonzero(
        streets.is_required & ~is_taken[streets.first] & ~is_taken[streets.second]
    )[:1]:
        raise VerificationError(
            f"the route leaves out {describe_link(graph, streets.first[street])}"
        )
    if ends.start not in (None, start) or ends.end not in (None, end):
        raise VerificationError("the route does not start and end where it was asked to")
    leaving, entering = np.zeros((2, graph.n_nodes), np.int64)
    np.add.at(leaving, graph.source, traversals)
    np.add.at(entering, graph.target, traversals)
    allowed = np.zeros_like(leaving)
    if start != end and not ends.is_closed:
        allowed[[start, end]] = 1, -1
    for node in np.flatnonzero(leaving - entering != allowed)[:1]:
        raise VerificationError(
            f"node {show(graph.labels[node])} is unbalanced after the repeats: "
            f"{leaving[node]} out, {entering[node]} in"
        )
    if len(links := np.flatnonzero(traversals)):
        part = weak_components(graph.n_nodes, graph.source[links], graph.target[links])[1]
        for link in links[part[graph.source[links]] != part[start]][:1]:
            raise VerificationError(f"the route never gets to {describe_link(graph, link)}")
    return repeats


def check_optimal(problem: Problem, repeats: Links, potentials: Any, start: int, end: int) -> None:
    """Raise VerificationError unless the potentials prove the repeats, and each free end.

    Links that no route can take need no proof.
    """
    graph, ends, reach = problem.origin.digraph, problem.ends, problem.reach
    potential = checked_integers(potentials, graph.n_nodes, "the potentials", "node")
    reduced_cost = problem.prices + (graph.source == graph.target)  # No loop is worth repeating.
    reduced_cost -= potential[graph.target] - potential[graph.source]
    for failing, fault in (
        ((reduced_cost < 0) & reach.is_usable, "costs less than the potentials rise along it"),
        ((reduced_cost > 0) & (repeats > 0), "is repeated, but the potentials show no need for it"),
    ):
        if failing.any():
            link = describe_link(graph, int(failing.argmax()))
            raise VerificationError(f"the repeats are not proved optimal: {link} {fault}")
    for name, given, node, part, sign in (
        ("start", ends.start, start, reach.first, 1),
        ("end", ends.end, end, reach.last, -1),
    ):
        others = sign * potential[reach.component == part]
        if (
            given is None
            and not ends.is_closed
            and len(others)
            and (others > sign * potential[node]).any()
        ):
            raise VerificationError(f"the potentials do not prove that the {name} is the best")
