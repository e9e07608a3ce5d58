"""Integer programs on SciPy's ``milp``, solved to a gap of zero and re-checked in integers."""

from functools import partial
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import sparray

from flowbalance.errors import ConvergenceError, GraphError, LimitError, VerificationError
from flowbalance.progress import interruptible

_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2


class IntegerProgram(NamedTuple):
    """Minimise ``cost @ x`` over integers ``0 <= x <= upper`` with ``matrix @ x == rhs``."""

    cost: NDArray[np.int64]
    matrix: sparray
    rhs: NDArray[np.int64]
    upper: NDArray[np.int64]


def check_time_limit(time_limit: float | None) -> None:
    """Refuse a time limit that is neither None nor a positive number."""
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise GraphError(f"time_limit must be a positive number of seconds, not {time_limit!r}.")


def solve(program: IntegerProgram, time_limit: float | None) -> NDArray[np.int64] | None:
    """Return an optimal point, or None if no point is feasible."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    if program.cost.size == 0:
        return None if program.rhs.any() else np.zeros(0, dtype=np.int64)
    # The relaxation is already integral, so presolve costs more time than it saves.
    options = {"mip_rel_gap": 0.0, "presolve": False}
    if time_limit is not None:
        options["time_limit"] = float(time_limit)
    run = partial(
        milp,
        program.cost,
        integrality=1,
        bounds=Bounds(0, program.upper),
        constraints=LinearConstraint(program.matrix, program.rhs, program.rhs),
        options=options,
    )
    outcome = interruptible(run, large=len(program.cost) > 10_000)
    if outcome.status == _INFEASIBLE:
        return None
    if outcome.status == _OUT_OF_TIME:
        raise LimitError(
            f"the integer program was not solved within time_limit={time_limit} seconds. "
            "Allow more time, or use flowbalance.balance_links."
        )
    if outcome.status != _OPTIMAL:
        raise ConvergenceError(f"SciPy could not solve the integer program: {outcome.message}")
    point = np.rint(outcome.x).astype(np.int64)
    _recheck(program, point, outcome.mip_dual_bound)
    return point


def _recheck(program: IntegerProgram, point: NDArray[np.int64], bound: float) -> None:
    in_range = (point >= 0).all() and (point <= program.upper).all()
    if not in_range or (program.matrix @ point != program.rhs).any():
        raise VerificationError("SciPy's solution breaks a constraint once rounded to integers.")
    # Costs are integers, so a cheaper point would be cheaper by at least 1.
    cost = int(program.cost @ point)
    if cost - bound >= 1:
        raise VerificationError(f"SciPy's solution costs {cost}, but its bound is only {bound}.")
