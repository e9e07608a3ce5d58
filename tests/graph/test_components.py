"""Weak components are those that SciPy finds, under the same numbers."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from flowbalance.graph.components import weak_components


@pytest.mark.parametrize("n_nodes", [1, 2, 50, 3000])
@pytest.mark.parametrize("links_per_node", [0, 0.4, 0.6, 3])
@pytest.mark.parametrize("is_path", [False, True])
def test_weak_components_agree_with_scipy(n_nodes, links_per_node, is_path):
    rng, n_links = np.random.default_rng(n_nodes), int(n_nodes * links_per_node)
    source, target = rng.integers(n_nodes, size=(2, n_links))
    if is_path:
        order = rng.permutation(n_nodes)[: n_links + 1]
        source, target = order[:-1], order[1:]
    ends = source.astype(np.int32), target.astype(np.int32)
    matrix = csr_array((np.ones(len(source)), ends), shape=(n_nodes, n_nodes))
    expected = connected_components(matrix, connection="weak")
    count, component = weak_components(n_nodes, source, target)
    assert (count, component.tolist()) == (expected[0], expected[1].tolist())
