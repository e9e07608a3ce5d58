"""Linear and integer programs, on the HiGHS solver in SciPy."""

from functools import partial
from time import monotonic
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from flowbalance.errors import ConvergenceError, LimitError, VerificationError
from flowbalance.limits import check_time_limit
from flowbalance.progress import interruptible

Vector = NDArray[np.int64]

OPTIMAL, OUT_OF_TIME, INFEASIBLE, UNBOUNDED = range(4)  # SciPy's statuses
# Rounding errors of the solver, times a coefficient below this, stay far below 1.
_BASE = 2**10
_LARGEST_EXACT = 2**53


def indicator(n_rows: int, rows: NDArray[np.integer]) -> sparse.csc_array:
    """Return a matrix whose column j has a single 1, in row ``rows[j]``."""
    columns = np.arange(len(rows))
    return sparse.csc_array((np.ones_like(columns), (rows, columns)), (n_rows, len(rows)))


def incidence(
    n_nodes: int, tail: NDArray[np.integer], head: NDArray[np.integer]
) -> sparse.csc_array:
    """Return the matrix that turns the amounts on arcs into each node's outflow less its inflow."""
    return indicator(n_nodes, tail) - indicator(n_nodes, head)


class Program(NamedTuple):
    """The points ``lower <= x <= upper`` with ``least <= matrix @ x <= most``."""

    matrix: sparse.sparray
    least: NDArray[Any]
    most: NDArray[Any]
    upper: NDArray[Any]
    lower: NDArray[Any] | int = 0

    def with_rows(self, rows: Any, least: NDArray[Any], most: NDArray[Any]) -> "Program":
        """Add constraints. Variables past the width of `rows` have no part in them."""
        rows = sparse.coo_array(rows)
        rows.resize((len(least), len(self.upper)))
        return self._replace(
            matrix=sparse.vstack([self.matrix, rows], format="csc"),
            least=np.append(self.least, least),
            most=np.append(self.most, most),
        )

    def with_total(self, cost: Vector, point: Vector) -> "Program":
        """Keep the integer points that cost as much as this one.

        The solver's tolerance would blur one row of large costs, so the sum is written out digit by
        digit, with a new variable for each carry.
        """
        digits, rest = [np.abs(cost) % _BASE], np.abs(cost) // _BASE
        while rest.any():
            digits.append(rest % _BASE)
            rest = rest // _BASE
        places, n_carries = np.sign(cost) * np.array(digits), len(digits) - 1
        shape = len(digits), n_carries
        carries = np.eye(*shape, k=-1, dtype=np.int64) - _BASE * np.eye(*shape, dtype=np.int64)
        # A carry can be negative, so its variable is counted from below.
        offset = np.full(n_carries, len(cost))
        total = places @ point[: len(cost)] + carries @ offset
        unused = np.zeros((len(digits), len(self.upper) - len(cost)), np.int64)
        matrix = sparse.coo_array(self.matrix)
        matrix.resize((len(self.least), len(self.upper) + n_carries))
        wider = self._replace(matrix=matrix, upper=np.append(self.upper, 2 * offset))
        return wider.with_rows(np.hstack([places, unused, carries]), total, total)


class Clock:
    """One time limit, shared by a sequence of solves."""

    def __init__(self, time_limit: float | None) -> None:
        check_time_limit(time_limit)
        self._limit, self._start = time_limit, monotonic()

    def seconds_left(self) -> float:
        """Return the time that remains, or raise LimitError if none does."""
        left = np.inf if self._limit is None else self._limit - (monotonic() - self._start)
        if left <= 0:
            raise self.expired()
        return float(left)

    def expired(self) -> LimitError:
        """Return the error for a limit that has passed."""
        return LimitError(
            f"the integer program was not solved within time_limit={self._limit} seconds. "
            "Allow more time, or use the function of the same name in flowbalance."
        )


def minimize(program: Program, cost: NDArray[Any], integer: bool = False, **options: Any) -> Any:
    """Return SciPy's result, with its `status` and the cheapest point `x`."""
    from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

    if not len(cost):  # SciPy refuses a program without variables.
        is_feasible = (program.least <= 0).all() and (program.most >= 0).all()
        status = OPTIMAL if is_feasible else INFEASIBLE
        return OptimizeResult(status=status, x=np.empty(0), mip_dual_bound=0)
    run = partial(
        milp,
        cost,
        integrality=int(integer),
        bounds=Bounds(program.lower, program.upper),
        constraints=LinearConstraint(program.matrix, program.least, program.most),
        options=options,
    )
    return interruptible(run, large=len(cost) > 200)


def integer_optimum(program: Program, cost: Vector, clock: Clock) -> Vector | None:
    """Return the cheapest integer point, or None. Variables past `cost` cost nothing."""
    cost = np.pad(cost, (0, len(program.upper) - len(cost)))
    # The relaxation is integral or nearly so, and presolve costs more time than it saves.
    options = {"mip_rel_gap": 0.0, "presolve": False, "time_limit": clock.seconds_left()}
    outcome = minimize(program, cost, integer=True, **options)
    if outcome.status == INFEASIBLE:
        return None
    if outcome.status == OUT_OF_TIME:
        raise clock.expired()
    if outcome.status != OPTIMAL:
        raise ConvergenceError(f"SciPy could not solve the integer program: {outcome.message}")
    point = np.rint(outcome.x).astype(np.int64)
    _recheck(program, cost, point, outcome.mip_dual_bound)
    return point


def _recheck(program: Program, cost: Vector, point: Vector, bound: float) -> None:
    """Check in integers what the solver found in floats."""
    rows = program.matrix @ point
    in_range = (point >= program.lower).all() and (point <= program.upper).all()
    if not in_range or (rows < program.least).any() or (rows > program.most).any():
        raise VerificationError("SciPy's solution breaks a constraint once rounded to integers.")
    if cost.astype(float) @ point >= _LARGEST_EXACT:
        raise LimitError(
            "the total cost has more digits than SciPy's solver can tell apart. "
            "Round the costs, or use flowbalance.balance_links."
        )
    # Costs are integers, so a cheaper point would be cheaper by at least 1.
    total = int(cost @ point)
    if total - bound >= 1:
        raise VerificationError(f"SciPy's solution costs {total}, but its bound is only {bound}.")
