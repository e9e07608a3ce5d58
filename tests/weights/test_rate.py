import pickle

import clarabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csc_array

import flowbalance as fb
from flowbalance.testing import strongly_connected_digraphs
from tests import shared_graphs
from tests.weight_checks import random_core, with_weights

cores = strongly_connected_digraphs(min_nodes=2, max_nodes=9, weighted=True)


def guaranteed(graph):
    matrix = -fb.laplacian(graph).toarray()
    return np.linalg.eigvalsh(matrix + matrix.T)[1] / 2


def semidefinite_optimum(graph, rate, objective):
    n, m, nodes = graph.n_nodes, graph.n_links, np.eye(graph.n_nodes)
    drops, entering = nodes[graph.source] - nodes[graph.target], nodes[graph.target]
    form = np.eye(m) + (objective == "laplacian") * entering @ entering.T
    basis = np.linalg.svd(drops)[2][: n - 1].T
    i, j = np.tril_indices(n - 1)
    edges = (drops @ basis)[:, i] * (drops @ basis)[:, j] * np.where(i == j, 0.5, 0.5**0.5)
    rows = np.vstack([drops.T[1:], -np.eye(m), -edges.T])
    offsets = np.r_[np.zeros(n - 1), np.full(m, -1e-3 * graph.weight.min()), -rate * (i == j)]
    cones = [clarabel.ZeroConeT(n - 1), clarabel.NonnegativeConeT(m)]
    cones.append(clarabel.PSDTriangleConeT(n - 1))
    options = clarabel.DefaultSettings()
    options.verbose = False
    program = csc_array(np.triu(2 * form)), 0 * graph.weight, csc_array(rows)
    solution = clarabel.DefaultSolver(
        *program, offsets - rows @ graph.weight, cones, options
    ).solve()
    assert "Solved" in str(solution.status)
    return solution.obj_val


@pytest.mark.parametrize("seed", range(36))
def test_the_cost_is_near_that_of_the_semidefinite_program(seed):
    graph, objective = random_core(seed, 3 + seed % 11, seed % 4), ["laplacian", "links"][seed % 2]
    plain = guaranteed(fb.balance_weights(graph, objective=objective).graph)
    rate = [1.02 * plain, max(fb.consensus_rate(graph), 1.5 * plain), 20 * plain][seed % 3]
    result = fb.balance_weights(graph, min_rate=rate, objective=objective)
    result.verify()
    optimum = semidefinite_optimum(graph, rate, objective)
    assert result.lower_bound <= optimum * (1 + 1e-5)
    assert optimum * (1 - 1e-5) <= result.cost <= optimum * 1.035
    assert result.optimal == (result.cost - result.lower_bound <= 1e-8 * result.cost)
    assert rate <= result.rate == pytest.approx(guaranteed(result.graph))


@settings(max_examples=40)
@given(cores, st.data())
def test_disagreement_stays_under_the_guarantee(graph, data):
    result = fb.balance_weights(graph, min_rate="keep")
    result.verify()
    assert fb.is_balanced(graph) or result.rate >= fb.consensus_rate(graph)
    values = st.lists(st.integers(-9, 9), min_size=graph.n_nodes, max_size=graph.n_nodes)
    state, times = np.array(data.draw(values)), np.linspace(0, 8 / result.rate, 30)
    states = fb.simulate_consensus(result.graph, state, times).states
    distance = np.linalg.norm(states - state.mean(), axis=1)
    assert (distance <= np.exp(-result.rate * times) * distance[0] + 1e-6).all()


@settings(max_examples=40)
@given(cores, st.sampled_from([0, 0.5, 1]))
def test_a_rate_that_the_plain_optimum_has_changes_nothing(graph, share):
    plain = fb.balance_weights(graph)
    result = fb.balance_weights(graph, min_rate=share * guaranteed(plain.graph))
    assert result.weights.tolist() == plain.weights.tolist()
    assert (result.optimal, plain.rate) == (True, None)


@pytest.mark.parametrize("n", [5, 700])
def test_a_ring_keeps_its_rate_as_it_is(n):
    ring = fb.Digraph(np.arange(n), np.roll(np.arange(n), 1))
    result = fb.balance_weights(ring, min_rate="keep")
    result.verify()
    assert (result.cost, result.optimal) == (0, True)


def de_bruijn(n):
    return fb.Digraph(np.arange(2 * n) // 2, np.arange(2 * n) % n)


@pytest.mark.parametrize("options", [{}, {"integer": True}, {"objective": "entropy"}])
def test_a_balanced_graph_keeps_its_weights_and_states_its_lower_guarantee(options):
    result = fb.balance_weights(de_bruijn(64), min_rate="keep", **options)
    result.verify()
    assert (result.cost, result.optimal, set(result.weights)) == (0, True, {1})
    assert 2 > result.rate == pytest.approx(guaranteed(de_bruijn(64)))


def test_a_balanced_graph_that_must_change_gets_its_old_rate_guaranteed():
    result = fb.balance_weights(de_bruijn(16), min_rate="keep", min_weight=1.1)
    assert guaranteed(result.graph) >= 2 * (1 - 1e-9)


@pytest.mark.parametrize(("rate", "ceiling"), [(1, None), (1e9, None), (1, 1e12)])
def test_a_long_ring_reaches_any_rate_with_even_weights(rate, ceiling):
    ring = fb.Digraph(np.arange(2000), np.roll(np.arange(2000), 1))
    result = fb.balance_weights(ring, min_rate=rate, max_weight=ceiling)
    result.verify()
    assert result.weights == pytest.approx(rate / (1 - np.cos(2 * np.pi / 2000)), rel=0.03)


def platoon(n):
    a = np.arange(n - 1)
    return fb.Digraph(np.r_[a, a + 1], np.r_[a + 1, a], np.repeat([1.5, 0.5], n - 1))


def test_a_long_path_reaches_a_far_higher_rate_near_its_bound():
    result = fb.balance_weights(platoon(1000), min_rate=1e9)
    result.verify()
    assert result.cost <= 1.04 * result.lower_bound


def test_a_rate_that_the_ceilings_barely_allow_is_reached():
    even = 1 / (2 - 2 * np.cos(np.pi / 600))
    result = fb.balance_weights(platoon(600), min_rate=1, max_weight=1.001 * even)
    result.verify()
    assert guaranteed(result.graph) >= 1


@pytest.mark.parametrize("factor", [1e-120, 0.37, 1e120])
@pytest.mark.parametrize("seed", range(3))
def test_scaling_weights_and_rate_scales_the_answer(seed, factor):
    graph = random_core(seed, 12)
    rate = 2 * fb.consensus_rate(graph)
    scaled = fb.balance_weights(with_weights(graph, factor * graph.weight), min_rate=factor * rate)
    expected = fb.balance_weights(graph, min_rate=rate).weights
    np.testing.assert_allclose(scaled.weights / factor, expected, rtol=1e-5)


@pytest.mark.parametrize("row", shared_graphs.cases(table="WEIGHTS.tsv"))
def test_keeping_the_rate_of_a_real_core_costs_little(row):
    core = shared_graphs.read(row).largest_strong_component()
    result = fb.balance_weights(core, min_rate="keep")
    result.verify()
    assert result.rate >= float(row["core_rate"]) * (1 - 1e-4)
    assert result.cost <= 1.05 * fb.balance_weights(core).cost


@pytest.mark.parametrize("n", [30, 800])
def test_verify_checks_the_rate_and_the_claim(n):
    result = fb.balance_weights(random_core(1, n), min_rate=30)
    assert result.rate == pytest.approx(guaranteed(result.graph), rel=1e-6)
    for name, value, fault in [
        ("rate", result.rate * 1.002, "slower mode"),
        ("rate", result.rate / 100, "but min_rate is"),
        ("lower_bound", result.cost, "proves only"),
        ("optimal", True, "not proved optimal"),
    ]:
        copy = pickle.loads(pickle.dumps(result))
        copy.verify()
        setattr(copy, name, value)
        with pytest.raises(fb.VerificationError, match=fault):
            copy.verify()


def test_parallel_links_loops_and_floors_are_respected():
    links = [(0, 1, 1), (0, 1, 3), (1, 2, 9), (2, 0, 1), (2, 1, 2), (1, 1, 5), (0, 2, 0)]
    result = fb.balance_weights(links, min_rate=20, min_weight=4)
    result.verify()
    assert result.weights[1] == pytest.approx(3 * result.weights[0])
    assert result.weights[-2:].tolist() == [5, 0]
    assert guaranteed(result.graph) >= 20


@pytest.mark.parametrize("rate", [-1, np.nan, np.inf, "fast", True, [1], 1e200])
def test_a_bad_rate_is_refused(rate):
    with pytest.raises(fb.GraphError, match="min_rate"):
        fb.balance_weights([(0, 1), (1, 0)], min_rate=rate)


@pytest.mark.parametrize("rate", [0.5, "keep"])
def test_a_graph_in_pieces_is_sent_to_add_links(rate):
    pieces = [(0, 1), (1, 0), (2, 3), (3, 4), (4, 2)]
    with pytest.raises(fb.InfeasibleError, match="add_links=True") as caught:
        fb.balance_weights(pieces, min_rate=rate)
    assert caught.value.witness == [0, 1]
    fb.balance_weights(pieces, min_rate=rate, add_links=True).verify()


@pytest.mark.parametrize("graph", [[], [(0, 0)]])
@pytest.mark.parametrize("rate", [1, "keep"])
def test_fewer_than_two_nodes_have_every_rate(graph, rate):
    result = fb.balance_weights(graph, min_rate=rate)
    result.verify()
    assert result.rate == np.inf


@pytest.mark.parametrize("seed", [4, 5, 12])
def test_rounding_leaves_no_parallel_link_under_its_floor(seed):
    rng = np.random.default_rng(seed)
    source = np.append(np.arange(12), rng.integers(12, size=40))
    target = (source + np.append(np.ones(12, int), rng.integers(1, 4, 40))) % 12
    graph = fb.Digraph(source, target, rng.lognormal(0, 3, 52))
    result = fb.balance_weights(graph, min_rate="keep")
    assert result.weights.min() >= 1e-3 * graph.weight.min()
    result.verify()
