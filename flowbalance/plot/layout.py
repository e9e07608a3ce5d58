"""Where the nodes of a small graph go, and how far its links bend."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph

Points = NDArray[np.complex128]

_STARTS = 8
_ALONG = np.linspace(0.05, 0.95, 25)[:, None]
_ROOM = 0.16  # A link this far from a node, in a picture about 2 high, does not seem to touch it.


def place_nodes(graph: Digraph) -> Points:
    """Return a point ``x + iy`` for each node, within 1.4 by 1 of the origin.

    It is the clearest of several seeded Kamada-Kawai layouts.
    """
    import networkx as nx

    n = graph.n_nodes
    if n < 3:
        return (np.arange(n) - (n - 1) / 2).astype(complex) * 2
    skeleton = nx.empty_graph(n)
    links = zip(graph.source.tolist(), graph.target.tolist(), strict=True)
    skeleton.add_edges_from((u, v) for u, v in links if u != v)
    hops = nx.floyd_warshall_numpy(skeleton)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    # The power gives near neighbours more room, and curls paths that would lie on one line.
    distance = {u: dict(enumerate(row)) for u, row in enumerate(hops**0.75)}
    layouts = []
    for start in np.random.default_rng(0).normal(size=(_STARTS, n, 2)):
        found = nx.kamada_kawai_layout(skeleton, dist=distance, pos=dict(enumerate(start)))
        layouts.append(_landscape(np.array([found[node] for node in range(n)])))
    return min(layouts, key=lambda points: _clutter(points, list(skeleton.edges)))


def bend(points: Points, u: int, v: int, two_way: bool) -> float:
    """Return the least bend of the link u -> v that keeps it clear of the other nodes.

    The links of a two-way pair each bend to their own right, so they never coincide.
    """
    bends = [0.14, 0.22, 0.3, 0.4] if two_way else [0.0, 0.12, -0.12, 0.22, -0.22, 0.34, -0.34]
    return max(bends, key=lambda amount: _clearance(points, u, v, amount))


def _clearance(points: Points, u: int, v: int, amount: float) -> float:
    start, end, t = points[u], points[v], _ALONG
    control = (start + end) / 2 - 1j * amount * (end - start)
    curve = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end
    return float(np.abs(curve - np.delete(points, [u, v])).min(initial=_ROOM))


def _clutter(points: Points, edges: list[tuple[int, int]]) -> float:
    """Score crossings, links that graze a node, and nodes that crowd each other."""
    start, end = points[np.array(edges, dtype=int).reshape(-1, 2).T]
    first, second = (
        ((ends - start[:, None]) / (end - start)[:, None]).imag for ends in (start, end)
    )
    straddles = first * second < -1e-9
    grazing = sum(1 - _clearance(points, u, v, 0) / _ROOM for u, v in edges)
    crowding = sum(max(0, 1 - abs(a - b) / (2 * _ROOM)) for a, b in combinations(points, 2))
    return float((straddles & straddles.T).sum() / 2 + 2 * grazing + 6 * crowding)


def _landscape(xy: NDArray[np.float64]) -> Points:
    """Turn the long axis of a layout level, and stretch it to fill the picture."""
    points = xy @ np.array([1, 1j])
    points -= points.mean()
    points *= np.exp(-0.5j * np.angle((points**2).sum()))
    x, y = (part - (part.max() + part.min()) / 2 for part in (points.real, points.imag))
    return 1.4 * x / x.max() + 1j * y / max(y.max(), x.max() / 3)
