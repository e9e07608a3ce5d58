"""Union-find and the peeling of forests, beside SciPy and plain loops."""

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from flowbalance.solvers.search.forests import forest_of, peel, subtree_sums

SEEDS = pytest.mark.parametrize("seed", range(5))


def components(n_nodes, tail, head):
    matrix = csr_array((np.ones(len(tail)), (tail, head)), shape=(n_nodes, n_nodes))
    return csgraph.connected_components(matrix, directed=False)[1]


@SEEDS
def test_each_node_points_at_the_smallest_of_its_component(seed):
    tail, head = np.random.default_rng(seed).integers(60, size=(2, 50), dtype=np.int32)
    skipped = np.array([0, 7, 49])
    part = components(60, np.delete(tail, skipped), np.delete(head, skipped))
    smallest = np.unique(part, return_index=True)[1]
    assert forest_of(60, tail, head, skipped).tolist() == smallest[part].tolist()


@SEEDS
def test_peeling_takes_the_earliest_forest_from_its_leaves_to_its_best_nodes(seed):
    rng = np.random.default_rng(seed)
    (tail, head), rank = rng.integers(40, size=(2, 45), dtype=np.int32), rng.random(40)
    node, parent, arc = peel(tail, head, np.arange(45), rank)
    before = [components(40, tail[:i], head[:i]) for i in range(46)]
    assert sorted(arc) == [i for i in range(45) if before[i][tail[i]] != before[i][head[i]]]
    assert (np.sort([node, parent], axis=0) == np.sort([tail[arc], head[arc]], axis=0)).all()
    assert not any(parent[i] in node[:i] for i in range(len(node)))
    best = {int(np.where(before[-1] == part, rank, -1).argmax()) for part in before[-1]}
    assert set(range(40)) - set(node.tolist()) == best


def test_a_subtree_sums_all_at_and_below_its_top():
    sums = subtree_sums(np.array([2, 2, 4, -1, -1]), np.array([1.0, 2, 4, 8, 16]))
    assert sums.tolist() == [1, 2, 7, 8, 23]
