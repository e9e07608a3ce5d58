from functools import partial

import numpy as np
import pytest
from scipy.linalg import block_diag

import flowbalance as fb
from flowbalance import oracle
from tests import shared_graphs
from tests.link_checks import (
    assert_witness_holds,
    brute_force,
    outcome,
)
from tests.strategies import from_matrix

connect = partial(fb.balance_links, connected=True)
TWO_RINGS = [(0, 1), (1, 0), (2, 3), (3, 2)]


def is_quick_or_costs_more(row):
    return not shared_graphs.is_large(row) or row["both_connected"] != row["both"]


def random_part(rng, largest):
    n = rng.integers(1, largest + 1)
    match rng.integers(6):
        case 0:
            return np.array([[rng.integers(2)]])
        case 1:
            return np.roll(np.eye(n, dtype=int), 1, axis=0)
        case 2:  # Few pairs are free, so that edits form long paths.
            return np.triu(rng.random((n, n)) < 0.9, 1) * rng.integers(1, 4)
        case 3:
            return rng.integers(0, 4, (n, n)) * (rng.random((n, n)) < 0.5)
        case _:
            return (rng.random((n, n)) < rng.random()).astype(int)


def scattered_graph(seed, n_parts, largest):
    """Isolated nodes, rings, hierarchies and random parts, with loops and parallel links."""
    rng = np.random.default_rng(seed)
    matrix = block_diag(*(random_part(rng, largest) for _ in range(rng.integers(1, n_parts + 1))))
    order = rng.permutation(len(matrix))
    return from_matrix(matrix[order][:, order])


@pytest.mark.parametrize("mode", ["add", "both"])
@pytest.mark.parametrize("n", range(5))
def test_every_small_graph_agrees_with_brute_force(n, mode):
    for graph, (fewest, _) in brute_force(n, mode, None, connected=True):
        result = connect(graph, mode)
        assert result.edits == fewest, (graph.source, graph.target)
        result.verify()


@pytest.mark.parametrize("mode", ["add", "both"])
def test_scattered_graphs_agree_with_the_integer_program(mode):
    for seed in range(25):
        graph = scattered_graph(seed, n_parts=4, largest=4)
        expected = outcome(partial(oracle.balance_links, connected=True), graph, mode)
        assert outcome(connect, graph, mode) == expected, seed


@pytest.mark.parametrize("mode", ["add", "both"])
def test_larger_scattered_graphs_meet_their_bound(mode):
    for seed in range(400):
        graph = scattered_graph(seed, n_parts=8, largest=9)
        is_infeasible = outcome(fb.balance_links, graph, mode) is None
        assert (outcome(connect, graph, mode) is None) == is_infeasible, seed


@pytest.mark.parametrize(("n_isolated", "edits"), [(1, 3), (2, 4), (3, 5)])
def test_a_removal_is_rerouted_through_isolated_nodes(n_isolated, edits):
    result = connect(fb.Digraph([0, 0], [1, 1], n_nodes=2 + n_isolated))
    result.verify()
    assert result.edits == edits


@pytest.mark.parametrize("row", shared_graphs.cases(is_quick_or_costs_more))
def test_real_graphs_have_their_known_optima(row):
    result = connect(shared_graphs.read(row))
    result.verify()
    assert result.edits == int(row["both_connected"])


@pytest.mark.parametrize("price", [0, 3, 0.1])
def test_one_price_for_all_edits_is_no_obstacle(price):
    result = connect(TWO_RINGS, remove_cost=price, add_cost=price)
    result.verify()
    assert (result.edits, result.cost) == (2, 2 * price)


@pytest.mark.parametrize(
    "options",
    [{"prefer": "add"}, {"locked": [(0, 1)]}, {"candidates": [(0, 2), (2, 0)]}, {"add_cost": 2}],
)
def test_each_option_is_solved(options):
    result = connect(TWO_RINGS, **options)
    result.verify()
    assert (result.edits, result.optimal) == (2, True)


def test_a_removal_that_would_disconnect_gives_way_to_more():
    links = [(0, 2), (2, 0), (0, 4), (4, 0), (1, 3), (3, 1), (1, 4), (2, 3)]
    assert (fb.balance_links(links, "remove").edits, connect(links, "remove").edits) == (2, 3)


def test_a_removal_that_stays_connected_stands():
    result = connect([(0, 1), (1, 2), (2, 0), (0, 2)], "remove")
    result.verify()
    assert result.removed.tolist() == [[0, 2]]


@pytest.mark.parametrize("solve", [fb.balance_links, oracle.balance_links])
@pytest.mark.parametrize("options", [{"mode": "remove"}, {"mode": "both", "candidates": [(1, 3)]}])
def test_nodes_that_nothing_can_reach_are_named(solve, options):
    graph = fb.Digraph([0, 1, 2, 3, 4, 0], [1, 0, 3, 4, 2, 2])
    with pytest.raises(fb.InfeasibleError, match="enters a set of 2 nodes") as caught:
        solve(graph, connected=True, **options)
    assert_witness_holds(graph, caught.value, connected=True, **options)


@pytest.mark.parametrize(
    ("added", "fault"),
    [([], "not strongly connected"), ([(0, 2), (2, 1), (1, 3), (3, 0)], "not proved")],
)
def test_verify_wants_connection_with_the_fewest_edits(added, fault):
    result = connect(TWO_RINGS)
    result.added = added
    with pytest.raises(fb.VerificationError, match=fault):
        result.verify()
