"""The directed Chinese postman problem.

Repeating the link u -> v moves one unit from u to v, and a node must send out its in-degree less
its out-degree. So the cheapest repeats are a min-cost flow on the links, without capacities.
"""

from functools import partial
from typing import Any, Literal

import numpy as np

from flowbalance.exact import exact_sum
from flowbalance.graph import GraphLike, PerLink
from flowbalance.graph.balance import surplus
from flowbalance.limits import Limits
from flowbalance.progress import interruptible, progress_bar
from flowbalance.routes.problem import Problem, checked_problem, priced
from flowbalance.routes.result import Eulerization
from flowbalance.routes.streets import Streets
from flowbalance.solvers import Network, Report, min_cost_flow
from flowbalance.units import solve_finely

_LARGE, _SEARCHED = 1_000_000, 200


def eulerize(
    graph: GraphLike,
    *,
    cost: PerLink | None = None,
    two_way: Literal["twice", "once"] = "twice",
    max_gap: float = 0.1,
    time_limit: float | None = None,
    progress: bool = False,
) -> Eulerization[Any]:
    """Find the cheapest repeats of links that let one closed route cover every link.

    Parameters
    ----------
    graph : GraphLike
        Every link must be covered, loops and parallel links too. Isolated nodes do not matter.
    cost : per-link values, optional
        What one more traversal of a link costs: one number, the name of a link attribute, or a
        sequence, Series, mapping or matrix. By default 1, even if the graph has weights.
    two_way : {"twice", "once"}
        How often a two-way street must be covered: once in each direction, or once in either. Such
        a street is an undirected edge, or two opposite links whose costs agree to a millionth.
        ``"once"`` needs the ``routes`` extra.
    max_gap : float
        With ``"once"``, the largest ``(cost - lower_bound) / route_cost`` that you accept.
    time_limit : float, optional
        With ``"once"``, how many seconds the search may take to reach `max_gap`. By default 30.
    progress : bool
        Show on standard error how much flow is still to move.

    Returns
    -------
    Eulerization
        The repeats, the route, and a certificate that `Eulerization.verify` checks.

    Raises
    ------
    GraphError
        If the graph or a cost is not valid.
    InfeasibleError
        If the links are not all in one strong component. Its witness lists those outside the
        largest, as ``(u, v)``.
    LimitError
        If costs would overflow, or if no route can be proved to be within `max_gap` in time. The
        message then names a `max_gap` that succeeds.

    Notes
    -----
    ``"twice"`` is one min-cost flow, solved exactly in O(n + m) memory. ``"once"`` is NP-hard
    unless all streets are two-way, or none. Whole costs are exact, and others are
    rounded to `Eulerization.resolution`. Where some links cost 0, ``"twice"`` gives the cheapest
    route with the fewest repeats.

    Examples
    --------
    >>> streets = [("a", "b", 2), ("b", "c", 3), ("c", "a", 4), ("a", "c", 1)]
    >>> result = eulerize(streets, cost="weight")
    >>> result.repeats.tolist(), result.cost
    ([0, 0, 1, 0], 4)
    >>> result.route_cost, len(result.route("a"))
    (14, 6)
    """
    limits = Limits(max_gap, time_limit)
    stated = checked_problem(graph, cost, two_way)
    digraph, streets = stated.origin.digraph, stated.streets
    with progress_bar(progress, "choosing repeats", unit="rounds") as advance:

        def report(left: int) -> None:
            advance(status=f"{left:,} units left")

        def solve(problem: Problem) -> Eulerization[Any]:
            if streets is None:
                return _each_link(problem, report)
            return _each_street(problem, streets, limits, report)

        size = digraph.n_nodes + digraph.n_links
        work = partial(solve_finely, partial(priced, stated), solve, max_gap * bool(streets))
        return interruptible(work, large=size > (_LARGE if streets is None else _SEARCHED))


def _each_link(problem: Problem, report: Report) -> Eulerization[Any]:
    graph = problem.origin.digraph
    traversals = np.ones(graph.n_links, np.int64)
    excess = surplus(graph.n_nodes, graph.target, graph.source)
    if not excess.any():
        return Eulerization(problem, traversals, np.zeros(graph.n_nodes, np.int64))
    links = np.flatnonzero(graph.source != graph.target)
    prices = problem.prices[links]
    tie_breaks = [] if prices.all() else [np.ones_like(prices)]
    network = Network(excess, graph.source[links], graph.target[links], prices, None, tie_breaks)
    flow = min_cost_flow.solve(network, report)
    traversals[links] += flow.amount
    return Eulerization(problem, traversals, flow.potential)


def _each_street(
    problem: Problem, streets: Streets, limits: Limits, report: Report
) -> Eulerization[Any]:
    from flowbalance.routes.mixed import Map, shortest_route
    from flowbalance.solvers.t_join import require_pymatching

    require_pymatching()
    graph = problem.origin.digraph
    traversals = np.zeros(graph.n_links, np.int64)
    traversals[streets.first] = 1
    first, second = (links[(graph.source != graph.target)[streets.first]] for links in streets)
    prices, is_two_way = problem.prices[first], second >= 0
    town = Map(graph.n_nodes, graph.source[first], graph.target[first], prices, is_two_way)
    net, bound = shortest_route(town, limits, report)
    traversals[first] = net.clip(0) + (net == 0)
    traversals[second[is_two_way]] = ((-net).clip(0) + (net == 0))[is_two_way]
    return Eulerization(problem, traversals, None, max(bound - exact_sum(prices), 0))
