"""The checked arguments of a postman problem."""

from typing import Any, NamedTuple

import numpy as np

from flowbalance.exact import Numbers
from flowbalance.graph import GraphLike, Origin, adopt
from flowbalance.graph.adapters.unused import warn_of_unused_costs
from flowbalance.graph.arguments import link_costs
from flowbalance.routes.reachability import check_routable
from flowbalance.routes.streets import Streets, find_streets, is_once
from flowbalance.units import Scale, in_whole_units

# Leaves rounded prices below 2**23, which a T-join can double and still take exactly.
_MATCHING_HEADROOM = 2**35


class Problem(NamedTuple):
    """`costs` are the caller's, and `prices` the same in whole units of `scale`, 0 on loops.

    `streets` is None if each link must be covered.
    """

    origin: Origin
    costs: Numbers
    prices: Numbers
    scale: Scale
    streets: Streets | None


def checked_problem(graph: GraphLike, cost: Any, two_way: object) -> Problem:
    """Check the arguments of `eulerize`, and that there is a route. It is yet to be `priced`."""
    once, origin = is_once(two_way), adopt(graph, weight=None)
    digraph = origin.digraph
    costs = np.broadcast_to(link_costs(origin, cost, "cost"), digraph.n_links)
    if cost is None:
        warn_of_unused_costs(origin, "every link costs 1", "cost")
    streets = None
    check_routable(digraph)
    if once:
        # In a directed graph, two loops of one cost are the two ways around one street.
        is_directed = getattr(graph, "is_directed", lambda: True)()
        streets = find_streets(digraph, costs, pairs_loops=is_directed)
        streets = streets if (streets.second >= 0).any() else None
    return Problem(origin, costs, costs, Scale(), streets)


def priced(problem: Problem, ceiling: float | None) -> Problem:
    """Set whole prices, small enough for the solver that the problem needs."""
    origin, costs, _, _, streets = problem
    digraph = origin.digraph
    headroom, least = digraph.n_nodes, costs
    if streets is not None:
        least = streets.at_least(costs)
        is_whole = np.array_equal(costs, np.rint(costs))
        headroom = 16 * max(digraph.n_links, headroom) if is_whole else _MATCHING_HEADROOM
    # A loop is never repeated, so its cost must not sway the scale.
    links, prices = digraph.source != digraph.target, np.zeros(digraph.n_links, np.int64)
    (prices[links],), scale = in_whole_units({"cost": least[links]}, headroom, ceiling)
    return Problem(origin, costs, prices, scale, streets)
