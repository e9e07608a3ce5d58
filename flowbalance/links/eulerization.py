"""The answer to a postman problem, and the check of its proof.

If no link rises in potential by more than its cost, then any repeats that balance the graph cost at
least the sum of p[v] * (out(v) - in(v)). They cost exactly that if each rises by its whole cost.
"""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, VerificationError
from flowbalance.graph import Origin
from flowbalance.graph.labels import show
from flowbalance.links.certificate import checked_integers
from flowbalance.links.costs import Costs, Scale
from flowbalance.links.unreachable import stray_links


class Eulerization:
    """Repeats of links that let one closed route cover a graph, with the proof that they are least.

    Attributes
    ----------
    repeats : ndarray of int
        The extra traversals of each link, in the graph's order.
    cost : int or float
        Their total cost. The route costs this much more than all the links do once.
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
        graph, links = self._origin.digraph, self._walk(start)
        return graph._names(np.append(graph.source[links[:1]], graph.target[links]))

    def verify(self) -> None:
        """Check from scratch that the repeats allow a closed route, and that none are cheaper.

        It uses no code of the solver.

        Raises
        ------
        VerificationError
            Naming the unbalanced node, or the link at which the proof fails.
        """
        graph = self._origin.digraph
        repeats = checked_integers(self.repeats, graph.n_links, "the repeats", "link")
        if (negative := repeats < 0).any():
            link = graph._describe_link(int(negative.argmax()))
            raise VerificationError(f"{link} is repeated a negative number of times")
        if len(strays := stray_links(graph)[1]):
            raise VerificationError(f"no closed route covers {graph._describe_link(strays[0])}")
        self._check_balanced(repeats)
        self._check_optimal(repeats)
        if self.cost != (cost := self._cost_of(repeats)):
            raise VerificationError(f"cost is {self.cost}, but the repeats make it {cost}")

    def _check_balanced(self, repeats: NDArray[np.int64]) -> None:
        graph = self._origin.digraph
        leaving, entering = np.zeros((2, graph.n_nodes), np.int64)
        np.add.at(leaving, graph.source, repeats + 1)
        np.add.at(entering, graph.target, repeats + 1)
        for node in np.flatnonzero(leaving != entering)[:1]:
            raise VerificationError(
                f"node {show(graph.labels[node])} is unbalanced after the repeats: "
                f"{leaving[node]} out, {entering[node]} in"
            )

    def _check_optimal(self, repeats: NDArray[np.int64]) -> None:
        graph = self._origin.digraph
        whole = self._scale.whole(self.potentials, self._potentials)
        potential = checked_integers(whole, graph.n_nodes, "the potentials", "node")
        slack = np.ones(graph.n_links, np.int64)  # A loop is never worth repeating.
        slack[graph.source != graph.target] = self._prices
        slack -= potential[graph.target] - potential[graph.source]
        for failing, fault in (
            (slack < 0, "costs less than the potentials rise along it"),
            ((slack > 0) & (repeats > 0), "is repeated, but the potentials show no need for it"),
        ):
            if failing.any():
                link = graph._describe_link(int(failing.argmax()))
                raise VerificationError(f"the repeats are not proved optimal: {link} {fault}")

    def _cost_of(self, repeats: NDArray[np.int64]) -> int | float:
        links = np.flatnonzero(repeats)
        costs, counts = self._costs[links], repeats[links]
        if self._scale.resolution:
            return math.fsum((costs * counts).tolist())
        return int(costs.astype(np.int64).astype(object) @ counts.astype(object))

    def _walk(self, start: Hashable | None) -> NDArray[np.int32]:
        """Return the links of the route by index, which tells parallel ones apart."""
        graph = self._origin.digraph
        if start is None and not graph.n_links:
            return np.empty(0, np.int32)
        node = graph.source[0] if start is None else graph._numbers([start], "start")[0]
        if node not in graph.source:
            raise GraphError(f"start names the node {show(start)}, which has no links")
        from flowbalance.flow.adjacency import group_arcs
        from flowbalance.flow.tour import closed_walk

        # Read-only arrays would compile anew.
        leaving = group_arcs(graph.n_nodes, graph.source.copy(), np.arange(graph.n_links))
        return closed_walk(leaving, graph.target.copy(), self._repeats + 1, int(node))

    def __repr__(self) -> str:
        count = int(self._repeats.sum())
        return f"<Eulerization: {count:,} repeat{'s' * (count != 1)}, cost {self.cost:,.12g}>"
