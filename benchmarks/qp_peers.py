"""Weight balancing on general solvers of sparse quadratic programs, each on one core."""

from functools import partial
from typing import NamedTuple

import clarabel
import numpy as np
import osqp
import piqp
import pytest
from scipy import sparse

from benchmarks.comparison import timed
from benchmarks.limited import run_limited

TOLERANCE = 1e-8
TIME_LIMIT = 120.0


class Program(NamedTuple):
    """Minimise ``|x|² / 2`` with ``matrix @ x == rhs`` and ``x[:len(lower)] >= lower``.

    x is the change of each link's weight and then of each node's in-strength, in units of `unit`.
    """

    matrix: sparse.csc_matrix
    rhs: np.ndarray
    lower: np.ndarray
    unit: float

    def cost(self, x):
        return self.unit**2 * float(x @ x)

    def identity(self, rows=None):
        size = self.matrix.shape[1]
        return sparse.eye(rows or size, size, format="csc")


def weight_program(links, floor):
    """The program of a strongly connected graph without loops or parallel links."""
    n, m = links.n_nodes, len(links.weight)
    leaving, entering = (
        sparse.csr_matrix((np.ones(m), (ends, np.arange(m))), shape=(n, m))
        for ends in (links.source, links.target)
    )
    surplus = (leaving - entering) @ links.weight
    unit = float(np.sqrt(np.mean(links.weight**2)))
    matrix = sparse.bmat([[entering, -sparse.eye(n)], [leaving, -sparse.eye(n)]], format="csr")
    rhs = np.concatenate([np.zeros(n), -surplus / unit])
    # The last equation follows from the others.
    return Program(matrix[:-1].tocsc(), rhs[:-1], (floor - links.weight) / unit, unit)


def solve_piqp(program):
    size = program.matrix.shape[1]
    lower = np.full(size, -np.inf)
    lower[: len(program.lower)] = program.lower
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_rel = TOLERANCE
    settings.eps_duality_gap_abs = settings.eps_duality_gap_rel = TOLERANCE
    # The Hessian is diagonal, so eliminating the inequalities adds no fill.
    settings.kkt_solver = piqp.KKTSolver.sparse_ldlt_ineq_cond
    solver.setup(program.identity(), np.zeros(size), program.matrix, program.rhs, x_l=lower)
    return solver.result.x.copy() if solver.solve() == piqp.PIQP_SOLVED else None


def solve_osqp(program):
    m = len(program.lower)
    solver = osqp.OSQP()
    solver.setup(
        program.identity(),
        np.zeros(program.matrix.shape[1]),
        sparse.vstack([program.matrix, program.identity(m)], format="csc"),
        np.concatenate([program.rhs, program.lower]),
        np.concatenate([program.rhs, np.full(m, np.inf)]),
        eps_abs=TOLERANCE,
        eps_rel=TOLERANCE,
        rho=1.0,  # On the scale of the Hessian; the default of 0.1 takes longer.
        max_iter=10**9,
        verbose=False,
    )
    result = solver.solve(raise_error=False)
    return result.x if result.info.status == "solved" else None


def solve_clarabel(program):
    m = len(program.lower)
    settings = clarabel.DefaultSettings()
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = TOLERANCE
    settings.verbose = False
    settings.max_threads = 1
    result = clarabel.DefaultSolver(
        program.identity(),
        np.zeros(program.matrix.shape[1]),
        sparse.vstack([program.matrix, -program.identity(m)], format="csc"),
        np.concatenate([program.rhs, -program.lower]),
        [clarabel.ZeroConeT(len(program.rhs)), clarabel.NonnegativeConeT(m)],
        settings,
    ).solve()
    return np.array(result.x) if result.status == clarabel.SolverStatus.Solved else None


SOLVERS = {"PIQP": solve_piqp, "OSQP": solve_osqp, "Clarabel": solve_clarabel}


def _cost_and_seconds(solve, program):
    x, seconds = timed(lambda: solve(program))
    return (None, np.inf) if x is None else (program.cost(x), seconds)


def time_qp_solvers(program, cost):
    """Seconds by solver, leaving out those that an earlier one beats. Each must find `cost`."""
    times = {}
    for name, solve in SOLVERS.items():
        limit = min(times.values(), default=TIME_LIMIT)
        if run := run_limited(partial(_cost_and_seconds, solve, program), limit):
            found, times[name] = run
            assert found == pytest.approx(cost, rel=1e-6), name
    return times or {f"none in {TIME_LIMIT:g} s": TIME_LIMIT}
