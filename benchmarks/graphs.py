"""The graphs that are timed, as plain arrays with their links in random order."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

import flowbalance as fb
from tests import shared_graphs


class Links(NamedTuple):
    source: np.ndarray
    target: np.ndarray
    n_nodes: int

    def digraph(self):
        return fb.Digraph(self.source, self.target, n_nodes=self.n_nodes)


class WeightedLinks(NamedTuple):
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    n_nodes: int


def shuffled(source, target, n_nodes, seed=0):
    """The same links in an order that no solver can profit from."""
    order = np.random.default_rng(seed).permutation(len(source))
    return Links(source[order], target[order], n_nodes)


def real_graph(row):
    """The graph of one row of EXPECTED.tsv."""
    graph = shared_graphs.read(row)
    return shuffled(graph.source, graph.target, graph.n_nodes)


def random_graph(n_nodes, n_links, seed=0):
    """A uniform choice among the graphs of this size without loops or parallel links."""
    pairs = np.random.default_rng(seed).choice(n_nodes * (n_nodes - 1), n_links, replace=False)
    source, step = np.divmod(pairs, n_nodes - 1)
    return Links(source, (source + 1 + step) % n_nodes, n_nodes)


def strong_core(source, target, weight, n_nodes, seed=0):
    """The largest strong component, with its nodes and links in random order.

    Loops and links of weight 0 are left out, and parallel links are merged.
    """
    keep = (weight > 0) & (source != target)
    matrix = csr_array((weight[keep], (source[keep], target[keep])), shape=(n_nodes, n_nodes))
    _, component = connected_components(matrix, connection="strong")
    rng = np.random.default_rng(seed)
    nodes = rng.permutation(np.flatnonzero(component == np.bincount(component).argmax()))
    core = matrix[nodes][:, nodes].tocoo()
    order = rng.permutation(core.nnz)
    return WeightedLinks(core.row[order], core.col[order], core.data[order], len(nodes))


def real_core(row):
    """The strong core of the graph of one row of EXPECTED.tsv."""
    graph = shared_graphs.read(row)
    weight = np.ones(graph.n_links) if graph.weight is None else graph.weight.astype(float)
    return strong_core(graph.source, graph.target, weight, graph.n_nodes)


def street_grid(side, seed=0):
    """The strong core of a square grid of streets, 60% of them two-way, with log-normal weights."""
    rng = np.random.default_rng(seed)
    corner = np.arange(side * side).reshape(side, side)
    streets = np.array(
        [np.append(corner[:, :-1], corner[:-1]), np.append(corner[:, 1:], corner[1:])]
    )
    streets = rng.permuted(streets, axis=0)
    two_way = rng.random(streets.shape[1]) < 0.6
    source, target = np.hstack([streets, streets[::-1, two_way]])
    return strong_core(source, target, rng.lognormal(size=len(source)), side * side, seed)


def scrambled(source, target, n_nodes, seed=0):
    """The graph without loops and parallel links, its nodes renumbered and its links shuffled."""
    keys = np.unique((source * n_nodes + target)[source != target])
    number = np.random.default_rng(seed).permutation(n_nodes)
    return shuffled(number[keys // n_nodes], number[keys % n_nodes], n_nodes, seed + 1)


def uniform(n_links, seed=0):
    """Ten links a node between random ends. The few loops and parallel links stay."""
    n_nodes = n_links // 10
    return Links(*np.random.default_rng(seed).integers(n_nodes, size=(2, n_links)), n_nodes)


def power_law(n_nodes=100_000, n_links=1_000_000, exponent=2.3, seed=0):
    """In-degrees and out-degrees that follow a power law, each independently of the other."""
    rng = np.random.default_rng(seed)
    share = np.arange(1, n_nodes + 1) ** (-1 / (exponent - 1))
    source, target = rng.choice(n_nodes, (2, n_links), p=share / share.sum())
    return scrambled(source, rng.permutation(n_nodes)[target], n_nodes, seed)


def hierarchy(reach, n_nodes=50_000, n_links=500_000, seed=0):
    """Nodes cite others `reach` places earlier on average, and 1% of links are reversed."""
    rng = np.random.default_rng(seed)
    late = rng.integers(n_nodes, size=n_links)
    early = late - rng.geometric(1 / reach, n_links)
    return scrambled(*_some_reversed(late[early >= 0], early[early >= 0], 0.01, rng), n_nodes, seed)


def tournament(n_nodes=1000, upsets=0.02, seed=0):
    """One link for each pair: the better node beats the worse, but for a share of upsets."""
    rng = np.random.default_rng(seed)
    return scrambled(*_some_reversed(*np.triu_indices(n_nodes, 1), upsets, rng), n_nodes, seed)


def threshold(n_nodes=1000, seed=0):
    """A link u -> v wherever u's random readiness to send and v's to receive sum to over 1."""
    sends, receives = np.random.default_rng(seed).random((2, n_nodes))
    return scrambled(*np.nonzero(sends[:, None] + receives > 1), n_nodes, seed)


def streets(side=396):
    source, target, _, n_nodes = street_grid(side)
    return Links(source.astype(np.int64), target.astype(np.int64), n_nodes)


def _some_reversed(source, target, share, rng):
    turned = rng.random(len(source)) < share
    return np.where(turned, target, source), np.where(turned, source, target)


REAL = {
    row["file"]: partial(real_graph, row)
    for row in shared_graphs.expected_rows()
    if shared_graphs.is_large(row)
}
SPARSE = REAL | {
    "uniform": lambda: random_graph(100_000, 1_000_000),
    "power law": power_law,
    "street grid": streets,
    "hierarchy": lambda: hierarchy(reach=2500),
    "deep hierarchy": lambda: hierarchy(reach=250),
}
DENSE = {"tournament": tournament, "threshold": threshold}
THE_SET = [*SPARSE, "tournament"]


@cache
def named(name):
    return (SPARSE | DENSE)[name]()


def sensors(n_nodes, seed=0):
    """Sensors in a square that each reach their nearest few, and the arguments that price edits.

    Any of the twelve nearest may be added, for more the farther it is.
    """
    from scipy.spatial import KDTree

    rng = np.random.default_rng(seed)
    places = rng.random((n_nodes, 2)) * n_nodes**0.5
    distance, near = (part[:, 1:] for part in KDTree(places).query(places, 13))
    pairs = np.stack([np.broadcast_to(np.arange(n_nodes)[:, None], near.shape), near], axis=2)
    is_link = np.arange(12) < rng.integers(2, 6, (n_nodes, 1))
    graph = fb.Digraph(*pairs[is_link].T, n_nodes=n_nodes)
    return graph, {"candidates": pairs[~is_link], "add_cost": distance[~is_link], "remove_cost": 1}


def mixed_grid(side, seed=0):
    """A grid of streets and their lengths. One line in three is one-way, but none at the edge."""
    rng = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    tail = np.concatenate([node[:, :-1], node.T[:, :-1]])
    head = np.concatenate([node[:, 1:], node.T[:, 1:]])
    way = rng.choice([0, 0, 0, 0, 1, -1], (2 * side, 1))
    way[[0, side - 1, side, -1]] = 0
    # A tenth of the two-way streets are missing, which makes junctions of three.
    exists = (rng.random(tail.shape) > 0.1) | (way != 0)
    length = rng.uniform(50, 150, tail.shape).round(1)
    along, against = exists & (way >= 0), exists & (way <= 0)
    ends = np.append(tail[along], head[against]), np.append(head[along], tail[against])
    lengths = np.append(length[along], length[against])
    return fb.Digraph(*ends, lengths).largest_strong_component()


def linked_hubs(n_nodes=100_000, n_hubs=10, n_paths=200, seed=0):
    """Ten random rings, and paths of two links from each of some hubs to each of as many others.

    All the hubs link to each other, so their imbalance cannot be paired off directly.
    """
    rng = np.random.default_rng(seed)
    rings = np.array([rng.permutation(n_nodes) for _ in range(10)])
    one, other = np.nonzero(~np.eye(2 * n_hubs, dtype=bool))
    start, end = np.repeat(np.indices((n_hubs, n_hubs)).reshape(2, -1), n_paths, axis=1)
    middle = rng.choice(n_nodes, len(start), replace=False)
    source = np.concatenate([rings.ravel(), n_nodes + one, n_nodes + start, middle])
    ahead = np.roll(rings, 1, axis=1).ravel()
    target = np.concatenate([ahead, n_nodes + other, middle, n_nodes + n_hubs + end])
    number = rng.permutation(n_nodes + 2 * n_hubs)
    return shuffled(number[source], number[target], len(number), seed)


def weighted_power_law(n_links, seed=0):
    """The strong core of `power_law`, with log-normal weights. It keeps nine links in ten."""
    source, target, n_nodes = power_law(n_links // 10, n_links, seed=seed)
    weight = np.random.default_rng(seed).lognormal(size=len(source))
    return strong_core(source, target, weight, n_nodes, seed)
