"""The objectives, and the bounds, costs, locks, boundaries and whole numbers that go with them."""

import pickle
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.special import kl_div

import flowbalance as fb
from flowbalance import testing
from tests import shared_graphs
from tests.weight_checks import random_core

OBJECTIVES = ["laplacian", "links", "relative", "absolute", "entropy"]
RING = [("a", "b", 1), ("b", "c", 2), ("c", "a", 6)]
cut_links = pytest.mark.filterwarnings("ignore:.*on no cycle")


def any_mix(seed, n_nodes=None):
    rng = np.random.default_rng(seed)
    n = n_nodes or rng.integers(2, 8)
    source, target = rng.integers(0, n, (2, rng.integers(1, 4 * n)))
    if rng.random() < 0.7:
        source, target = np.r_[source, :n], np.r_[target, np.roll(np.arange(n), 1)]
    m = len(source)
    weights = rng.integers(0, 10, m), rng.lognormal(0, 1, m).round(2), rng.lognormal(0, 3, m)
    w = weights[rng.integers(3)].astype(float)
    options = {
        "min_weight": [0, 0.1 * w, 0.5][rng.integers(3)],
        "max_weight": np.where(rng.random(m) < 0.3, np.inf, np.ceil(w) + 1),
        "change_cost": 10 ** rng.uniform(-4, 4, m),
        "locked": [(source[i], target[i]) for i in rng.integers(0, m, 2)],
        "boundary": rng.integers(0, n, 3).tolist(),
        "integer": True,
    }
    return fb.Digraph(source, target, w, n_nodes=n), {
        k: v for k, v in options.items() if rng.random() < 0.35
    }


@cut_links
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_any_mix_of_options_agrees_with_the_oracle(objective):
    n_solved = 0
    for seed in range(120):
        graph, options = any_mix(seed)
        options["objective"] = objective
        try:
            best = fb.oracle.balance_weights(graph, **options)
        except (fb.InfeasibleError, fb.GraphError) as error:
            with pytest.raises(type(error)):
                fb.balance_weights(graph, **options)
            continue
        result = fb.balance_weights(graph, **options)
        result.verify()
        assert result.optimal
        assert result.cost == pytest.approx(best.cost, rel=1e-7, abs=1e-18)
        testing.assert_optimal_weights(graph, best.weights, **options)
        n_solved += 1
    assert n_solved > 60


@cut_links
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_larger_mixes_are_proved_or_have_a_true_witness(objective):
    for seed in range(16):
        graph, options = any_mix(seed, 80)
        try:
            result = fb.balance_weights(graph, objective=objective, **options)
        except (fb.InfeasibleError, fb.GraphError) as error:
            assert getattr(error, "witness", "a link is named")  # noqa: PT017
        else:
            result.verify()
            assert result.optimal


def cost_by_hand(graph, new, objective, cost):
    old = graph.weight
    squares = (new - old) ** 2
    terms = {"relative": squares / old, "absolute": abs(new - old), "entropy": kl_div(new, old)}
    diagonal = ((new - old) @ np.eye(graph.n_nodes)[graph.target]) ** 2
    return terms.get(objective, squares) @ cost + (objective == "laplacian") * diagonal.sum(axis=-1)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(8))
def test_whole_weights_are_the_best_by_enumeration(objective, seed):
    rng = np.random.default_rng(seed)
    graph = fb.Digraph([0, 1, 2, 3, 0, 2], [1, 2, 3, 0, 2, 1], rng.uniform(0.2, 5, 6))
    cost, boundary = 10 ** rng.uniform(-2, 2, 6), [0, 3][: 2 * (seed % 2)]
    every = np.array(list(product(range(6), repeat=6)), float)
    net = every @ (np.eye(4)[graph.source] - np.eye(4)[graph.target])
    balanced = every[~np.delete(net, boundary, axis=1).any(axis=1)]
    options = {"min_weight": 0, "max_weight": 5, "change_cost": cost, "boundary": boundary}
    result = fb.balance_weights(graph, objective=objective, integer=True, **options)
    result.verify()
    assert result.cost == pytest.approx(cost_by_hand(graph, result.weights, objective, cost))
    assert result.cost == pytest.approx(cost_by_hand(graph, balanced, objective, cost).min())


@pytest.mark.parametrize(
    ("objective", "weight"),
    [("links", 3), ("relative", 1.8), ("absolute", 2), ("entropy", 12 ** (1 / 3))],
)
def test_a_ring_takes_the_mean_that_belongs_to_its_objective(objective, weight):
    result = pickle.loads(pickle.dumps(fb.balance_weights(RING, objective=objective)))
    assert result.weights == pytest.approx([weight] * 3)
    assert (result.factors is None) == (objective != "entropy")


@pytest.mark.parametrize("row", shared_graphs.cases(table="WEIGHTS.tsv"))
def test_the_entropy_of_real_cores_and_their_factors(row):
    core = shared_graphs.read(row).largest_strong_component()
    result = fb.balance_weights(core, objective="entropy")
    result.verify()
    assert result.cost == pytest.approx(float(row["core_entropy"]), rel=1e-6)
    scaled = result.factors[core.source] / result.factors[core.target]
    np.testing.assert_allclose(
        result.weights, scaled * (1 if core.weight is None else core.weight), 1e-8
    )


def test_links_on_no_cycle_go_to_0_with_a_warning_whose_advice_works():
    links = [*RING, ("c", "d", 4)]
    with pytest.warns(fb.GraphWarning, match="'c' -> 'd'.*boundary.*add_links"):
        assert fb.balance_weights(links, min_weight=0).weights[3] == 0
    assert fb.balance_weights(links, objective="relative", boundary=["a", "d"]).weights[3] > 0
    assert fb.balance_weights(links, objective="absolute", add_links=True).added.shape == (1, 2)


@pytest.mark.parametrize(
    ("options", "witness", "shortfall"),
    [
        ({"locked": [("c", "a")], "max_weight": [4.5, 9, 9]}, ["a"], 1.5),
        ({"min_weight": [0, 3, 0], "max_weight": [2, 9, 9], "boundary": ["a", "c"]}, ["b"], 1),
    ],
)
def test_bounds_without_a_solution_name_the_nodes_and_what_they_lack(options, witness, shortfall):
    with pytest.raises(fb.InfeasibleError, match=f"node '{witness[0]}'") as caught:
        fb.balance_weights(RING, **options)
    assert (caught.value.witness, caught.value.shortfall) == (witness, shortfall)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_locked_decimals_that_add_up_leave_nothing_for_another_link(objective):
    links = [(0, 1, 0.3), (1, 2, 0.1), (1, 3, 0.2), (1, 0, 5), (2, 0, 1), (3, 0, 1)]
    result = fb.balance_weights(
        links, objective=objective, min_weight=0, locked=[(0, 1), (1, 2), (1, 3)]
    )
    result.verify()
    assert result.weights == pytest.approx([0.3, 0.1, 0.2, 0, 0.1, 0.2])


def test_options_may_name_attributes_and_a_missing_ceiling_is_none():
    graph = nx.DiGraph(
        [(0, 1, {"weight": 1, "trust": 3, "most": 1.5}), (1, 0, {"weight": 5, "trust": 1})]
    )
    options = {"objective": "links", "change_cost": "trust"}
    assert fb.balance_weights(graph, **options).weights == pytest.approx([2, 2])
    assert fb.balance_weights(graph, max_weight="most", **options).weights == pytest.approx(
        [1.5, 1.5]
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("extra", ["none", "max_weight", "locked", "integer"])
def test_a_rate_goes_with_every_objective_and_condition(objective, extra):
    graph = random_core(3, 8, 1)
    options = {"max_weight": 15, "locked": [(graph.source[0], graph.target[0])], "integer": True}
    options = {"objective": objective} | {k: v for k, v in options.items() if k == extra}
    rate = 1.2 * fb.balance_weights(graph, min_rate=0, **options).rate + 0.1
    result = fb.balance_weights(graph, min_rate=rate, **options)
    result.verify()
    assert result.rate >= rate
    assert result.cost <= 1.1 * result.lower_bound or extra == "integer" or objective == "absolute"


@pytest.mark.parametrize(
    ("options", "error", "named"),
    [
        ({"min_weight": [1, 5, 1], "max_weight": 4}, fb.GraphError, "'b' -> 'c'"),
        ({"max_weight": [1, -1, 1]}, fb.GraphError, "'b' -> 'c'"),
        ({"change_cost": [1, 0, 1]}, fb.GraphError, "'b' -> 'c'"),
        ({"boundary": ["z"]}, fb.GraphError, "'z'"),
        ({"boundary": "a"}, fb.GraphError, "list of nodes"),
        ({"locked": [("a", "c")]}, fb.GraphError, "'a' -> 'c'"),
        ({"integer": True, "min_weight": 1.2, "max_weight": 1.8}, fb.GraphError, "'a' -> 'b'"),
        ({"min_rate": 1, "boundary": ["a"]}, fb.GraphError, "every node to balance"),
        ({"add_links": True, "objective": "entropy"}, fb.GraphError, "never gain"),
        ({"min_rate": 9, "max_weight": 4}, fb.InfeasibleError, "at its ceiling it is 6"),
    ],
)
def test_bad_options_are_named(options, error, named):
    with pytest.raises(error, match=named):
        fb.balance_weights(RING, **options)


@pytest.mark.parametrize(
    ("weight", "fault"), [(5, "above its ceiling"), (2.5, "must be whole"), (2, "cost is")]
)
def test_verify_checks_ceilings_and_whole_numbers(weight, fault):
    result = fb.balance_weights(RING, max_weight=4, integer=True)
    result.weights[:] = weight
    with pytest.raises(fb.VerificationError, match=fault):
        result.verify()
