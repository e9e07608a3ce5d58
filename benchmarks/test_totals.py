"""RAS beside Sinkhorn's iteration, which is run until every total is met to a billionth."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import flowbalance as fb
from benchmarks import graphs
from benchmarks.results import Work
from benchmarks.timing import Timing, best_of

RAS = Work("totals", "RAS", each=1, mean=3)


def table(size=300):
    weight = np.random.default_rng(0).lognormal(0, 2, size * size)
    return *np.divmod(np.arange(size * size), size), weight, size


CASES = {
    "full table": table,
    "power law": lambda: graphs.weighted_power_law(100_000),
    "street grid": lambda: graphs.street_grid(60),
}


def sinkhorn(matrix, out_total, in_total):
    turned = matrix.T if isinstance(matrix, np.ndarray) else matrix.T.tocsr()
    rows = out_total / matrix.sum(axis=1)
    while True:
        columns = in_total / (turned @ rows)
        rows, before = out_total / (matrix @ columns), rows
        if np.abs(before / rows - 1).max() < 1e-9:
            return rows, columns


@pytest.mark.parametrize("case", CASES)
def test_ras(compare, case):
    source, target, weight, n_nodes = CASES[case]()
    later = weight * np.random.default_rng(1).lognormal(0, 0.3, len(weight))
    out_total, in_total = (np.bincount(ends, later, n_nodes) for ends in (source, target))
    matrix = csr_array((weight, (source, target)), (n_nodes, n_nodes))
    matrix = matrix.toarray() if matrix.nnz > n_nodes**2 / 4 else matrix

    def ours():
        graph = fb.Digraph(source, target, weight, n_nodes=n_nodes)
        return fb.balance_weights(
            graph, objective="entropy", out_total=out_total, in_total=in_total
        )

    def peers(result):
        (rows, columns), seconds = best_of(lambda: sinkhorn(matrix, out_total, in_total))
        assert result.weights == pytest.approx(rows[source] * weight * columns[target], rel=1e-3)
        return Timing("Sinkhorn's iteration", seconds)

    compare(RAS, f"RAS, {case}, {len(weight):,} links", ours=ours, beside=peers).verify()
