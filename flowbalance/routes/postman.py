"""The directed Chinese postman problem.

Repeating the link u -> v moves one unit from u to v, and a node must send out its in-degree less
its out-degree. So the cheapest repeats are a min-cost flow on the links, without capacities.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.graph import Digraph, GraphLike, adopt
from flowbalance.graph.balance import surplus
from flowbalance.graph.costs import Costs, in_whole_units, link_costs
from flowbalance.progress import interruptible, progress_bar
from flowbalance.routes.reachability import check_routable
from flowbalance.routes.result import Eulerization
from flowbalance.solvers import Network, Report, min_cost_flow

_LARGE = 1_000_000


def eulerize(
    graph: GraphLike, *, cost: ArrayLike | str | None = None, progress: bool = False
) -> Eulerization:
    """Find the cheapest repeats of links that let one closed route cover every link.

    Parameters
    ----------
    graph : GraphLike
        Every link must be covered, loops and parallel links too. Isolated nodes do not matter.
    cost : float, str or array_like, optional
        What one more traversal of a link costs: one number, the name of a link attribute, or one
        value a link. By default 1, even if the graph has weights.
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
        If costs would overflow.

    Notes
    -----
    This is one min-cost flow, solved in O(n + m) memory. Whole costs are exact, and others are
    rounded to `Eulerization.resolution`. Where some links cost 0, the answer has the fewest repeats
    of all the cheapest.

    Examples
    --------
    >>> streets = [("a", "b", 2), ("b", "c", 3), ("c", "a", 4), ("a", "c", 1)]
    >>> result = eulerize(streets, cost="weight")
    >>> result.repeats.tolist(), result.cost
    ([0, 0, 1, 0], 4)
    >>> result.route("a").tolist()
    ['a', 'b', 'c', 'a', 'c', 'a']
    """
    origin = adopt(graph, weight=None)
    digraph = origin.digraph
    costs = np.broadcast_to(link_costs(origin, cost, "cost"), digraph.n_links)
    check_routable(digraph)
    # A loop is never repeated, so its cost must not sway the scale.
    links = np.flatnonzero(digraph.source != digraph.target)
    (prices,), scale = in_whole_units({"cost": costs[links]}, digraph.n_nodes)
    with progress_bar(progress, "choosing repeats", unit="rounds") as advance:

        def report(left: int) -> None:
            advance(status=f"{left:,} units left")

        repeats, potentials = interruptible(
            lambda: _cheapest_repeats(digraph, links, prices, report),
            large=digraph.n_nodes + digraph.n_links > _LARGE,
        )
    return Eulerization(origin, costs, prices, scale, repeats, potentials)


def _cheapest_repeats(
    graph: Digraph, links: NDArray[np.int64], prices: Costs, report: Report
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the repeats of every link, and the potentials. Only `links` may be repeated."""
    repeats = np.zeros(graph.n_links, np.int64)
    excess = surplus(graph.n_nodes, graph.target, graph.source)
    if not excess.any():
        return repeats, np.zeros(graph.n_nodes, np.int64)
    tie_breaks = [] if prices.all() else [np.ones_like(prices)]
    network = Network(excess, graph.source[links], graph.target[links], prices, None, tie_breaks)
    flow = min_cost_flow.solve(network, report)
    repeats[links] = flow.amount
    return repeats, flow.potential
