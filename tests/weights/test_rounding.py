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


def test_a_tiny_change_is_not_lost_to_drifting_potentials():
    links = [
        (0, 2, 4853.31667974),
        (1, 2, 899.47232747),
        (2, 0, 4853.31661152),
        (2, 1, 899.47234113),
    ]
    result = fb.balance_weights(links, objective="links")
    result.verify()
    assert result.cost == pytest.approx((6.822e-5**2 + 1.366e-5**2) / 2, rel=1e-6)
