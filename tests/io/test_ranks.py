"""Ranking by table or by hashing gives what sorting gives."""

import numpy as np
import pytest

from flowbalance.io import bulk
from flowbalance.io.bulk.ranks import rank_in_place

pytestmark = pytest.mark.skipif(not bulk.COMPILED, reason="the kernels are not compiled")

INT64 = np.iinfo(np.int64)


@pytest.mark.parametrize("n_distinct", [3, 17, 257, 7000])
@pytest.mark.parametrize("extra", [[], [0], [0, -1, INT64.min, INT64.max]], ids=len)
@pytest.mark.parametrize("top", [None, INT64.max], ids=["dense", "sparse"])
@pytest.mark.parametrize("is_sorted", [False, True])
def test_ranks_are_those_of_numpy_unique(n_distinct, extra, top, is_sorted):
    rng = np.random.default_rng(n_distinct)
    ids = rng.integers(1, top or 2 * n_distinct, n_distinct)
    columns = rng.choice(ids, (2, 3 * n_distinct))
    if is_sorted:  # new values then come up to the last row
        columns.sort()
    columns[0, : len(extra)] = extra
    values, ranks = np.unique(columns, return_inverse=True)
    assert np.array_equal(rank_in_place(list(columns)), values)
    assert np.array_equal(columns.ravel(), ranks.ravel())
