import numpy as np
import pytest

import flowbalance as fb


@pytest.mark.parametrize("objective", ["laplacian", "links"])
@pytest.mark.parametrize("seed", range(20))
def test_nearly_balanced_parallel_links_are_proved_despite_rounding(seed, objective):
    rng = np.random.default_rng(seed)
    source, target = rng.integers(0, 3, (2, 20))
    there = 10 ** rng.uniform(-5, 5, 20)
    back = there * (1 + 1e-8 * rng.standard_normal(20))
    graph = fb.Digraph(np.r_[source, target], np.r_[target, source], np.r_[there, back])
    result = fb.balance_weights(graph, objective=objective)
    result.verify()
    assert result.cost - result.lower_bound <= 1e-8 * result.cost
