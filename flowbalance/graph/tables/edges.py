"""Which links are the two directions of one edge.

An *edge* is what the input lists once: an undirected edge, or a row of a table. Its links share a
number. A link of which the input says nothing has the number -1.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Links = NDArray[np.int64]

AGREEMENT = 1e-6
"""The share by which the costs of opposite links may differ, if they are taken for one street."""


def partners(edges: Links, source: Links, target: Links) -> Links:
    """Return the other direction of each link's edge, or -1."""
    partner, known = np.full(len(edges), -1), np.flatnonzero(edges >= 0)
    known = known[np.bincount(edges[known])[edges[known]] == 2]
    a, b = known[np.argsort(edges[known], kind="stable")].reshape(-1, 2).T
    fits = (source[a] == target[b]) & (source[a] != target[a])
    partner[a[fits]], partner[b[fits]] = b[fits], a[fits]
    return partner


def pair_opposites(
    source: Links, target: Links, costs: NDArray[Any], among: NDArray[np.bool_], any_cost: bool
) -> Links:
    """Pair as many opposite links as there are whose costs agree, and with `any_cost` the rest.

    Two loops are opposite if their costs agree. Return the partner of each link, or -1.
    """
    partner = np.full(len(source), -1)
    _pair(source, target, costs, np.flatnonzero(among), AGREEMENT, partner)
    if any_cost:
        left = np.flatnonzero(among & (partner < 0) & (source != target))
        _pair(source, target, costs, left, 1, partner)
    return partner


def _pair(
    source: Links, target: Links, costs: NDArray[Any], links: Links, share: float, partner: Links
) -> None:
    low, high = np.minimum(source, target)[links], np.maximum(source, target)[links]
    keys = low * (high.max(initial=0) + 1) + high
    order = np.argsort(keys, kind="stable")
    starts, links = np.flatnonzero(np.diff(keys[order], prepend=-1)), links[order]
    sizes = np.diff(starts, append=len(links))
    a, b = links[starts[sizes == 2]], links[starts[sizes == 2] + 1]
    agree = np.abs(costs[a] - costs[b]) <= share * np.maximum(costs[a], costs[b])
    fits = (source[a] == target[b]) & agree
    partner[a[fits]], partner[b[fits]] = b[fits], a[fits]
    for start, size in zip(starts[sizes > 2].tolist(), sizes[sizes > 2].tolist(), strict=True):
        group, waiting = links[start : start + size], dict[int, list[int]]()
        for link in group[np.argsort(costs[group], kind="stable")].tolist():
            others = waiting.setdefault(target[link], [])
            while others and costs[link] - costs[others[0]] > share * costs[link]:
                del others[0]
            if others:
                partner[link], partner[others[0]] = others[0], link
                del others[0]
            else:
                waiting.setdefault(source[link], []).append(link)
