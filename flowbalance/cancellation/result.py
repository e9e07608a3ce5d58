"""The answer to a cancellation."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.cancellation import certificate
from flowbalance.cancellation.problem import Problem
from flowbalance.errors import VerificationError
from flowbalance.exact import Amounts, Numbers, checked_integers
from flowbalance.result import G, Result, Rows


class Cancellation(Result[G]):
    """The most weight that can be cancelled around cycles, with a proof of optimality.

    Attributes
    ----------
    cancelled, remaining : ndarray
        The two parts of each link's weight, in the graph's order. Integers if all are whole.
    total : int or float
        The sum of `cancelled`.
    cost, lower_bound : int or float
        The sum of `remaining`, and the least that it could be.
    optimal : bool
        Whether `lower_bound` meets `cost`: exactly, or to a billionth if `resolution` is not 0.
    ranks : ndarray of int
        One per node, starting from 0. Each remaining link, except a loop, leads to a higher rank.
        No ranking has less agony, the sum of ``weight * max(0, ranks[u] - ranks[v] + 1)``.
    resolution : float
        0 if the answer is exact, and otherwise the step to which the weights were rounded.
    """

    cancelled: Amounts
    remaining: Amounts

    def __init__(
        self,
        problem: Problem,
        parts: tuple[Numbers, Numbers],
        ranks: NDArray[np.int64],
        resolution: float = 0.0,
    ) -> None:
        """Take what is cancelled and what remains, in whole units if those are exact."""
        self._origin = problem.origin
        self._problem, self._parts = problem, parts
        self.cancelled, self.remaining = self._shown(parts)
        self.ranks, self.resolution = ranks, resolution
        self.total, self.cost, bound = certificate.sums(problem, *parts, ranks)
        self.lower_bound = min(bound, self.cost)
        self.optimal = certificate.is_proved(problem, self.total, self.cost, bound) and (
            not resolution or certificate.fault(problem, *parts) is None
        )

    @cached_property
    def graph(self) -> G:
        """The links that remain, with their remaining weights, in the type that was given."""
        remaining = self._shown(self._parts)[1]
        kept = np.flatnonzero(remaining)
        return self._origin.reweighted(remaining[kept], kept=kept)

    def verify(self) -> None:
        """Check from scratch that the cancelled part is balanced, and that the agony equals it.

        It uses the weights that were given, and no code of the solvers. Whole numbers and short
        decimals are checked exactly.

        Raises
        ------
        VerificationError
            Naming the link or the node at fault, or the gap in the proof.
        """
        super().verify()
        problem, parts = self._problem, self._parts
        shown = np.asarray(self.cancelled), np.asarray(self.remaining)
        if any(part.shape != problem.given.shape for part in shown):
            count = len(problem.given)
            raise VerificationError(f"cancelled and remaining must be {count:,} numbers each")
        if not all(map(np.array_equal, shown, self._shown(parts))):
            parts = np.nan_to_num(shown[0], nan=-1), np.nan_to_num(shown[1], nan=-1)
            if problem.unit.is_exact:
                parts = problem.unit.whole(parts[0]), problem.unit.whole(parts[1])
                if not all(map(np.array_equal, shown, self._shown(parts))):
                    step = float(problem.unit.size)
                    raise VerificationError(f"the weights cannot be split finer than {step:g}")
        if fault := certificate.fault(problem, *parts):
            raise VerificationError(fault)
        ranks = checked_integers(self.ranks, self._origin.digraph.n_nodes, "the ranks", "node")
        total, cost, bound = certificate.sums(problem, *parts, ranks)
        if self.optimal and not certificate.is_proved(problem, total, cost, bound):
            raise VerificationError(
                f"the total is not proved the largest: the ranks allow {total + cost - bound}"
            )
        if (self.total, self.cost, self.lower_bound) != (sums := (total, cost, min(bound, cost))):
            raise VerificationError(f"total, cost and lower_bound should be {sums}")

    def _shown(self, parts: tuple[Numbers, Numbers]) -> list[Numbers]:
        unit = self._problem.unit
        return [unit.shown(part.copy()) if unit.is_exact else part.copy() for part in parts]

    def _rows(self) -> Rows:
        return Rows({"cancelled": self.cancelled, "remaining": self.remaining})

    def __repr__(self) -> str:
        total, cost = (
            f"{x:,}" if isinstance(x, int) else f"{x:,.15g}" for x in (self.total, self.cost)
        )
        return f"<Cancellation: {total} cancelled, cost {cost} remaining>"


def problem_of(result: Cancellation[Any]) -> Problem:
    """Return the problem that a result answers."""
    return result._problem
