"""Weight balancing on general solvers of sparse quadratic programs, each on one core."""

from functools import partial
from typing import NamedTuple

import clarabel
import numpy as np
import osqp
import piqp
from scipy import sparse

from benchmarks.timing import race

TOLERANCE = 1e-8
# A peer counts if its cost is this close to ours.
AGREEMENT = 1e-6


class Program(NamedTuple):
    """Minimise ``|x|² / 2`` with ``matrix @ x == rhs`` and bounds on the first entries of x.

    x is the change of each link's weight and then of any node's in-strength, in units of `unit`.
    """

    matrix: sparse.csc_matrix
    rhs: np.ndarray
    lower: np.ndarray
    unit: float
    upper: np.ndarray | None = None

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


def links_program(links, stiffness, floor, ceiling=None):
    """The program without the diagonal. Each x is also multiplied by its stiffness's root."""
    root, matrix = np.sqrt(stiffness), incidence(links)
    unit = float(np.sqrt(np.mean(stiffness * links.weight**2)))
    lower, upper = (x if x is None else (x - links.weight) * root / unit for x in (floor, ceiling))
    scaled = (matrix @ sparse.diags(1 / root)).tocsc()
    return Program(scaled, -(matrix @ links.weight) / unit, lower, unit, upper)


def incidence(links):
    """Out less in, at each node but the last, whose equation follows from the others."""
    m = len(links.weight)
    places = np.append(links.source, links.target), np.tile(np.arange(m), 2)
    return sparse.csr_matrix((np.repeat([1.0, -1.0], m), places))[:-1]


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
    solver.setup(
        program.identity(),
        np.zeros(size),
        program.matrix,
        program.rhs,
        x_l=lower,
        x_u=program.upper,
    )
    return solver.result.x.copy() if solver.solve() == piqp.PIQP_SOLVED else None


def solve_osqp(program):
    m = len(program.lower)
    solver = osqp.OSQP()
    solver.setup(
        program.identity(),
        np.zeros(program.matrix.shape[1]),
        sparse.vstack([program.matrix, program.identity(m)], format="csc"),
        np.concatenate([program.rhs, program.lower]),
        np.append(program.rhs, np.full(m, np.inf) if program.upper is None else program.upper),
        eps_abs=TOLERANCE,
        eps_rel=TOLERANCE,
        rho=1.0,  # On the scale of the Hessian; the default of 0.1 takes longer.
        max_iter=10**9,
        verbose=False,
    )
    result = solver.solve(raise_error=False)
    return result.x if result.info.status == "solved" else None


def clarabel_settings():
    settings = clarabel.DefaultSettings()
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = TOLERANCE
    settings.verbose = False
    settings.max_threads = 1
    return settings


def solve_clarabel(program):
    m = len(program.lower)
    rows, limits = [-program.identity(m)], [-program.lower]
    if program.upper is not None:
        rows, limits = [*rows, program.identity(m)], [*limits, program.upper]
    result = clarabel.DefaultSolver(
        program.identity(),
        np.zeros(program.matrix.shape[1]),
        sparse.vstack([program.matrix, *rows], format="csc"),
        np.concatenate([program.rhs, *limits]),
        [clarabel.ZeroConeT(len(program.rhs)), clarabel.NonnegativeConeT(m * len(rows))],
        clarabel_settings(),
    ).solve()
    return np.array(result.x) if result.status == clarabel.SolverStatus.Solved else None


SOLVERS = {"PIQP": solve_piqp, "OSQP": solve_osqp, "Clarabel": solve_clarabel}


def _cost_and_seconds(solve, program, timed):
    x, seconds = timed(lambda: solve(program))
    return None if x is None else (program.cost(x), seconds)


def fastest_qp_solver(program, cost):
    runs = [(name, partial(_cost_and_seconds, solve, program)) for name, solve in SOLVERS.items()]
    return race(runs, cost, AGREEMENT)
