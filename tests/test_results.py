"""What every result has in common."""

import pickle

import numpy as np
import pytest

import flowbalance as fb

LINKS = [(0, 1, 1.5), (1, 2, 2.25), (2, 0, 3.1), (0, 2, 1.0)]
THIRDS = np.array([1, 2, 5, 2]) / 3
SOLVES = {
    "links": lambda: fb.balance_links(LINKS),
    "links with costs": lambda: fb.balance_links(LINKS, remove_cost=THIRDS, add_cost=2 / 3),
    "links by the oracle": lambda: fb.oracle.balance_links(LINKS),
    "route": lambda: fb.eulerize(LINKS),
    "route with costs": lambda: fb.eulerize(LINKS, cost=THIRDS),
    "weights": lambda: fb.balance_weights(LINKS),
}


@pytest.mark.parametrize("name", SOLVES)
def test_a_result_has_a_bound_that_meets_its_cost_and_survives_pickling(name):
    result = pickle.loads(pickle.dumps(SOLVES[name]()))
    result.verify()
    assert result.optimal is True
    assert result.cost >= result.lower_bound == pytest.approx(result.cost, rel=1e-8)
    assert result.graph is not None
    assert "cost" in repr(result)
    assert "\n" not in repr(result)
    result.lower_bound = result.cost + 1
    with pytest.raises(fb.VerificationError, match="lower_bound"):
        result.verify()


def test_a_baseline_does_not_claim_to_be_optimal():
    for result in fb.symmetrize(LINKS, "add"), fb.cycle_construction(LINKS):
        result.verify()
        assert (result.lower_bound, result.optimal) == (0, False)


@pytest.mark.parametrize("costs", [(1 - 2e-13, 1 - 1e-13), (1 - 1e-13, 1 - 2e-13)])
def test_the_bound_holds_for_costs_that_rounding_makes_equal(costs):
    links = [(0, 1), (0, 1), (1, 0)]
    assert fb.balance_links(links, "remove", remove_cost=[*costs, 1]).lower_bound <= min(costs)
    assert fb.eulerize([*links, (1, 0), (1, 0)], cost=[*costs, 1, 1, 1]).lower_bound <= min(costs)
