"""Where the nodes of a graph go, and how far its links bend."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph
from flowbalance.graph.adapters.places import Points

MAX_PLACED = 1000
_FEW = 40
_STARTS, _STEPS = 24, 200
_ALONG = np.linspace(0.05, 0.95, 25)[:, None]


def place_nodes(graph: Digraph) -> Points:
    """Return a point ``x + iy`` for each node, within 1.4 by 1 of the origin.

    It is the clearest of several seeded layouts whose distances imitate those along the links.
    """
    from scipy.sparse.csgraph import floyd_warshall

    n = graph.n_nodes
    if n < 3:
        return (np.arange(n) - (n - 1) / 2).astype(complex) * 2
    joined = np.zeros((n, n))
    joined[graph.source, graph.target] = joined[graph.target, graph.source] = 1
    hops = floyd_warshall(joined)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    rng = np.random.default_rng(0)
    if n > _FEW:  # There is time for one start only, so it is the best flat view of the distances.
        centred = hops**2 - (hops**2).mean(axis=0)
        values, vectors = np.linalg.eigh((centred.mean(axis=1)[:, None] - centred) / 2)
        start = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + rng.normal(0, 0.05, (n, 2))
        steps = _STEPS * 160 // max(n, 160)  # Fewer above 160 nodes, since each takes longer.
        return _landscape(_relax((start @ [1j, 1])[None], hops[None], steps)[0])
    starts = rng.normal(size=(_STARTS, n)) + 1j * rng.normal(size=(_STARTS, n))
    # A power under 1 gives neighbours more room, and curls paths that would lie on one line.
    layouts = _relax(starts, hops ** np.linspace(0.5, 0.9, _STARTS)[:, None, None])
    edges = np.argwhere(np.triu(joined, 1))
    return min(map(_landscape, layouts), key=lambda points: _clutter(points, edges))


def _relax(points: Points, distance: NDArray[np.float64], steps: int = _STEPS) -> Points:
    """Lower the Kamada-Kawai stress of all layouts at once, each a row of `points`.

    A node moves towards the weighted mean of the places where each other node would have it.
    It goes only part of the way, since neighbours that move together would swing for ever.
    """
    pull = np.divide(1, distance**2, out=np.zeros_like(distance), where=distance > 0)
    pull /= pull.sum(axis=2, keepdims=True)
    for _ in range(steps):
        gap = points[:, :, None] - points[:, None, :]
        points = points + 0.7 * (pull * (distance / (np.abs(gap) + 1e-12) - 1) * gap).sum(axis=2)
    return points


def in_frame(points: Points) -> Points:
    """Move and scale given points to the size of a layout, keeping their shape."""
    points = _centred(points)
    return points / (max(points.real.max() / 1.4, points.imag.max()) or 1)


def bend(points: Points, u: int, v: int, two_way: bool) -> float:
    """Return the least bend of the link u -> v that keeps it clear of the other nodes.

    The links of a two-way pair each bend to their own right, so they never coincide.
    """
    bends = [0.14, 0.22, 0.3, 0.4] if two_way else [0.0, 0.12, -0.12, 0.22, -0.22, 0.34, -0.34]
    return max(bends, key=lambda amount: _clearance(points, u, v, amount))


def _room(points: Points) -> float:
    """Return how far a link should stay from a node, which is more where nodes are few."""
    return 0.75 / max(len(points), 7) ** 0.5


def _clearance(points: Points, u: int, v: int, amount: float) -> float:
    start, end, t = points[u], points[v], _ALONG
    control = (start + end) / 2 - 1j * amount * (end - start)
    curve = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end
    return float(np.abs(curve - np.delete(points, [u, v])).min(initial=_room(points)))


def _clutter(points: Points, edges: NDArray[np.intp]) -> float:
    """Score crossings, links that graze a node, and nodes that crowd each other."""
    start, end = points[edges.T]
    first, second = (
        ((ends - start[:, None]) / (end - start)[:, None]).imag for ends in (start, end)
    )
    straddles = first * second < -1e-9
    grazing = sum(1 - _clearance(points, u, v, 0) / _room(points) for u, v in edges)
    crowding = sum(max(0, 1 - abs(a - b) / (3 * _room(points))) for a, b in combinations(points, 2))
    return float((straddles & straddles.T).sum() / 2 + 2 * grazing + 6 * crowding)


def _landscape(points: Points) -> Points:
    """Turn the long axis of a layout level, and stretch it to fill the picture."""
    points = points - points.mean()
    points = _centred(points * np.exp(-0.5j * np.angle((points**2).sum())))
    x, y = points.real, points.imag
    return 1.4 * x / x.max() + 1j * y / max(y.max(), x.max() / 3)


def _centred(points: Points) -> Points:
    x, y = points.real, points.imag
    return points - complex(x.max() + x.min(), y.max() + y.min()) / 2
