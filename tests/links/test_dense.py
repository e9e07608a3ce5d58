from unittest import mock

import numpy as np
import pytest

import flowbalance as fb
from flowbalance.links.methods import pair_matrix
from flowbalance.solvers.dinic import bit_matrix
from tests.link_checks import linear_optimum, outcome
from tests.links.graphs import DENSE, dense, tournament
from tests.strategies import from_matrix, to_matrix


@pytest.fixture
def on_matrix():
    with mock.patch.object(
        pair_matrix, "move_over_matrix", wraps=bit_matrix.move_over_matrix
    ) as spy:
        yield spy


# Sets of nodes are held in words of 64 bits.
@pytest.mark.parametrize("n", [63, 64, 65, 129])
@pytest.mark.parametrize("mode", ["add", "both"])
@pytest.mark.parametrize("family", DENSE)
def test_the_optimum_is_that_of_the_linear_program(on_matrix, family, mode, n):
    graph = dense(family, n)
    assert outcome(fb.balance_links, graph, mode) == (linear_optimum(graph, mode), 0)
    on_matrix.assert_called_once()


@pytest.mark.parametrize("mode", ["add", "both"])
def test_pausing_after_each_round_changes_nothing(on_matrix, monkeypatch, mode):
    graph = dense(tournament, 70)
    expected = fb.balance_links(graph, mode)
    monkeypatch.setattr(bit_matrix, "_WORDS_PER_CALL", 0)
    result = fb.balance_links(graph, mode)
    assert np.array_equal(to_matrix(result.graph), to_matrix(expected.graph))
    assert on_matrix.call_count == 2


@pytest.mark.parametrize("family", DENSE)
def test_parallel_links_can_be_too_many_for_additions_alone(on_matrix, family):
    # Without parallel links a solution always exists, which the matrix method relies on.
    graph = from_matrix(3 * to_matrix(dense(family, 65)))
    assert linear_optimum(graph, "add") is None
    assert outcome(fb.balance_links, graph, "add") is None
    assert outcome(fb.balance_links, graph, "both") == (linear_optimum(graph, "both"), 0)
    on_matrix.assert_not_called()
