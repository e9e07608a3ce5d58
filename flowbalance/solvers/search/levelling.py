"""Cancelling what a flow leaves at its nodes, over the arcs of a spanning forest."""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner


def level(
    ends: tuple[np.ndarray, np.ndarray],
    arcs: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    flow: np.ndarray,
    net: np.ndarray,
    noise: np.ndarray,
) -> None:
    """Change `flow`, on the forest that prefers the earlier `arcs`, from the leaves inward.

    Each node passes on its `net`, which is out less in, as far as the bounds of its arc allow.
    It keeps a net that is no larger than its `noise`.
    """
    degree, last = np.zeros((2, len(net)), np.uint32)
    _span(*ends, arcs, np.arange(len(net), dtype=np.uint32), degree, last)
    _peel(*ends, degree, last, *bounds, flow, net, noise)


@bare_kernel
def _span(
    tail: np.ndarray,
    head: np.ndarray,
    arcs: np.ndarray,
    leader: np.ndarray,
    degree: np.ndarray,
    last: np.ndarray,
) -> None:
    """`last` is the exclusive or of a node's tree arcs, so at a leaf it is the one that is left."""
    for arc in arcs:
        u, v = _root(leader, np.uint32(tail[arc])), _root(leader, np.uint32(head[arc]))
        if u != v:
            leader[max(u, v)] = min(u, v)
            for end in tail[arc], head[arc]:
                degree[end] += 1
                last[end] ^= np.uint32(arc)


@inner
def _root(leader: np.ndarray, u: np.uint32) -> np.uint32:
    while leader[u] != leader[leader[u]]:
        leader[u] = leader[leader[u]]
        u = leader[u]
    return leader[u]


@bare_kernel
def _peel(
    tail: np.ndarray,
    head: np.ndarray,
    degree: np.ndarray,
    last: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    flow: np.ndarray,
    net: np.ndarray,
    noise: np.ndarray,
) -> None:
    for leaf in range(len(net)):
        u = leaf
        while degree[u] == 1:
            arc = last[u]
            v, sign = (tail[arc], 1.0) if head[arc] == u else (head[arc], -1.0)
            if abs(net[u]) > noise[u]:
                new = min(max(flow[arc] + sign * net[u], lower[arc]), upper[arc])
                net[v] += sign * (new - flow[arc])
                flow[arc] = new
            degree[u], degree[v], last[v] = 0, degree[v] - 1, last[v] ^ arc
            u = v
