"""The answer to a postman problem."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, VerificationError
from flowbalance.exact import Amounts, exact_dot
from flowbalance.graph.access import labels_of, numbers_of
from flowbalance.graph.balance import surplus
from flowbalance.graph.labels import show
from flowbalance.result import G, Result, Rows
from flowbalance.routes.certificate import check_optimal, check_route
from flowbalance.routes.problem import Problem
from flowbalance.solvers.search.euler_tour import euler_walk


class Eulerization(Result[G]):
    """A route that covers the required streets, with a bound on the cost of any such route.

    Attributes
    ----------
    repeats : ndarray of int
        The traversals of each link beyond those that are required, in the graph's order.
    cost : int or float
        What the route costs beyond its required streets: the repeats, and the difference wherever
        it covers a two-way street in the dearer direction.
    lower_bound : int or float
        No route has a lower `cost`.
    optimal : bool
        Whether `lower_bound` meets `cost`: exactly, or to a billionth if `resolution` is not 0.
    resolution : float
        The step to which costs were rounded for the solve; 0 if they are whole numbers.
    potentials : ndarray or None
        The certificate, one entry per node, in the units of the costs. None unless the answer is
        one min-cost flow, and for the answers of the oracle.
    """

    def __init__(
        self,
        problem: Problem,
        traversals: NDArray[np.int64],
        potentials: NDArray[np.int64] | None,
        bound: int | None = None,
        start: int | None = None,
        end: int | None = None,
    ) -> None:
        """Take the least traversals, or some and a `bound` on the price of what they add."""
        self._origin = problem.origin
        self._problem, self._traversals, self._potentials = problem, traversals, potentials
        self._covering, self._bound = problem.streets.covering(traversals), bound
        if start is None and traversals.any():
            source = self._origin.digraph.source
            start = int(
                source[0] if source[0] in source[traversals > 0] else source[traversals > 0][0]
            )
        self._start, self._end = start, start if end is None else end
        self.repeats = traversals - self._covering
        self.cost = self._cost_of(self._added(self.repeats))
        self.lower_bound = self._bound_of(self.repeats)
        self.optimal = self._meets(self.lower_bound, self.repeats)
        self.resolution = problem.scale.resolution
        self.potentials: Amounts | None = (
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
        A link that the route never takes is left out.
        """
        return self._problem.origin.repeated(self._traversals - 1)

    def route(self, start: Hashable | None = None) -> NDArray[Any]:
        """Return the nodes of a walk that makes the required traversals and the repeats.

        It avoids U-turns where it finds another order of the same links.

        Parameters
        ----------
        start : node label, optional
            Where a closed walk begins and ends. By default the `start` of the problem, or else
            the source of the first link on the route.

        Returns
        -------
        ndarray
            Labels, one more than the walk has steps; none if it has no start and no steps.

        Raises
        ------
        GraphError
            If `start` is not on the route, or is not where an open route starts.
        """
        graph, links = self._problem.origin.digraph, self.route_links(start)
        first = graph.source[links[:1]] if len(links) or self._start is None else [self._start]
        return labels_of(graph, np.append(first, graph.target[links]))

    def route_links(self, start: Hashable | None = None) -> NDArray[np.int32]:
        """Return the number of the link that each step of `route` takes.

        Unlike the nodes, these tell parallel links apart.
        """
        graph = self._problem.origin.digraph
        links = np.repeat(np.arange(graph.n_links, dtype=np.int32), self._traversals)
        first, last = self._start, self._end
        if start is not None and (node := int(numbers_of(graph, [start], "start")[0])) != first:
            if first is not None and first != last:
                raise GraphError(
                    f"this route is open, so it can only start at {show(graph.labels[first])}"
                )
            if node not in graph.source[links]:
                fault = "is not on the route" if node in graph.source else "has no links"
                raise GraphError(f"start names the node {show(start)}, which {fault}")
            first = last = node
        if not len(links) or first is None or last is None:
            return links
        return links[euler_walk(graph.source[links], graph.target[links], first, last)]

    def verify(self) -> None:
        """Check from scratch that the repeats make one route, and that none are cheaper.

        It uses no code of the solver. Without `potentials`, the bound rests on the solver's word,
        and is only checked to be no more than the cost.

        Raises
        ------
        VerificationError
            Naming the unbalanced node, or the link at which the proof fails.
        """
        super().verify()
        problem, ends = self._problem, (self._start or 0, self._end or 0)
        repeats = check_route(problem, self.repeats, self._covering, *ends)
        if self._potentials is not None:
            potentials = problem.scale.whole(self.potentials, self._potentials)
            check_optimal(problem, repeats, potentials, *ends)
        for name, counts in (
            ("cost", self._added(repeats)),
            ("route_cost", repeats + self._covering),
        ):
            if (shown := getattr(self, name)) != (true := self._cost_of(counts)):
                raise VerificationError(f"{name} is {shown}, but the repeats make it {true}")
        if not self.lower_bound <= (proved := self._bound_of(repeats)):
            raise VerificationError(f"lower_bound is {self.lower_bound}, but {proved} is proved")
        if self.optimal and not self._meets(proved, repeats):
            raise VerificationError("optimal is true, but the bound does not meet the cost")

    def _added(self, repeats: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the traversals less one of the cheaper direction of each required street."""
        first, second = self._problem.streets.pairs
        added = repeats.copy()
        added[first] -= self._covering[second]
        added[second] += self._covering[second]
        return added

    def _meets(self, bound: float, repeats: NDArray[np.int64]) -> bool:
        """Two directions may differ by mere rounding, so the whole route sets their tolerance."""
        cost = self._cost_of(self._added(repeats))
        rest = self.route_cost - cost if self._problem.is_mixed else 0
        return self._problem.scale.meets(bound + rest, cost + rest)

    def _bound_of(self, repeats: NDArray[np.int64]) -> int | float:
        problem, added = self._problem, self._added(repeats)
        graph, (costs, prices, scale) = problem.origin.digraph, problem[-3:]
        is_own = self._bound is None or self._potentials is not None
        price = exact_dot(prices, added) if is_own else self._bound or 0
        links, uses = problem.reach.is_usable & (graph.source != graph.target), graph.n_links + 1
        if problem.is_flow and scale.resolution:
            excess = surplus(graph.n_nodes, graph.source, graph.target)
            uses = int(excess.clip(0).sum()) + (not problem.ends.is_closed)
        bound = scale.bound(price, [(costs[links], prices[links])], uses)
        if scale.resolution:  # Rounding may have widened the difference between two directions.
            first, second = problem.streets.pairs
            widened = (prices[second] - prices[first]) * scale.unit - (costs[second] - costs[first])
            bound = max(bound - float(widened.clip(0).sum()), 0.0)
        return min(bound, self._cost_of(added))

    def _cost_of(self, counts: NDArray[np.int64]) -> int | float:
        links = np.flatnonzero(counts)
        return self._problem.scale.total(self._problem.costs[links], counts[links])

    def _rows(self) -> Rows:
        links = self.route_links()
        is_repeat = np.ones(len(links), bool)
        first = np.unique(links, return_index=True)[1]
        is_repeat[first] = ~self._covering[links[first]]
        return Rows(
            {"step": np.arange(1, len(links) + 1), "link": links, "repeat": is_repeat}, links
        )

    def __repr__(self) -> str:
        count = int((self._traversals - self._covering).sum())
        return f"<Eulerization: {count:,} repeat{'s' * (count != 1)}, cost {self.cost:,.12g}>"


def traversed(result: Eulerization[Any]) -> tuple[Problem, NDArray[np.int64]]:
    """Return the problem that a result answers, and how often its route takes each link."""
    return result._problem, result._traversals
