"""Weights and change costs that span many orders of magnitude."""

from fractions import Fraction

import numpy as np
import pytest

import flowbalance as fb
from flowbalance import oracle
from flowbalance.weights import least_change

OBJECTIVES = ["laplacian", "links", "relative", "absolute", "entropy"]
RING = [0, 1, 2], [1, 2, 0]


def ring_with_chords(rng, n_nodes, sigma):
    around = rng.permutation(n_nodes)
    chords = rng.integers(n_nodes, size=(2, 2 * n_nodes))
    source, target = np.append([around, np.roll(around, 1)], chords, axis=1)
    return fb.Digraph(source, target, rng.lognormal(0, sigma, len(source)))


@pytest.fixture
def without_quick_methods(monkeypatch):
    monkeypatch.setattr(least_change, "_quick_answers", lambda *_: ())


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(6))
def test_any_spread_is_answered_and_proved(seed, objective):
    rng = np.random.default_rng(seed)
    graph = ring_with_chords(rng, 12, sigma=[5, 12, 24][seed % 3])
    cost = [None, graph.weight**-2, rng.lognormal(0, 12, graph.n_links)][seed // 2]
    options = {"max_weight": 3 * graph.weight, "min_weight": 0} if seed % 2 else {}
    result = fb.balance_weights(graph, objective=objective, change_cost=cost, **options)
    result.verify()
    assert result.optimal


@pytest.mark.usefixtures("without_quick_methods")
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("boundary", [None, [0, 1]])
def test_the_sure_method_agrees_with_the_oracle(objective, boundary):
    rng = np.random.default_rng(1)
    graph = ring_with_chords(rng, 5, sigma=2)
    cost = rng.lognormal(0, 4, graph.n_links)
    options = {"objective": objective, "change_cost": cost, "boundary": boundary, "max_weight": 9}
    result = fb.balance_weights(graph, **options)
    result.verify()
    assert result.cost == pytest.approx(oracle.balance_weights(graph, **options).cost, rel=1e-7)


def test_the_sure_method_agrees_with_the_quick_one_on_hundreds_of_nodes(request):
    graph = ring_with_chords(np.random.default_rng(2), 250, sigma=1)
    quick = fb.balance_weights(graph, objective="links")
    request.getfixturevalue("without_quick_methods")
    sure = fb.balance_weights(graph, objective="links")
    assert sure.weights == pytest.approx(quick.weights, abs=1e-6)
    assert sure.n_at_floor == quick.n_at_floor


@pytest.mark.parametrize("seed", range(5))
def test_absolute_changes_of_very_unequal_cost_agree_with_the_oracle(seed):
    graph = ring_with_chords(np.random.default_rng(seed), 8, sigma=10)
    options = {"objective": "absolute", "change_cost": graph.weight**-2}
    expected = oracle.balance_weights(graph, **options).cost
    assert fb.balance_weights(graph, **options).cost == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("heaviest", [1e6, 1e12, 1e30])
def test_a_ring_takes_the_mean_of_its_weights_by_trust(heaviest):
    weight = np.array([1, 10, heaviest])
    result = fb.balance_weights(
        fb.Digraph(*RING, weight), objective="relative", change_cost=weight**-2
    )
    exact = [Fraction(w) for w in weight]
    mean = sum(w**-2 for w in exact) / sum(w**-3 for w in exact)
    assert result.weights == pytest.approx(float(mean), rel=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES[1:])
@pytest.mark.parametrize("factor", [1e-250, 1e-19, 1e19, 1e250])
def test_a_factor_on_all_change_costs_changes_only_the_cost(objective, factor):
    rng = np.random.default_rng(3)
    graph = ring_with_chords(rng, 8, sigma=1)
    cost = rng.lognormal(0, 2, graph.n_links)
    plain = fb.balance_weights(graph, objective=objective, change_cost=cost)
    scaled = fb.balance_weights(graph, objective=objective, change_cost=factor * cost)
    scaled.verify()
    assert scaled.weights == pytest.approx(plain.weights, rel=1e-7)
    assert scaled.cost / factor == pytest.approx(plain.cost)
    assert scaled.lower_bound / factor == pytest.approx(plain.cost)


def test_a_cost_beyond_floats_names_the_links():
    graph = fb.Digraph(*RING, [1e130, 1, 1e120])
    with pytest.raises(fb.ConvergenceError, match=r"0 -> 1 .* 1 -> 2"):
        fb.balance_weights(graph, change_cost=[1e200, 1, 1e200])


def test_a_floor_on_a_link_of_weight_0_is_told():
    links = [("a", "b", 5), ("b", "a", 5), ("a", "c", 0)]
    with pytest.warns(fb.GraphWarning, match="min_weight is ignored on the link 'a' -> 'c'"):
        assert fb.balance_weights(links, min_weight=[0, 0, 2]).weights[2] == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("floor", [None, 6, {("a", "b"): 6}])
def test_a_link_of_weight_0_without_a_floor_of_its_own_gets_no_warning(floor):
    links = [("a", "b", 5), ("b", "a", 5), ("a", "c", 0)]
    assert fb.balance_weights(links, min_weight=floor).weights[2] == 0


@pytest.mark.parametrize("seed", [13, 39])
def test_absolute_changes_of_unequal_cost_keep_a_rate_near_their_bound(seed):
    rng = np.random.default_rng(seed)
    graph = ring_with_chords(rng, 10, sigma=0.5)
    cost = 10 ** rng.uniform(-3, 3, graph.n_links)
    result = fb.balance_weights(graph, objective="absolute", change_cost=cost, min_rate=0.3)
    result.verify()
    assert result.cost <= 1.05 * result.lower_bound
