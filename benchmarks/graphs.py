"""The graphs that are timed, as plain arrays with their links in random order."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from tests import shared_graphs

LARGE = shared_graphs.cases(shared_graphs.is_large)


class Links(NamedTuple):
    source: np.ndarray
    target: np.ndarray
    n_nodes: int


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
