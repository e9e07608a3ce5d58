"""Postman problems: the cheapest route over all streets, or over the required ones.

Repeating the link u -> v moves one unit from u to v, and a node must send out its in-degree less
its out-degree. So the cheapest repeats are a min-cost flow on the links, without capacities.
"""

from collections.abc import Hashable
from functools import partial
from typing import Any, Literal

import numpy as np

from flowbalance.errors import require
from flowbalance.exact import exact_sum
from flowbalance.graph import G, GraphOf, PerLink
from flowbalance.limits import Limits
from flowbalance.phrases import option
from flowbalance.progress import interruptible, progress_bar
from flowbalance.routes.problem import Problem, priced, state_problem
from flowbalance.routes.result import Eulerization
from flowbalance.routes.search import Found, quick_route
from flowbalance.routes.town import Town, town_of
from flowbalance.routes.turns import with_fewer_u_turns
from flowbalance.solvers import Report
from flowbalance.units import solve_finely

_LARGE, _SEARCHED = 1_000_000, 200  # Nodes and links from which a flow, or a search, may be long.


def eulerize(
    graph: GraphOf[G],
    *,
    cost: PerLink | None = None,
    two_way: Literal["twice", "once"] = "twice",
    required: PerLink | None = None,
    start: Hashable | None = None,
    end: Hashable | None = None,
    closed: bool = True,
    max_gap: float = 0.1,
    time_limit: float | None = None,
    progress: bool = False,
) -> Eulerization[G]:
    """Find the cheapest route that covers every street, or the required ones.

    Parameters
    ----------
    graph : GraphLike
        Loops and parallel links are streets like any other. Isolated nodes do not matter.
    cost : per-link values, optional
        What one traversal of a link costs: one number, the name of a link attribute, or a
        sequence, Series, mapping or matrix. By default 1, even if the graph has weights.
    two_way : {"twice", "once"}
        How often a two-way street must be covered: once in each direction, or once in either. Such
        a street is an undirected edge, or what a ``oneway`` or ``reverse_cost`` column says. Where
        the input is silent, it is two opposite links whose costs agree to a millionth.
        ``"once"`` needs the ``routes`` extra.
    required : per-link flags, optional
        The streets to cover; by default all. The route may use the others. A link without a value
        is not required. With ``"once"``, a flag on either direction requires the street.
    start : node label, optional
        Where the route begins, and unless it is open, ends. No required street need touch it.
    end : node label, optional
        Where the route ends. This makes it open.
    closed : bool
        False makes the route open, and lets the solver choose each end that is not given.
    max_gap : float
        The largest ``(cost - lower_bound) / route_cost`` that you accept.
    time_limit : float, optional
        How many seconds the search may take to reach `max_gap`. By default the quick search runs to
        its end, and the exact one gets 30 seconds.
    progress : bool
        Show on standard error how much flow is still to move.

    Returns
    -------
    Eulerization
        The repeats, the route, and a bound on the cost of any route.

    Raises
    ------
    GraphError
        If the graph or an argument is not valid, such as a `start` that is no node.
    InfeasibleError
        If no route covers what is required. Its witness lists the links at fault, as ``(u, v)``.
    LimitError
        If costs would overflow, or if no route can be proved to be within `max_gap` in time. The
        message then names a `max_gap` that succeeds.

    See Also
    --------
    balance_links : Balance a graph with new links, or by removing some.
    flowbalance.plot.route : Draw the route.

    Notes
    -----
    If the required streets are connected, and all one-way or all two-way at the same cost each way,
    the answer is exact [1]_. Otherwise the problem is NP-hard [2]_. Whole costs are exact, and
    others are rounded to `Eulerization.resolution`. Where some links cost 0, ``"twice"`` gives the
    cheapest route over all links with the fewest repeats.

    References
    ----------
    .. [1] J. Edmonds and E. L. Johnson, "Matching, Euler tours and the Chinese postman",
       Mathematical Programming 5, 1973.
    .. [2] H. A. Eiselt, M. Gendreau and G. Laporte, "Arc routing problems, part II: the rural
       postman problem", Operations Research 43, 1995.

    Examples
    --------
    >>> streets = [("a", "b", 2), ("b", "c", 3), ("c", "a", 4), ("a", "c", 1)]
    >>> result = eulerize(streets, cost="weight")
    >>> result.repeats.tolist(), result.cost, result.route_cost
    ([0, 0, 1, 0], 4, 14)
    >>> eulerize(streets, cost="weight", required={("a", "b"): True}, start="c").route().tolist()
    ['c', 'a', 'b', 'c']
    """
    limits = Limits(max_gap, time_limit)
    limits.is_overdue()
    stated = state_problem(graph, cost, two_way, required, start, end, closed)
    if stated.is_mixed:
        require("pymatching", "routes", option("two_way", "once"))
    with progress_bar(progress, "choosing repeats", unit="rounds") as advance:

        def report(left: int) -> None:
            advance(status=f"{left:,} units left")

        solve, digraph = partial(_cheapest, limits, report), stated.origin.digraph
        share = 0 if stated.is_flow else max_gap
        work = partial(solve_finely, partial(priced, stated), solve, lambda r: share * r.route_cost)
        size = digraph.n_nodes + digraph.n_links
        return interruptible(work, large=size > (_LARGE if stated.is_flow else _SEARCHED))


def _cheapest(limits: Limits, report: Report, problem: Problem) -> Eulerization[Any]:
    graph, streets, ends = problem.origin.digraph, problem.streets, problem.ends
    traversals = np.zeros(graph.n_links + 1, np.int64)
    traversals[streets.first] = streets.is_required  # This stands for the loops.
    if not (streets.is_required.any() or len(ends.given)):
        return Eulerization(problem, traversals[:-1], np.zeros(graph.n_nodes, np.int64))
    town = town_of(problem)
    times, bound, potential = _within_gap(town, limits, report)
    assert times is not None
    traversals[town.link] = times = with_fewer_u_turns(town, times, report)
    start, end = ends[:2]
    for arc in np.flatnonzero((town.link < 0) & (times > 0)):
        u, v = int(town.tail[arc]), int(town.head[arc])
        start, end = (v, end) if u >= graph.n_nodes else (start, u)
    required = exact_sum(town.price[: town.n_streets][town.is_required])
    potential = None if potential is None else potential[: graph.n_nodes]
    return Eulerization(problem, traversals[:-1], potential, max(bound - required, 0), start, end)


def _within_gap(town: Town, limits: Limits, report: Report) -> Found:
    found = quick_route(town, limits, report)
    quick = None if found.times is None else town.cost(found.times)
    if quick is not None and limits.is_met(quick, found.bound):
        return found
    if limits.allows(2 * len(town.tail)):
        from flowbalance.routes.program import program_of
        from flowbalance.solvers.cutting_planes import Outcome, improve

        known, all_arcs = Outcome(found.times, found.bound), np.ones(len(town.tail), bool)
        times, bound, _ = improve(program_of(town), known, all_arcs, limits)
        if times is not None and limits.is_met(town.cost(times), bound):
            return Found(town.as_route(times), bound)
    raise limits.missed(quick, found.bound)
