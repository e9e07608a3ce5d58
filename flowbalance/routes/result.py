"""The answer to a postman problem."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, VerificationError
from flowbalance.exact import exact_dot
from flowbalance.graph import Origin
from flowbalance.graph.access import labels_of, numbers_of
from flowbalance.graph.balance import surplus
from flowbalance.graph.costs import Costs, Scale
from flowbalance.graph.labels import show
from flowbalance.routes.certificate import check_optimal, check_repeats


class Eulerization:
    """Repeats of links that let one closed route cover a graph, with the proof that they are least.

    Attributes
    ----------
    repeats : ndarray of int
        The extra traversals of each link, in the graph's order.
    cost : int or float
        Their total cost. The route costs this much more than all the links do once.
    lower_bound : int or float
        No repeats cost less. It equals `cost`, or is just under it if costs were rounded.
    optimal : bool
        Whether the bound meets the cost, to the `resolution`.
    resolution : float
        The step to which costs were rounded for the solve; 0 if they are whole numbers.
    potentials : ndarray
        The certificate, one entry a node, in the units of the costs.
    """

    def __init__(
        self,
        origin: Origin,
        costs: Costs,
        prices: Costs,
        scale: Scale,
        repeats: NDArray[np.int64],
        potentials: NDArray[np.int64],
    ) -> None:
        """Take `costs` for all links, and `prices` in units of `scale` for all but the loops."""
        self._origin, self._costs, self._prices, self._scale = origin, costs, prices, scale
        self._repeats, self._potentials = repeats, potentials
        self.repeats = repeats.copy()
        self.cost = self._cost_of(repeats)
        self.lower_bound, self.optimal = self._bound_of(repeats), True
        self.resolution = scale.resolution
        self.potentials = scale.shown(potentials.copy())

    @cached_property
    def graph(self) -> Any:
        """The graph with a copy of a link for each repeat, of the type that was given.

        A networkx graph becomes a multigraph, and a matrix holds how often each link is traversed.
        """
        return self._origin.repeated(self._repeats)

    def route(self, start: Hashable | None = None) -> NDArray[Any]:
        """Return the nodes of a closed walk that uses each link ``1 + repeats`` times.

        Parameters
        ----------
        start : node label, optional
            Where the walk begins and ends. By default the source of the first link.

        Returns
        -------
        ndarray
            Labels, one more than the walk has steps; none if the graph has no links.

        Raises
        ------
        GraphError
            If `start` is not in the graph, or has no links.
        """
        graph, links = self._origin.digraph, self.route_links(start)
        return labels_of(graph, np.append(graph.source[links[:1]], graph.target[links]))

    def route_links(self, start: Hashable | None = None) -> NDArray[np.int32]:
        """Return the number of the link that each step of `route` takes.

        Unlike the nodes, these tell parallel links apart.
        """
        graph = self._origin.digraph
        if start is None and not graph.n_links:
            return np.empty(0, np.int32)
        node = graph.source[0] if start is None else numbers_of(graph, [start], "start")[0]
        if node not in graph.source:
            raise GraphError(f"start names the node {show(start)}, which has no links")
        from flowbalance.solvers.search.adjacency import group_arcs
        from flowbalance.solvers.search.euler_tour import closed_walk

        # Read-only arrays would compile anew.
        leaving = group_arcs(graph.n_nodes, graph.source.copy(), np.arange(graph.n_links))
        return closed_walk(leaving, graph.target.copy(), self._repeats + 1, int(node))

    def verify(self) -> None:
        """Check from scratch that the repeats allow a closed route, and that none are cheaper.

        It uses no code of the solver.

        Raises
        ------
        VerificationError
            Naming the unbalanced node, or the link at which the proof fails.
        """
        graph = self._origin.digraph
        repeats = check_repeats(graph, self.repeats)
        check_optimal(
            graph, self._prices, repeats, self._scale.whole(self.potentials, self._potentials)
        )
        if self.cost != (cost := self._cost_of(repeats)):
            raise VerificationError(f"cost is {self.cost}, but the repeats make it {cost}")
        if not self.lower_bound <= (proved := self._bound_of(repeats)):
            raise VerificationError(f"lower_bound is {self.lower_bound}, but {proved} is proved")

    def _bound_of(self, repeats: NDArray[np.int64]) -> int | float:
        graph, cost = self._origin.digraph, self._cost_of(repeats)
        if not self._scale.resolution:
            return cost
        links = graph.source != graph.target
        price, parts = exact_dot(self._prices, repeats[links]), [(self._costs[links], self._prices)]
        n_paths = int(surplus(graph.n_nodes, graph.source, graph.target).clip(0).sum())
        return min(self._scale.bound(price, parts, n_paths), cost)

    def _cost_of(self, repeats: NDArray[np.int64]) -> int | float:
        links = np.flatnonzero(repeats)
        costs, counts = self._costs[links], repeats[links]
        if self._scale.resolution:
            return math.fsum((costs * counts).tolist())
        return int(costs.astype(np.int64).astype(object) @ counts.astype(object))

    def __repr__(self) -> str:
        count = int(self._repeats.sum())
        return f"<Eulerization: {count:,} repeat{'s' * (count != 1)}, cost {self.cost:,.12g}>"
