import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flowbalance as fb
from tests.link_checks import MODES, SETTINGS, assert_legal_and_balanced, outcome
from tests.strategies import (
    any_graphs,
    complement,
    from_matrix,
    scrambled,
    simple_graphs,
    to_matrix,
)

few = settings(max_examples=40)


def edits(graph, mode):
    return fb.balance_links(graph, mode).edits


@pytest.mark.parametrize(("mode", "prefer"), SETTINGS)
@few
@given(graph=any_graphs, data=st.data())
def test_relabelling_reversal_and_loops_change_nothing(mode, prefer, graph, data):
    matrix = to_matrix(graph)
    variants = [
        data.draw(scrambled(graph)),
        from_matrix(matrix.T),
        from_matrix(matrix + np.eye(graph.n_nodes, dtype=int)),
    ]
    expected = outcome(fb.balance_links, graph, mode, prefer)
    for variant in variants:
        assert outcome(fb.balance_links, variant, mode, prefer) == expected


@given(simple_graphs)
def test_a_graph_and_its_complement_need_equally_many_edits(graph):
    other = complement(graph)
    assert edits(graph, "both") == edits(other, "both")
    assert edits(graph, "add") == edits(other, "remove")
    assert edits(graph, "remove") == edits(other, "add")


@given(simple_graphs)
def test_more_freedom_never_needs_more_edits(graph):
    degree_bound = np.abs(fb.imbalance(graph)).sum() // 2
    for mode in ["add", "remove"]:
        trivial = fb.symmetrize(graph, mode).edits
        assert degree_bound <= edits(graph, "both") <= edits(graph, mode) <= trivial


@pytest.mark.parametrize("mode", ["add", "remove"])
@few
@given(graph=simple_graphs)
def test_the_trivial_solution_edits_exactly_the_one_way_links(mode, graph):
    matrix = to_matrix(graph)
    result = fb.symmetrize(graph, mode)
    assert_legal_and_balanced(graph, result, mode)
    expected = matrix | matrix.T if mode == "add" else matrix & matrix.T
    assert (to_matrix(result.graph) == expected).all()


@pytest.mark.parametrize("mode", MODES)
@few
@given(graph=simple_graphs)
def test_the_answer_is_repeatable_and_needs_no_further_edit(mode, graph):
    first, second = fb.balance_links(graph, mode), fb.balance_links(graph, mode)
    assert first.added.tolist() == second.added.tolist()
    assert first.removed.tolist() == second.removed.tolist()
    assert edits(first.graph, mode) == 0


@few
@given(any_graphs)
def test_structural_reactivity_is_edits_per_node(graph):
    assert fb.structural_reactivity(graph) == edits(graph, "both") / graph.n_nodes
