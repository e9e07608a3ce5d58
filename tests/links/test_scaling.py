from unittest import mock

import numpy as np
import pytest

import flowbalance as fb
from flowbalance import oracle
from flowbalance.links.methods import absent_pairs
from tests.link_checks import assert_legal_and_balanced, score
from tests.links.graphs import two_hubs


@pytest.mark.parametrize("prefer", [None, "add", "remove"])
def test_scaling_the_prices_gives_the_optimum_of_the_integer_program(monkeypatch, prefer):
    monkeypatch.setattr(absent_pairs, "_ROUNDS_PER_BIT", 1)
    graph = two_hubs(30)
    costs = np.random.default_rng(0).integers(1, 200, graph.n_links)
    options = {"remove_cost": costs, "add_cost": 100, "prefer": prefer}
    with mock.patch.object(absent_pairs, "_resume", wraps=absent_pairs._resume) as resume:
        result = fb.balance_links(graph, **options)
    assert resume.call_count > int(costs.max()).bit_length()
    result.verify()
    assert_legal_and_balanced(graph, result, "both")
    expected = oracle.balance_links(graph, **options)
    assert result.cost == expected.cost
    assert score(result, prefer)[1] == score(expected, prefer)[1]


def test_paths_of_many_lengths_are_solved_a_bit_at_a_time():
    k, add = 600, 1000
    costs = np.random.default_rng(0).integers(1, 2 * add, (2, k))
    with mock.patch.object(absent_pairs, "_resume", wraps=absent_pairs._resume) as resume:
        result = fb.balance_links(two_hubs(k), remove_cost=costs.ravel(), add_cost=add)
    assert resume.call_count == 1 + int(costs.max()).bit_length()
    result.verify()
    # Each link is removed or answered by its reverse, but for two that B -> A answers together.
    assert result.cost == np.minimum(costs, add).sum() - add
