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
    """Change `flow`, on the forest that prefers the earlier `arcs`, from the leaves to the roots.

    Each node passes on its `net`, which is out less in, as far as the bounds of its arc allow.
    It keeps a net that is no larger than its `noise`. A tree's root is its node of most noise.
    """
    degree, up, order = np.zeros((3, len(net)), np.uint32)
    count = _span(*ends, arcs, noise, np.arange(len(net), dtype=np.uint32), degree, up, order)
    nodes = order[:count]
    lower, upper = (bound[up[nodes]] for bound in bounds)
    _pass_on(*ends, nodes, up, lower, upper, flow, net, noise)


@bare_kernel
def _span(
    tail: np.ndarray,
    head: np.ndarray,
    arcs: np.ndarray,
    rank: np.ndarray,
    leader: np.ndarray,
    degree: np.ndarray,
    up: np.ndarray,
    order: np.ndarray,
) -> int:
    """List all nodes but the roots, each before its parent, and count them.

    `up` is the exclusive or of a node's remaining tree arcs, so it ends as the arc to its parent.
    """
    for arc in arcs:
        one, other = _root(leader, np.uint32(tail[arc])), _root(leader, np.uint32(head[arc]))
        if one != other:
            leader[one] = leader[other] = one if rank[one] > rank[other] else other
            for end in tail[arc], head[arc]:
                degree[end] += 1
                up[end] ^= np.uint32(arc)
    count = 0
    for leaf in range(len(leader)):
        u = leaf
        while degree[u] == 1 and leader[u] != u:
            v = tail[up[u]] + head[up[u]] - u
            degree[u], degree[v], up[v] = 0, degree[v] - 1, up[v] ^ up[u]
            order[count], count, u = u, count + 1, v
    return count


@inner
def _root(leader: np.ndarray, u: np.uint32) -> np.uint32:
    while leader[u] != leader[leader[u]]:
        leader[u] = leader[leader[u]]
        u = leader[u]
    return leader[u]


@bare_kernel
def _pass_on(
    tail: np.ndarray,
    head: np.ndarray,
    nodes: np.ndarray,
    up: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    flow: np.ndarray,
    net: np.ndarray,
    noise: np.ndarray,
) -> None:
    """The bounds are those of each listed node's arc `up`."""
    for i in range(len(nodes)):
        u, arc = nodes[i], up[nodes[i]]
        if abs(net[u]) > noise[u]:
            parent, sign = (tail[arc], 1.0) if head[arc] == u else (head[arc], -1.0)
            new = min(max(flow[arc] + sign * net[u], lower[i]), upper[i])
            net[parent] += sign * (new - flow[arc])
            flow[arc] = new
