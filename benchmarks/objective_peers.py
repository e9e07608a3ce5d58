"""Other ways to the least absolute change and the least entropy. Each returns cost and seconds."""

import clarabel
import numba
import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.special import kl_div

from benchmarks.qp_peers import clarabel_settings, incidence


def absolute_by_highs(links, timed):
    matrix, m = incidence(links), len(links.weight)
    bounds = np.column_stack([np.zeros(2 * m), np.append(np.full(m, np.inf), links.weight)])
    program = {"A_eq": sparse.hstack([matrix, -matrix]), "b_eq": -(matrix @ links.weight)}
    found, seconds = timed(lambda: linprog(np.ones(2 * m), **program, bounds=bounds))
    return found.fun, seconds


def entropy_by_clarabel(links, timed):
    """The unknowns are the weights x, and bounds t on ``x log(x / w)``."""
    matrix, m, unit = incidence(links), len(links.weight), links.weight.mean()
    rows = np.append(3 * np.arange(m) + 1, 3 * np.arange(m))
    cones = sparse.csc_matrix((np.repeat([-1.0, 1.0], m), (rows, np.arange(2 * m))), (3 * m, 2 * m))
    offsets = np.append(np.zeros(matrix.shape[0]), np.outer(links.weight / unit, [0, 0, 1]))
    program = (
        sparse.csc_matrix((2 * m, 2 * m)),
        np.repeat([-1.0, 1.0], m),
        sparse.vstack([sparse.hstack([matrix, 0 * matrix]), cones], format="csc"),
        offsets,
        [clarabel.ZeroConeT(matrix.shape[0]), *[clarabel.ExponentialConeT()] * m],
    )
    found, seconds = timed(lambda: clarabel.DefaultSolver(*program, clarabel_settings()).solve())
    if found.status != clarabel.SolverStatus.Solved:
        return None
    return kl_div(unit * np.array(found.x[:m]).clip(0), links.weight).sum(), seconds


def entropy_by_osborne(links, timed):
    rows = sparse.csr_matrix((links.weight, (links.source, links.target)))
    sides = [(m.indptr, m.indices.astype(np.uint32), m.data) for m in (rows, rows.tocsc())]
    _sweeps(*sides, np.ones(links.n_nodes), np.inf)  # Compiles.
    factor = np.ones(links.n_nodes)
    seconds = timed(lambda: _sweeps(*sides, factor, 1e-9))[1]
    new = links.weight * factor[links.source] / factor[links.target]
    return kl_div(new, links.weight).sum(), seconds


@numba.njit(fastmath=True, cache=True)
def _sweeps(rows, columns, factor, tolerance):
    """Balance one node after another, until none was off by more than the tolerance."""
    inverse = 1 / factor
    while True:
        worst = 0.0
        for u in range(len(factor)):
            leaving = entering = 0.0
            for k in range(rows[0][u], rows[0][u + 1]):
                leaving += rows[2][k] * inverse[rows[1][k]]
            for k in range(columns[0][u], columns[0][u + 1]):
                entering += columns[2][k] * factor[columns[1][k]]
            worst = max(worst, abs(leaving * factor[u] ** 2 / entering - 1))
            factor[u] = np.sqrt(entering / leaving)
            inverse[u] = 1 / factor[u]
        if worst <= tolerance:
            return
