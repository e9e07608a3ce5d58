from itertools import islice

import numpy as np
import pytest

from flowbalance.solvers.newton.sweeps import scalings


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("is_table", [False, True])
def test_sweeps_recover_the_scaling_that_meets_the_supplies(seed, is_table):
    rng = np.random.default_rng(seed)
    pattern = ~np.eye(10, dtype=bool)
    if is_table:
        pattern[4:] = pattern[:, :4] = False
    tail, head = np.nonzero(pattern)
    flow, factor = rng.lognormal(size=len(tail)), rng.lognormal(size=10)
    supply = np.bincount(tail, flow, 11) - np.bincount(head, flow, 11)  # The last node has no arc.
    weight = flow * factor[head] / factor[tail]
    sweeps = islice(scalings(tail, head, weight, supply), 40)
    found = next(logarithms for logarithms, moved in sweeps if moved < 1e-11)
    assert weight * np.exp(found[tail] - found[head]) == pytest.approx(flow, rel=1e-9)
