"""Variations on the strategies of `flowbalance.testing`, and graphs as matrices."""

import numpy as np
from hypothesis import strategies as st

import flowbalance as fb
from flowbalance import testing


def from_matrix(matrix):
    """The graph with `matrix[u, v]` links from u to v."""
    source, target = np.nonzero(matrix)
    times = matrix[source, target].astype(int)
    return fb.Digraph(source.repeat(times), target.repeat(times), n_nodes=len(matrix))


def to_matrix(graph):
    matrix = np.zeros((graph.n_nodes, graph.n_nodes), dtype=int)
    np.add.at(matrix, (graph.source, graph.target), 1)
    return matrix


def complement(graph):
    return from_matrix((to_matrix(graph) == 0) & ~np.eye(graph.n_nodes, dtype=bool))


@st.composite
def scrambled(draw, graph):
    """The same graph with its nodes renumbered and its links in another order."""
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    number, order = rng.permutation(graph.n_nodes), rng.permutation(graph.n_links)
    source, target = number[graph.source[order]], number[graph.target[order]]
    return fb.Digraph(source, target, n_nodes=graph.n_nodes)


FAMILIES = {
    "any": testing.digraphs(min_nodes=1),
    "hard": testing.hard_digraphs(),
    "complement": testing.strongly_connected_digraphs().map(complement),
    "multigraph": testing.digraphs(min_nodes=1, max_nodes=7, multigraph=True),
}

simple_graphs = st.one_of(FAMILIES["any"], FAMILIES["hard"], FAMILIES["complement"])
any_graphs = st.one_of(list(FAMILIES.values()))


@st.composite
def sums_of_cycles(draw, decades=2):
    """Balanced graphs, added up at scales `decades` apart so that sums are rounded, with loops."""
    n = draw(st.integers(2, 7))
    matrix = np.diag(draw(st.lists(st.sampled_from([0, 0, 2.5]), min_size=n, max_size=n)))
    parts = testing.balanced_digraphs(min_nodes=n, max_nodes=n)
    for part in draw(st.lists(parts, min_size=1, max_size=5)):
        matrix = matrix + to_matrix(part) * 10 ** draw(st.floats(0, decades))
    return fb.Digraph.from_adjacency(matrix)


@st.composite
def balanceable(draw, decades=2):
    """Graphs with every link on a cycle, and weights that span up to `decades` powers of ten."""
    graph = draw(sums_of_cycles())
    powers = np.random.default_rng(draw(st.integers(0, 2**16))).uniform(0, decades, graph.n_links)
    return fb.Digraph(graph.source, graph.target, 10**powers, n_nodes=graph.n_nodes)
