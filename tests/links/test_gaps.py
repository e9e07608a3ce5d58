"""Connected edits that may be a stated share above their bound."""

import pickle
import re

import numpy as np
import pytest

import flowbalance as fb
from benchmarks.graphs import sensors
from flowbalance import oracle


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_lies_between_the_bound_and_the_cost(seed):
    graph, options = sensors(70, seed)
    if seed % 3 == 0:
        options = {"remove_cost": np.random.default_rng(seed).random(graph.n_links), "add_cost": 2}
    best = oracle.balance_links(graph, connected=True, **options).cost
    for max_gap in 1, 0.01, 0:
        result = fb.balance_links(graph, connected=True, max_gap=max_gap, **options)
        pickle.loads(pickle.dumps(result)).verify()
        assert result.connected
        assert result.lower_bound - 1e-9 <= best <= result.cost + 1e-9
        assert result.cost - result.lower_bound <= max_gap * result.cost + 1e-6
        assert result.optimal == (result.cost - result.lower_bound < 1e-6)


def test_the_gap_that_a_limit_names_succeeds():
    graph, options = sensors(500)
    options |= {"connected": True, "time_limit": 1e-9}
    with pytest.raises(fb.LimitError, match="time_limit") as caught:
        fb.balance_links(graph, **options)
    max_gap = float(re.search(r"Pass max_gap=(\S+)", str(caught.value))[1])
    result = fb.balance_links(graph, max_gap=max_gap, **options)
    assert not result.optimal
    with pytest.raises(fb.LimitError):
        fb.balance_links(graph, max_gap=0.8 * max_gap, **options)


@pytest.mark.parametrize("claim", ["optimal", "lower_bound", "potentials"])
def test_a_claim_beyond_the_proof_is_caught(claim):
    graph, options = sensors(500)
    result = fb.balance_links(graph, connected=True, max_gap=0.5, **options)
    false = {"optimal": True, "lower_bound": result.cost, "potentials": 0 * result.potentials}
    setattr(result, claim, false[claim])
    with pytest.raises(fb.VerificationError):
        result.verify()


@pytest.mark.parametrize("limits", [{"max_gap": 5}, {"max_gap": np.nan}, {"time_limit": 0}])
def test_limits_that_mean_nothing_are_refused(limits):
    with pytest.raises(fb.GraphError, match=next(iter(limits))):
        fb.balance_links([(0, 1)], **limits)
