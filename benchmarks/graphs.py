"""The graphs that are timed, as plain arrays with their links in random order."""

from typing import NamedTuple

import numpy as np

from tests import shared_graphs

LARGE = shared_graphs.cases(shared_graphs.is_large)


class Links(NamedTuple):
    source: np.ndarray
    target: np.ndarray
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
