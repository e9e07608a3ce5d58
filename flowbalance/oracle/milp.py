"""Integer programs on SciPy's ``milp``, solved to a gap of zero and re-checked in integers."""

from functools import partial
from time import monotonic
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from flowbalance.errors import ConvergenceError, LimitError, VerificationError
from flowbalance.limits import check_time_limit
from flowbalance.progress import interruptible

Vector = NDArray[np.int64]

_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2
# Rounding errors of the solver, times a coefficient below this, stay far below 1.
_BASE = 2**10
_LARGEST_EXACT = 2**53


class IntegerProgram(NamedTuple):
    """The integers ``0 <= x <= upper`` with ``least <= matrix @ x <= most``."""

    matrix: sparse.sparray
    least: Vector
    most: Vector
    upper: Vector

    def with_rows(self, rows: sparse.sparray, least: Vector, most: Vector) -> "IntegerProgram":
        """Add constraints. Variables past the width of `rows` have no part in them."""
        rows = sparse.coo_array(rows)
        rows.resize((len(least), len(self.upper)))
        matrix = sparse.vstack([self.matrix, rows], format="csc")
        return IntegerProgram(
            matrix, np.append(self.least, least), np.append(self.most, most), self.upper
        )

    def with_total(self, cost: Vector, point: Vector) -> "IntegerProgram":
        """Keep the points that cost as much as this one.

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
        return wider.with_rows(sparse.coo_array(np.hstack([places, unused, carries])), total, total)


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


def solve(program: IntegerProgram, cost: Vector, clock: Clock) -> Vector | None:
    """Return the cheapest point, or None if there is none. Variables past `cost` are free."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    if program.upper.size == 0:
        is_feasible = (program.least <= 0).all() and (program.most >= 0).all()
        return np.zeros(0, dtype=np.int64) if is_feasible else None
    cost = np.pad(cost, (0, len(program.upper) - len(cost)))
    # The relaxation is integral or nearly so, and presolve costs more time than it saves.
    options = {"mip_rel_gap": 0.0, "presolve": False, "time_limit": clock.seconds_left()}
    run = partial(
        milp,
        cost,
        integrality=1,
        bounds=Bounds(0, program.upper),
        constraints=LinearConstraint(program.matrix, program.least, program.most),
        options=options,
    )
    outcome = interruptible(run, large=len(cost) > 200)
    if outcome.status == _INFEASIBLE:
        return None
    if outcome.status == _OUT_OF_TIME:
        raise clock.expired()
    if outcome.status != _OPTIMAL:
        raise ConvergenceError(f"SciPy could not solve the integer program: {outcome.message}")
    point = np.rint(outcome.x).astype(np.int64)
    _recheck(program, cost, point, outcome.mip_dual_bound)
    return point


def _recheck(program: IntegerProgram, cost: Vector, point: Vector, bound: float) -> None:
    rows = program.matrix @ point
    in_range = (point >= 0).all() and (point <= program.upper).all()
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
