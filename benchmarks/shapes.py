"""Min-cost flow problems in the shapes that users bring, each with about a given number of arcs."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from flowbalance.oracle import FlowProblem


def _problem(supply, *groups):
    """Join groups of (tail, head, capacity, cost), whose parts broadcast against each other."""
    columns = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    arcs = (np.concatenate([part.ravel() for part in column]) for column in columns)
    return FlowProblem(*(np.asarray(values).astype(np.int64) for values in (supply, *arcs)))


def from_matrix(costs, sent, taken):
    rows, columns = np.indices(costs.shape)
    group = rows, len(sent) + columns, np.minimum.outer(sent, taken), costs
    return _problem(np.append(sent, -taken), group)


def as_matrix(problem):
    """Return costs, supplies and demands if the problem is plain transport, and else None."""
    supply, tail, head, capacity, cost = problem
    starts, rows = np.unique(tail, return_inverse=True)
    ends, columns = np.unique(head, return_inverse=True)
    is_complete = len(starts) + len(ends) == len(supply) and len(starts) * len(ends) == len(tail)
    if not is_complete or (capacity < np.minimum(supply[tail], -supply[head])).any():
        return None
    costs = np.empty((len(starts), len(ends)))
    costs[rows, columns] = cost
    return costs, supply[starts], -supply[ends]


def products(n_arcs, seed=0):
    """Assign loads to distances, at the product of the two."""
    load, distance = np.random.default_rng(seed).integers(1, 1000, (2, int(n_arcs**0.5)))
    return from_matrix(load[:, None] * distance, np.ones_like(load), np.ones_like(load))


def ratings(n_arcs, seed=0):
    """Assign people to tasks that they have graded from 1 to 5."""
    rng, size = np.random.default_rng(seed), int(n_arcs**0.5)
    grades = np.rint(rng.normal(rng.normal(3, 1, size), 0.7, (size, size))).clip(1, 5)
    return from_matrix(grades, *np.ones((2, size), int))


def point_clouds(n_arcs, seed=0):
    """Optimal transport between two weighted samples, at the squared distance."""
    rng, size = np.random.default_rng(seed), int(n_arcs**0.5)
    costs = 1e6 * cdist(rng.normal(0, 1, (size, 2)), rng.normal(2, 1, (size, 2)), "sqeuclidean")
    return from_matrix(costs, *rng.multinomial(1000 * size, np.full(size, 1 / size), 2))


def _blobs(count, rng):
    return rng.normal(rng.normal(0, 3, (7, 5))[rng.integers(7, size=count)])


def clusters(n_arcs, seed=0, k=20):
    """Give points to random centres, each of which takes 80% to 120% of its share."""
    points = _blobs(n := n_arcs // k, np.random.default_rng(seed))
    least, most, centres = 4 * n // (5 * k), 6 * n // (5 * k) + 1, n + np.arange(k)
    return _problem(
        np.concatenate([np.ones(n), np.full(k, -least), [k * least - n]]),
        (np.arange(n)[:, None], centres, 1, 1000 * cdist(points, points[:k])),
        (centres, n + k, most - least, 0),
    )


def k_means(n_arcs, seed=0, k=10):
    """The network of the package k-means-constrained, for settled centres and equal sizes."""
    points = _blobs(n := n_arcs // k, np.random.default_rng(seed))
    centres = points[:k]
    for _ in range(5):
        nearest = cdist(points, centres).argmin(axis=1)
        centres = np.array(
            [np.vstack([points[nearest == i], centres[i]]).mean(0) for i in range(k)]
        )
    gates, least = n + np.arange(k), 19 * n // (20 * k)
    return _problem(
        np.concatenate([np.ones(n), np.zeros(k), np.full(k, -least), [k * least - n]]),
        (np.arange(n)[:, None], gates, 1, 1000 * cdist(points, centres)),
        (gates, gates + k, 21 * n // (20 * k) + 1, 0),
        (gates + k, n + 2 * k, n, 0),
    )


def tracking(n_arcs, seed=0, n_objects=50):
    """Link detections into tracks. Each pays to be used, and a track costs to start and to end."""
    rng, n_frames = np.random.default_rng(seed), max(n_arcs // (11 * n_objects), 3)
    steps = rng.normal(0, 0.01, (n_frames, n_objects, 2))
    places = rng.random((n_objects, 2)) + steps.cumsum(axis=0)
    entries = np.arange(1, 2 * n_frames * n_objects, 2).reshape(n_frames, n_objects)
    groups = [(0, entries, 1, 900), (entries + 1, 0, 1, 900)]
    groups.append((entries, entries + 1, 1, rng.integers(-700, 100, entries.shape)))
    for frame in range(1, n_frames):
        tree = KDTree(places[frame])
        for before in range(max(frame - 2, 0), frame):
            distance, near = tree.query(places[before], 4)
            cost = 8000 * distance + 150 * (frame - before - 1)
            groups.append((entries[before, :, None] + 1, entries[frame, near], 1, cost))
    return _problem(np.zeros(2 * entries.size + 1), *groups)


def goto(n_arcs, seed=0):
    """Goldberg's grid on a torus, from the first DIMACS challenge, with eight arcs a node.

    The torus is cut open between a source and a sink. Long arcs along it are narrow, and a dear
    path through every node carries what they cannot.
    """
    rng, height = np.random.default_rng(seed), round((n_arcs / 8) ** (1 / 3))
    node = np.arange(n_arcs // 8 // height * height).reshape(-1, height)
    source, sink, groups, total = node.size, node.size + 1, [], 0
    for step in range(1, 6):
        capacity = np.ceil(rng.integers(1, 1001, node.shape) / 1000 ** ((step - 1) / 5))
        cost = rng.integers(0, 10_001, node.shape)
        groups.append((node[:-step], node[step:], capacity[:-step], cost[:-step]))
        groups.append((node[-step:], sink, capacity[-step:], cost[-step:]))
        groups.append((source, node[:step], capacity[-step:], cost[-step:]))
        total += capacity[-step:].sum()
    for step in 1, 2:
        groups.append((node, np.roll(node, -step, axis=1), 1000, rng.integers(0, 9, node.shape)))
    path = np.concatenate([[source], node.T.ravel(), [sink]])
    groups.append((path[:-1], path[1:], total, 10_000 // height))
    return _problem(np.append(np.zeros(node.size), [total, -total]), *groups)


SHAPES = {
    "products": products,
    "ratings": ratings,
    "point clouds": point_clouds,
    "clusters": clusters,
    "k-means": k_means,
    "tracking": tracking,
    "GOTO": goto,
}
