"""Graphs and checks for the tests of weights, which share no code with the solver."""

import numpy as np

import flowbalance as fb

PAPER_LAPLACIAN = np.array(
    [[-10, 0, 5, 0, 5], [0, -2, 0, 2, 0], [0, 0, -5, 0, 5], [1, 3, 0, -4, 0], [0, 0, 0, 1, -1]]
)


def with_weights(graph, weights):
    return fb.Digraph(graph.source, graph.target, weights, n_nodes=graph.n_nodes)


def random_core(seed, n=200, decades=2):
    """A ring with random chords, whose weights span `decades` powers of ten."""
    rng = np.random.default_rng(seed)
    links = rng.random((n, n)) < 3 / n
    links[np.arange(n), np.roll(np.arange(n), 1)] = True
    np.fill_diagonal(links, False)
    return fb.Digraph.from_adjacency(links * 10 ** rng.uniform(0, decades, (n, n)))


def assert_proved(graph, result, floor=None):
    """Check the balance, the floor, the cost over the whole Laplacian, and the gap."""
    result.verify()
    balanced = with_weights(graph, result.weights)
    assert fb.is_balanced(balanced)
    free = (graph.source != graph.target) & (graph.weight > 0)
    if floor is None:
        floor = 1e-3 * graph.weight[free].min(initial=np.inf)
    assert (result.weights >= floor)[free].all()
    change = fb.laplacian(balanced) - fb.laplacian(graph)
    np.testing.assert_allclose(result.cost, np.sum(change.data**2), rtol=1e-6)
    assert 0 <= result.cost - result.lower_bound <= 1e-8 * result.cost
