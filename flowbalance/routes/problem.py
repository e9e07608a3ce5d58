"""The checked arguments of a postman problem."""

from collections.abc import Hashable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from flowbalance.errors import GraphError
from flowbalance.exact import Numbers
from flowbalance.graph import GraphLike, Origin, adopt
from flowbalance.graph.access import numbers_of
from flowbalance.graph.adapters.unused import warn_of_unused_costs
from flowbalance.graph.arguments import link_costs, per_link
from flowbalance.routes.reachability import Ends, Reach, find_reach
from flowbalance.routes.streets import Marks, Streets, find_streets
from flowbalance.units import Scale, in_whole_units

# Leaves rounded prices below 2**23, which a T-join can double and still take exactly.
_MATCHING_HEADROOM = 2**35


class Problem(NamedTuple):
    """`costs` are the caller's, and `prices` the same in whole units of `scale`, 0 on loops."""

    origin: Origin
    streets: Streets
    ends: Ends
    reach: Reach
    costs: Numbers
    prices: Numbers
    scale: Scale

    @property
    def is_mixed(self) -> bool:
        """Whether some street may be covered in either direction."""
        return len(self.streets.pairs[0]) > 0

    @property
    def is_flow(self) -> bool:
        """Whether every link must be covered, so that the answer is one min-cost flow."""
        return bool(self.streets.is_required.all()) and not self.is_mixed


def state_problem(
    graph: GraphLike,
    cost: Any,
    two_way: object,
    required: Any = None,
    start: Hashable | None = None,
    end: Hashable | None = None,
    closed: object = True,
) -> Problem:
    """Check the arguments of `eulerize`, and that there is a route. It is yet to be `priced`."""
    if not isinstance(two_way, str) or two_way not in ("once", "twice"):
        raise GraphError(f"two_way must be 'twice' or 'once', not {two_way!r}")
    if not isinstance(closed, bool | np.bool_):
        raise GraphError(f"closed must be True or False, not {closed!r}")
    origin = adopt(graph, weight=None)
    digraph = origin.digraph
    costs = np.broadcast_to(link_costs(origin, cost, "cost"), digraph.n_links)
    if cost is None:
        warn_of_unused_costs(origin, "every link costs 1", "cost")
    is_required = _required(origin, required)
    streets = Streets.one_way(is_required)
    if two_way == "once" and len((found := find_streets(origin, costs, is_required)).pairs[0]):
        streets = found
    first, last = (
        None if label is None else int(numbers_of(digraph, [label], what)[0])
        for label, what in ((start, "start"), (end, "end"))
    )
    ends = Ends(first, last, bool(closed) if last is None else first == last)
    reach = find_reach(digraph, streets.required_links(digraph.n_links), ends)
    return Problem(origin, streets, ends, reach, costs, costs, Scale())


def _required(origin: Origin, given: Any) -> Marks:
    if given is None:
        return np.ones(origin.digraph.n_links, bool)
    is_listing = isinstance(given, list | tuple | Set) and not isinstance(given, Mapping)
    if is_listing and any(isinstance(item, tuple) for item in given) and not origin.is_matrix:
        raise GraphError(
            "required needs a flag for each link. To name links, give dict.fromkeys(links, True)"
        )
    flags = per_link(origin, given, "required", 0, is_flag=True)
    return np.broadcast_to(flags, origin.digraph.n_links) != 0


def priced(problem: Problem, ceiling: float | None) -> Problem:
    """Set whole prices, small enough for the solver that the problem needs."""
    digraph, costs = problem.origin.digraph, problem.costs
    headroom = digraph.n_nodes if problem.is_flow else 16 * max(digraph.n_links, digraph.n_nodes)
    if problem.is_mixed and not np.array_equal(costs, np.rint(costs)):
        headroom = _MATCHING_HEADROOM
    if ceiling is not None:  # It limits what a street adds, and the dearer way adds the difference.
        first, second = problem.streets.pairs
        ceiling += costs[first[costs[first] < costs[second]]].max(initial=0).item()
    # A loop is never repeated, so its cost must not sway the scale.
    links = problem.reach.is_usable & (digraph.source != digraph.target)
    prices = np.zeros(digraph.n_links, np.int64)
    (prices[links],), scale = in_whole_units({"cost": costs[links]}, headroom, ceiling)
    return problem._replace(prices=prices, scale=scale)
