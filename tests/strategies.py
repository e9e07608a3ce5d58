"""Hypothesis strategies of small graphs, from the easy kinds to those that defeat greedy edits."""

import numpy as np
from hypothesis import strategies as st

import flowbalance as fb

MAX_NODES = 12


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


def _pairs(n, max_size):
    node = st.integers(0, n - 1)
    return st.lists(st.tuples(node, node), max_size=max_size)


def _values(n, highest):
    return st.lists(st.integers(0, highest), min_size=n, max_size=n).map(np.array)


def _simple(matrix):
    return from_matrix(matrix & ~np.eye(len(matrix), dtype=bool))


@st.composite
def sparse(draw):
    n = draw(st.integers(1, MAX_NODES))
    matrix = np.zeros((n, n), dtype=bool)
    for pair in draw(_pairs(n, 3 * n)):
        matrix[pair] = True
    return _simple(matrix)


@st.composite
def dense(draw):
    n = draw(st.integers(2, MAX_NODES))
    chance = np.random.default_rng(draw(st.integers(0, 2**16))).random((n, n))
    return _simple(chance < draw(st.sampled_from([0.5, 0.7, 0.9])))


@st.composite
def near_transitive_tournaments(draw):
    """A total order with a few links turned round."""
    n = draw(st.integers(2, MAX_NODES))
    matrix = np.triu(np.ones((n, n), dtype=bool), 1)
    for u, v in draw(_pairs(n, n)):
        matrix[u, v], matrix[v, u] = matrix[v, u], matrix[u, v]
    return _simple(matrix)


@st.composite
def threshold_graphs(draw):
    """Nested neighbourhoods: u links to v if u's reach and v's appeal add up to enough."""
    n = draw(st.integers(2, MAX_NODES))
    reach, appeal = draw(_values(n, n)), draw(_values(n, n))
    return _simple(reach[:, None] + appeal >= draw(st.integers(1, n + 1)))


@st.composite
def already_linked(draw):
    """No single edit joins two unbalanced nodes: each link that would help is already there."""
    side, relays = draw(st.integers(1, 3)), draw(st.integers(2, 5))
    n = 2 * side + relays
    matrix = np.zeros((n, n), dtype=bool)
    matrix[side : 2 * side, :side] = True
    # Paths through the relays outweigh those links, and leave the relays balanced.
    matrix[:side, 2 * side :] = True
    matrix[2 * side :, side : 2 * side] = True
    for u, v in draw(_pairs(n, n)):
        if not matrix[u, v] and not matrix[v, u]:
            matrix[u, v] = matrix[v, u] = True
    return _simple(matrix)


@st.composite
def multigraphs(draw):
    """Graphs with loops and parallel links."""
    n = draw(st.integers(1, 7))
    matrix = np.zeros((n, n), dtype=int)
    for pair in draw(_pairs(n, 3 * n)):
        matrix[pair] += draw(st.integers(1, 3))
    return from_matrix(matrix)


@st.composite
def scrambled(draw, graph):
    """The same graph with its nodes renumbered and its links in another order."""
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    number, order = rng.permutation(graph.n_nodes), rng.permutation(graph.n_links)
    source, target = number[graph.source[order]], number[graph.target[order]]
    return fb.Digraph(source, target, n_nodes=graph.n_nodes)


_SIMPLE = [sparse, dense, near_transitive_tournaments, threshold_graphs, already_linked]
FAMILIES = {family.__name__: family().flatmap(scrambled) for family in [*_SIMPLE, multigraphs]}

simple_graphs = st.one_of([FAMILIES[family.__name__] for family in _SIMPLE])
any_graphs = st.one_of(list(FAMILIES.values()))


@st.composite
def sums_of_cycles(draw, decades=2):
    """Weighted graphs that are balanced but for rounding, with loops and several components."""
    n = draw(st.integers(2, 7))
    cycle = st.lists(st.integers(0, n - 1), min_size=1, unique=True)
    matrix = np.zeros((n, n))
    for nodes in draw(st.lists(cycle, min_size=1, max_size=6)):
        matrix[nodes, np.roll(nodes, -1)] += 10 ** draw(st.floats(0, decades))
    return fb.Digraph.from_adjacency(matrix)


@st.composite
def balanceable(draw, decades=2):
    """Graphs with every link on a cycle, and weights that span up to `decades` powers of ten."""
    graph = draw(sums_of_cycles())
    powers = np.random.default_rng(draw(st.integers(0, 2**16))).uniform(0, decades, graph.n_links)
    return fb.Digraph(graph.source, graph.target, 10**powers, n_nodes=graph.n_nodes)
