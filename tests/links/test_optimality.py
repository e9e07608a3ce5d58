from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flowbalance as fb
from benchmarks.graphs import linked_hubs
from flowbalance import oracle
from tests import shared_graphs
from tests.link_checks import MODES, SETTINGS, brute_force, outcome, score
from tests.strategies import FAMILIES, from_matrix

PLAIN_EDGE_LISTS = {
    "asoiaf-book1-edges.csv",
    "crude_oil_data.csv",
    "email-Eu-core.txt",
    "flights-airport.csv",
    "out.opsahl-usairport",
    "soc-sign-bitcoinalpha.csv",
}


@pytest.mark.parametrize(("mode", "prefer"), SETTINGS)
@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=25)
@given(data=st.data())
def test_the_optimum_is_that_of_the_integer_program(family, mode, prefer, data):
    graph = data.draw(FAMILIES[family])
    expected = outcome(oracle.balance_links, graph, mode, prefer)
    assert outcome(fb.balance_links, graph, mode, prefer) == expected


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=50)
@given(data=st.data())
def test_the_solvers_for_sparse_and_dense_graphs_agree(family, mode, data):
    graph, outcomes = data.draw(FAMILIES[family]), []
    for is_dense in (False, True):
        with mock.patch("flowbalance.links.methods.absent_pairs.is_dense", return_value=is_dense):
            outcomes.append(outcome(fb.balance_links, graph, mode, None))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("reach", [3, 30, 1000])
def test_removal_is_proved_on_graphs_from_shallow_to_deep(reach):
    rng = np.random.default_rng(reach)
    for n_nodes in rng.integers(60, 600, 100):
        source = rng.integers(n_nodes, size=rng.integers(6 * n_nodes))
        target = (source + rng.integers(-reach // 3, reach, len(source))) % n_nodes
        result = fb.balance_links(fb.Digraph(source, target, n_nodes=n_nodes), "remove")
        result.verify()
        assert result.potentials.max() == 0


@pytest.mark.parametrize(("mode", "prefer"), SETTINGS)
def test_a_larger_cycle_of_groups_agrees_with_the_integer_program(mode, prefer):
    group = np.repeat([0, 1, 2], [6, 8, 26])
    noise = np.random.default_rng(0).random((40, 40)) < 0.1
    graph = from_matrix(((group[:, None] + 1) % 3 == group) ^ noise)
    expected = outcome(oracle.balance_links, graph, mode, prefer)
    assert outcome(fb.balance_links, graph, mode, prefer) == expected
    # Past the degree bound, pairing surpluses with deficits cannot have found it.
    assert expected[0] > np.abs(fb.imbalance(graph)).sum() // 2


@pytest.mark.parametrize(("mode", "prefer"), SETTINGS)
@pytest.mark.parametrize("n", range(5))
def test_every_small_graph_agrees_with_brute_force(n, mode, prefer):
    for graph, best in brute_force(n, mode, prefer):
        result = fb.balance_links(graph, mode, prefer=prefer)
        result.verify()
        assert score(result, prefer) == best, (graph.source, graph.target)


@pytest.mark.parametrize(
    "row",
    shared_graphs.cases(lambda row: shared_graphs.is_large(row) or row["file"] in PLAIN_EDGE_LISTS),
)
def test_real_graphs_have_their_known_optima(row):
    graph = shared_graphs.read(row)
    assert (graph.n_nodes, graph.n_links) == (int(row["nodes"]), int(row["links"]))
    for mode in MODES:
        result = fb.balance_links(graph, mode)
        result.verify()
        assert result.edits == int(row[mode]), mode


@pytest.mark.parametrize("mode", ["add", "both"])
@pytest.mark.parametrize("seed", range(6))
def test_hubs_that_link_to_each_other_are_solved_among_a_few_nodes(monkeypatch, mode, seed):
    graph = linked_hubs(900, n_hubs=1 + seed % 3, n_paths=5 + 7 * seed, seed=seed).digraph()
    result = fb.balance_links(graph, mode)
    result.verify()
    monkeypatch.setattr("flowbalance.links.methods.absent_pairs._SMALL_PART", 10**6)
    assert result.edits == fb.balance_links(graph, mode).edits
