"""The answer to a postman problem."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, VerificationError
from flowbalance.exact import exact_dot
from flowbalance.graph.access import labels_of, numbers_of
from flowbalance.graph.balance import surplus
from flowbalance.graph.labels import show
from flowbalance.result import G, Result, Rows
from flowbalance.routes.certificate import check_optimal, check_repeats
from flowbalance.routes.problem import Problem


class Eulerization(Result[G]):
    """Repeats of links that let one closed route cover a graph, with a bound on their cost.

    Attributes
    ----------
    repeats : ndarray of int
        The traversals of each link beyond those that are required, in the graph's order.
    cost : int or float
        Their total cost.
    lower_bound : int or float
        No repeats cost less. With ``two_way="twice"`` it equals `cost`, apart from rounding.
    optimal : bool
        Whether `lower_bound` meets `cost`: exactly, or to a billionth if `resolution` is not 0.
    resolution : float
        The step to which costs were rounded for the solve; 0 if they are whole numbers.
    potentials : ndarray or None
        The certificate, one entry per node, in the units of the costs. None where two-way streets
        are covered once, and for the answers of the oracle.
    """

    def __init__(
        self,
        problem: Problem,
        traversals: NDArray[np.int64],
        potentials: NDArray[np.int64] | None,
        bound: int | None = None,
    ) -> None:
        """Take the least traversals, or some and a `bound` on the price of their repeats."""
        self._origin = problem.origin
        self._problem, self._traversals, self._potentials = problem, traversals, potentials
        self._required = 1 if problem.streets is None else problem.streets.required(traversals)
        self._bound = bound
        self.repeats = traversals - self._required
        self.cost = self._cost_of(self.repeats)
        self.lower_bound = self._bound_of(self.repeats)
        self.optimal = self._meets(self.lower_bound, self.repeats)
        self.resolution = problem.scale.resolution
        self.potentials: Any = (
            None if potentials is None else problem.scale.shown(potentials.copy())
        )

    @cached_property
    def route_cost(self) -> int | float:
        """The cost of the whole route: the required traversals and the repeats."""
        return self._cost_of(self._traversals)

    @cached_property
    def graph(self) -> G:
        """The graph with a copy of a link for each repeat, of the type that was given.

        A networkx graph becomes a multigraph, and a matrix holds how often each link is traversed.
        A direction of a two-way street that the route never takes is left out.
        """
        return self._problem.origin.repeated(self._traversals - 1)

    def route(self, start: Hashable | None = None) -> NDArray[Any]:
        """Return the nodes of a closed walk that makes the required traversals and the repeats.

        It avoids U-turns where it finds another order of the same links.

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
        graph, links = self._problem.origin.digraph, self.route_links(start)
        return labels_of(graph, np.append(graph.source[links[:1]], graph.target[links]))

    def route_links(self, start: Hashable | None = None) -> NDArray[np.int32]:
        """Return the number of the link that each step of `route` takes.

        Unlike the nodes, these tell parallel links apart.
        """
        graph = self._problem.origin.digraph
        if start is None and not graph.n_links:
            return np.empty(0, np.int32)
        node = graph.source[0] if start is None else numbers_of(graph, [start], "start")[0]
        if node not in graph.source:
            raise GraphError(f"start names the node {show(start)}, which has no links")
        from flowbalance.solvers.search.euler_tour import closed_walk

        links = np.repeat(np.arange(graph.n_links, dtype=np.int32), self._traversals)
        return links[closed_walk(graph.source[links], graph.target[links], int(node))]

    def verify(self) -> None:
        """Check from scratch that the repeats allow a closed route, and that none are cheaper.

        It uses no code of the solver. Without `potentials`, the bound rests on the solver's word,
        and is only checked to be no more than the cost.

        Raises
        ------
        VerificationError
            Naming the unbalanced node, or the link at which the proof fails.
        """
        super().verify()
        origin, _, prices, scale, streets = self._problem
        repeats = check_repeats(origin.digraph, self.repeats, self._required, streets)
        if self._potentials is not None:
            potentials = scale.whole(self.potentials, self._potentials)
            check_optimal(origin.digraph, prices, repeats, potentials)
        for name, counts in ("cost", repeats), ("route_cost", repeats + self._required):
            if (shown := getattr(self, name)) != (true := self._cost_of(counts)):
                raise VerificationError(f"{name} is {shown}, but the repeats make it {true}")
        if not self.lower_bound <= (proved := self._bound_of(repeats)):
            raise VerificationError(f"lower_bound is {self.lower_bound}, but {proved} is proved")
        if self.optimal and not self._meets(proved, repeats):
            raise VerificationError("optimal is true, but the bound does not meet the cost")

    def _meets(self, bound: float, repeats: NDArray[np.int64]) -> bool:
        return self._problem.scale.meets(bound, self._cost_of(repeats))

    def _bound_of(self, repeats: NDArray[np.int64]) -> int | float:
        origin, costs, prices, scale, streets = self._problem
        graph = origin.digraph
        price = exact_dot(prices, repeats) if self._bound is None else self._bound
        links, uses = graph.source != graph.target, graph.n_links
        if streets is None and scale.resolution:
            uses = int(surplus(graph.n_nodes, graph.source, graph.target).clip(0).sum())
        least = costs if streets is None else streets.at_least(costs)
        bound = scale.bound(price, [(least[links], prices[links])], uses)
        return min(bound, self._cost_of(repeats))

    def _cost_of(self, counts: NDArray[np.int64]) -> int | float:
        links = np.flatnonzero(counts)
        return self._problem.scale.total(self._problem.costs[links], counts[links])

    def _rows(self) -> Rows:
        links = self.route_links()
        is_repeat = np.ones(len(links), bool)
        first = np.unique(links, return_index=True)[1]
        is_repeat[first] = np.broadcast_to(self._required, len(self.repeats))[links[first]] == 0
        return Rows(
            {"step": np.arange(1, len(links) + 1), "link": links, "repeat": is_repeat}, links
        )

    def __repr__(self) -> str:
        count = int((self._traversals - self._required).sum())
        return f"<Eulerization: {count:,} repeat{'s' * (count != 1)}, cost {self.cost:,.12g}>"


def traversed(result: Eulerization[Any]) -> tuple[Problem, NDArray[np.int64]]:
    """Return the problem that a result answers, and how often its route takes each link."""
    return result._problem, result._traversals
