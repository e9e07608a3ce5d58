"""Which links are the two directions of one street."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.exact import Numbers
from flowbalance.graph import Digraph

Links = NDArray[np.int64]

_AGREEMENT = 1e-6


class Streets(NamedTuple):
    """The first link of each street, and its opposite link or -1."""

    first: Links
    second: Links

    @classmethod
    def one_way(cls, n_links: int) -> "Streets":
        """Make each link a street of its own."""
        return cls(np.arange(n_links), np.full(n_links, -1))

    @property
    def pairs(self) -> tuple[Links, Links]:
        """The two links of each two-way street."""
        return self.first[self.second >= 0], self.second[self.second >= 0]

    def required(self, traversals: Links) -> NDArray[np.bool_]:
        """Mark the link by which each street is covered: the first, unless that is not used."""
        marked = np.ones(len(traversals), bool)
        first, second = self.pairs
        marked[np.where(traversals[first] > 0, second, first)] = False
        return marked

    def at_least(self, prices: Numbers) -> Numbers:
        """Give both links of a two-way street the lesser of their prices."""
        (first, second), prices = self.pairs, prices.copy()
        prices[first] = prices[second] = np.minimum(prices[first], prices[second])
        return prices


def is_once(two_way: object) -> bool:
    """Check the argument `two_way`."""
    if not isinstance(two_way, str) or two_way not in ("once", "twice"):
        raise GraphError(f"two_way must be 'twice' or 'once', not {two_way!r}")
    return two_way == "once"


def find_streets(graph: Digraph, costs: Numbers, pairs_loops: bool = True) -> Streets:
    """Pair as many opposite links as there are whose costs agree. Two loops are opposite."""
    source, target, n_links = graph.source, graph.target, graph.n_links
    keys = np.minimum(source, target) * graph.n_nodes + np.maximum(source, target)
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    sizes, partner = np.diff(starts, append=n_links), np.full(n_links, -1)
    a, b = order[starts[sizes == 2]], order[starts[sizes == 2] + 1]
    fits = (source[a] == target[b]) & (
        np.abs(costs[a] - costs[b]) <= _AGREEMENT * np.maximum(costs[a], costs[b])
    )
    partner[a[fits]], partner[b[fits]] = b[fits], a[fits]
    for start, size in zip(starts[sizes > 2].tolist(), sizes[sizes > 2].tolist(), strict=True):
        links, waiting = order[start : start + size], dict[int, list[int]]()
        for link in links[np.argsort(costs[links], kind="stable")].tolist():
            others = waiting.setdefault(target[link], [])
            while others and costs[link] - costs[others[0]] > _AGREEMENT * costs[link]:
                del others[0]
            if others:
                partner[link], partner[others[0]] = others[0], link
                del others[0]
            else:
                waiting.setdefault(source[link], []).append(link)
    if not pairs_loops:
        partner[source == target] = -1
    first = np.flatnonzero((partner < 0) | (partner > np.arange(n_links)))
    return Streets(first, partner[first])
