"""Which links are the two directions of one street, and which streets must be covered."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.exact import Numbers
from flowbalance.graph import Origin
from flowbalance.graph.tables.edges import pair_opposites, partners
from flowbalance.graph.tables.two_way import stated_ways

Links = NDArray[np.int64]
Marks = NDArray[np.bool_]


class Streets(NamedTuple):
    """The link that is the cheaper way along each street, and the opposite link or -1."""

    first: Links
    second: Links
    is_required: Marks

    @classmethod
    def one_way(cls, is_required: Marks) -> "Streets":
        """Make each link a street of its own."""
        return cls(np.arange(len(is_required)), np.full(len(is_required), -1), is_required)

    @property
    def pairs(self) -> tuple[Links, Links]:
        """The two links of each two-way street that is required."""
        chosen = (self.second >= 0) & self.is_required
        return self.first[chosen], self.second[chosen]

    def covering(self, traversals: Links) -> Marks:
        """Mark the link by which each required street is covered: the first, if that is used."""
        marked = np.zeros(len(traversals), bool)
        marked[self.first] = self.is_required
        first, second = self.pairs
        marked[first], marked[second] = traversals[first] > 0, traversals[first] == 0
        return marked

    def required_links(self, n_links: int) -> Marks:
        """Mark the links of the required streets, in both directions."""
        marked = np.zeros(n_links, bool)
        marked[self.first], marked[self.pairs[1]] = self.is_required, True
        return marked


def find_streets(origin: Origin, costs: Numbers, is_required: Marks) -> Streets:
    """Pair the links as the input says, and where it is silent, opposite links of equal cost.

    A street is required if either of its links is.
    """
    graph, edges = origin.digraph, origin.edges()
    ends, links = (graph.source, graph.target), np.arange(graph.n_links)
    edges = np.full(graph.n_links, -1) if edges is None else edges
    partner = partners(edges, *ends)
    # An edge of more than two links has copies, as in the graph of a route.
    is_open = (edges < 0) | (np.bincount(edges + 1)[edges + 1] > 2)
    is_one_way, is_two_way = stated_ways(origin.link_names(), origin.link_column)
    for among, any_cost in (is_two_way, True), (~is_one_way, False):
        if (among := among & is_open & (partner < 0)).any():
            partner = np.maximum(partner, pair_opposites(*ends, costs, among, any_cost))
    first = np.flatnonzero((partner < 0) | (partner > links))
    second = partner[first]
    is_required = is_required[first] | (is_required[second] & (second >= 0))
    turn = (second >= 0) & (costs[second] < costs[first])
    return Streets(np.where(turn, second, first), np.where(turn, first, second), is_required)
