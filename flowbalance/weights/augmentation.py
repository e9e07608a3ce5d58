"""The fewest links that make a graph strongly connected, after Eswaran and Tarjan.

Among the strong components, a *source* has no link in and a *sink* none out. Each needs a new link,
and one link from a sink to a source serves both, so the larger of the two counts is the least.
Within that count, the links are chosen to send weight from where it piles up to where it is short.
"""

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph, checked_weights, strong_components

Nodes = NDArray[np.int64]


def connecting_links(graph: Digraph) -> Nodes:
    """Return the links to add as rows of node numbers. A link of weight 0 counts as absent."""
    present = (checked_weights(graph) > 0) & (graph.source != graph.target)
    tail, head = graph.source[present], graph.target[present]
    count, component = strong_components(graph.n_nodes, tail, head)
    if count <= 1:
        return np.empty((0, 2), np.int64)
    weight = checked_weights(graph)[present]
    leaving, entering = (np.bincount(end, weight, graph.n_nodes) for end in (tail, head))
    sender, receiver = _strongest(component, entering), _strongest(component, leaving)
    crossing = component[tail] != component[head]
    above, below = component[tail[crossing]], component[head[crossing]]
    sent, received = (np.bincount(end, weight[crossing], count) for end in (above, below))
    sources, sinks = _largest_first(sent, received == 0), _largest_first(received, sent == 0)

    # The matched pairs are joined in one ring, which every other source and sink is then tied to.
    matched = _match_with_sinks(count, above, below, sources)
    ring_sources, ring_sinks = sources[matched >= 0], matched[matched >= 0]
    starts = sender[np.append(ring_sinks, sinks[~np.isin(sinks, ring_sinks)])]
    ends = receiver[np.append(np.roll(ring_sources, -1), sources[matched < 0])]
    paired = min(len(starts), len(ends))
    if len(starts) != len(ends):
        joined = np.append(tail, starts[:paired]), np.append(head, ends[:paired])
        part = strong_components(graph.n_nodes, *joined)[1]
        main = np.flatnonzero(part == part[starts[0]])
        lack = (leaving - entering)[main]
        if len(starts) > paired:
            ends = np.append(ends, main[_share_out(received[component[starts[paired:]]], lack)])
        else:
            starts = np.append(starts, main[_share_out(sent[component[ends[paired:]]], -lack)])
    return np.column_stack([starts, ends])


def _match_with_sinks(count: int, above: Nodes, below: Nodes, sources: Nodes) -> Nodes:
    """Return the sink that each source reaches by a path of its own, or -1.

    A source without a path reaches a matched sink, and a matched source reaches each other sink.
    """
    above, below = np.divmod(np.unique(above * count + below), count)
    first, heads = np.searchsorted(above, np.arange(count + 1)).tolist(), below.tolist()
    is_seen, sinks = [False] * count, np.full(len(sources), -1)
    for i, source in enumerate(sources.tolist()):
        waiting = [source]
        while waiting:
            if is_seen[u := waiting.pop()]:
                continue
            is_seen[u] = True
            if first[u] == first[u + 1]:
                sinks[i] = u
                break
            waiting += heads[first[u] : first[u + 1]]
    return sinks


def _strongest(component: Nodes, strength: np.ndarray) -> Nodes:
    """Return the node of greatest strength in each component."""
    order = np.lexsort((-strength, component))
    return order[np.diff(component[order], prepend=-1) != 0]


def _largest_first(amount: np.ndarray, chosen: NDArray[np.bool_]) -> Nodes:
    return np.flatnonzero(chosen)[np.argsort(-amount[chosen], kind="stable")]


def _share_out(amounts: np.ndarray, needs: np.ndarray) -> Nodes:
    """Give each amount to a node, filling the greatest needs first and in proportion if need be."""
    order = np.argsort(-needs, kind="stable")[: max(np.count_nonzero(needs > 0), 1)]
    filled = np.cumsum(needs[order])
    middles = (np.cumsum(amounts) - amounts / 2) * min(filled[-1] / amounts.sum(), 1)
    return order[np.searchsorted(filled, middles).clip(max=len(order) - 1)]
