"""Integer programs with too many constraints to list, on SciPy's HiGHS.

The linear relaxation is solved first, on a few promising variables. Constraints that it breaks and
variables that would improve it are added until there are none. Its duals then rule out most
variables, so that branching works on a small program.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from flowbalance.errors import ConvergenceError
from flowbalance.limits import Limits
from flowbalance.phrases import advise

Cuts = tuple[sparse.csr_array, np.ndarray]
"""The constraints ``rows @ x >= least``."""

TOLERANCE = 1e-6
_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2


class Program(NamedTuple):
    """Minimise ``offset + cost @ x`` over whole ``0 <= x <= upper`` with ``matrix @ x == total``.

    `separate` returns further constraints that a point breaks: some, if it is whole and no answer.
    """

    cost: np.ndarray
    offset: int
    matrix: sparse.csc_array
    total: np.ndarray
    upper: np.ndarray
    cuts: Cuts
    separate: Callable[[np.ndarray], Cuts]


class Outcome(NamedTuple):
    """The best answer that is known, and a cost below which there is none."""

    point: np.ndarray | None
    bound: int
    is_infeasible: bool = False


def improve(program: Program, known: Outcome, promising: np.ndarray, limits: Limits) -> Outcome:
    """Search until the answer and the bound are within the gap, or the time is up."""
    search = _Search(program, known, limits)
    try:
        relaxed = search.relax(promising if known.point is None else promising | (known.point > 0))
        if relaxed is not None:
            search.branch(*relaxed)
    except _InfeasibleError:
        if search.point is not None:
            raise ConvergenceError("HiGHS found no answer to a program that has one") from None
        return known._replace(is_infeasible=True)
    except _OutOfTimeError:
        pass
    return Outcome(search.point, search.bound)


class _InfeasibleError(Exception):
    """The program has no answer."""


class _OutOfTimeError(Exception):
    """The time is up."""


class _Search:
    def __init__(self, program: Program, known: Outcome, limits: Limits) -> None:
        self.program, self.limits = program, limits
        self.point, self.bound = known.point, known.bound
        self.rows, self.least = program.cuts
        # HiGHS is surest of moderate costs, but one unit must stay far above its tolerance.
        self.unit = 2.0 ** np.clip(int(np.abs(program.cost).max()).bit_length() - 20, 0, 14)
        self.cost = program.cost / self.unit

    def relax(self, used: np.ndarray) -> tuple[float, np.ndarray] | None:
        """Return the relaxation's value and reduced costs, unless the search is done by then."""
        from scipy.optimize import linprog

        program = self.program
        while True:
            columns = np.flatnonzero(used)
            found = linprog(
                self.cost[columns],
                -self.rows[:, columns],
                -self.least,
                program.matrix[:, columns],
                program.total,
                np.column_stack([np.zeros(len(columns)), program.upper[columns]]),
                options={"time_limit": self._seconds()},
            )
            if not self._is_solved(found.status, used):
                used = np.ones_like(used)
                continue
            dual, price = found.eqlin.marginals, -found.ineqlin.marginals.clip(max=0)
            reduced = self.cost - program.matrix.T @ dual - self.rows.T @ price
            # This is a bound for any duals, so the variables that are not used do not spoil it.
            value = dual @ program.total + price @ self.least + reduced.clip(max=0) @ program.upper
            self._raise_bound(value)
            entering = ~used & (reduced < -TOLERANCE)
            is_cut = self._take(columns, found.x)
            if not (is_cut or entering.any()) and _is_whole(found.x):
                self.bound = self._best()
            if self._is_done():
                return None
            if not (is_cut or entering.any()):
                return value, reduced
            used = used | entering

    def branch(self, value: float, reduced: np.ndarray) -> None:
        """Use the variables of least reduced cost. An answer with another costs that much more."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        program = self.program
        reach = float(np.sort(reduced)[min(2 * len(program.total), len(reduced) - 1)])
        while not self._is_done():
            if self.point is not None:
                reach = min(reach, self.cost @ self.point - value)
            used = reduced <= max(reach, 0) + TOLERANCE
            columns, outside = np.flatnonzero(used), value + reduced[~used].min(initial=np.inf)
            found = milp(
                self.cost[columns],
                integrality=1,
                bounds=Bounds(0, program.upper[columns]),
                constraints=[
                    LinearConstraint(program.matrix[:, columns], program.total, program.total),
                    LinearConstraint(self.rows[:, columns], self.least),
                ],
                options={"mip_rel_gap": self.limits.max_gap / 4, "time_limit": self._seconds()},
            )
            is_cut = found.x is not None and self._take(columns, found.x)
            if not self._is_solved(found.status, used):
                reach = np.inf
                continue
            self._raise_bound(min(found.mip_dual_bound, outside))
            if not is_cut:
                if found.fun <= outside + TOLERANCE and not self.limits.max_gap:
                    self.bound = self._best()
                elif used.all():
                    return
                reach = np.inf

    def _take(self, columns: np.ndarray, values: np.ndarray) -> bool:
        """Add the constraints that a point breaks and say so, or keep it if it is the best."""
        point, is_whole = np.zeros(len(self.cost)), _is_whole(values)
        point[columns] = np.rint(values) if is_whole else values
        rows, least = self.program.separate(point)
        if len(broken := np.flatnonzero(rows @ point < least - 10 * TOLERANCE)):
            self.rows = sparse.vstack([self.rows, rows[broken]], format="csr")
            self.least = np.append(self.least, least[broken])
        elif is_whole:
            whole, cost = point.astype(np.int64), self.program.cost
            if self.point is None or cost @ whole < cost @ self.point:
                self.point = whole
        return len(broken) > 0

    def _is_solved(self, status: int, used: np.ndarray) -> bool:
        if status == _OUT_OF_TIME:
            raise _OutOfTimeError
        if status == _INFEASIBLE and used.all():
            raise _InfeasibleError
        if status not in (_OPTIMAL, _INFEASIBLE):
            raise ConvergenceError(
                "HiGHS could not solve the integer program; " + advise("set {max_gap} higher")
            )
        return status == _OPTIMAL

    def _raise_bound(self, value: float) -> None:
        safe = (value - TOLERANCE - 1e-10 * abs(value)) * self.unit
        self.bound = max(self.bound, self.program.offset + math.ceil(safe))

    def _best(self) -> int:
        assert self.point is not None
        return self.program.offset + int(self.program.cost @ self.point)

    def _is_done(self) -> bool:
        return self.point is not None and self.limits.is_met(self._best(), self.bound)

    def _seconds(self) -> float:
        if not (left := self.limits.seconds_left()):
            raise _OutOfTimeError
        return left


def _is_whole(values: np.ndarray) -> bool:
    return bool((np.abs(values - np.rint(values)) <= 10 * TOLERANCE).all())


def incidence(n_nodes: int, tail: np.ndarray, head: np.ndarray) -> sparse.csc_array:
    """Return the matrix that turns amounts on arcs into each node's net outflow."""
    arcs = np.tile(np.arange(len(tail)), 2)
    entries = np.repeat([1.0, -1.0], len(tail)), (np.append(tail, head), arcs)
    return sparse.csc_array(entries, shape=(n_nodes, len(tail)))
