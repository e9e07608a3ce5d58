"""The answer to a cancellation, and its proof.

Give the nodes any ranks. Round a cycle the ranks return to their start, so the terms
``ranks[u] - ranks[v] + 1`` of its links add up to their number. No more can therefore be cancelled
than the *agony*, the sum of ``weight * max(0, ranks[u] - ranks[v] + 1)``.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.cancellation.problem import Problem
from flowbalance.errors import VerificationError
from flowbalance.exact import checked_integers, exact_dot, exact_sum, net_outflow
from flowbalance.flow.units import Unit
from flowbalance.graph.access import describe_link
from flowbalance.graph.labels import show


class Cancellation:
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
        Whether `cost` equals `lower_bound`, apart from rounding to `resolution`.
    ranks : ndarray of int
        One per node, starting from 0. Each remaining link, except a loop, leads to a higher rank.
        No ranking has less agony, the sum of ``weight * max(0, ranks[u] - ranks[v] + 1)``.
    resolution : float
        0 if the answer is exact, and otherwise the step to which the weights were rounded.
    """

    def __init__(
        self, problem: Problem, cancelled: NDArray[np.int64], ranks: NDArray[np.int64]
    ) -> None:
        self._problem, self._whole = problem, cancelled
        self.cancelled, self.remaining = self._parts(cancelled)
        self.total, self.cost, self.lower_bound = self._sums(cancelled)
        self.ranks, self.resolution, self.optimal = ranks, problem.unit.resolution, True

    @cached_property
    def graph(self) -> Any:
        """The links that remain, with their remaining weights, in the type that was given."""
        remaining = self._parts(self._whole)[1]
        kept = np.flatnonzero(remaining)
        return self._problem.origin.reweighted(remaining[kept], kept=kept)

    def verify(self) -> None:
        """Check from scratch that the cancelled part is balanced, and that the agony equals it.

        It works in exact integers, and uses no code of the solvers.

        Raises
        ------
        VerificationError
            Naming the link or the node at fault, or the gap in the proof.
        """
        (origin, _, whole, unit), cancelled = self._problem, self._whole
        graph = origin.digraph
        if np.shape(self.cancelled) != whole.shape or np.shape(self.remaining) != whole.shape:
            raise VerificationError(f"cancelled and remaining must be {len(whole):,} numbers each")
        if not np.array_equal(self.cancelled, self._parts(cancelled)[0]):
            cancelled = unit.whole(np.nan_to_num(self.cancelled, nan=-1))
        limit, parts = whole * (graph.source != graph.target), self._parts(cancelled)
        faulty = (cancelled < 0) | (cancelled > limit)
        for link in np.flatnonzero(
            faulty | (self.cancelled != parts[0]) | (self.remaining != parts[1])
        )[:1]:
            raise VerificationError(
                f"{describe_link(graph, link)} cannot be split into {self.cancelled[link]} "
                f"cancelled and {self.remaining[link]} remaining"
            )
        net = net_outflow(graph.n_nodes, graph.source, graph.target, cancelled)
        for node in np.flatnonzero(net)[:1]:
            raise VerificationError(
                f"the net position of node {show(graph.labels[node])} "
                f"changes by {unit.shown(net[node])}"
            )
        ranks = checked_integers(self.ranks, graph.n_nodes, "the ranks", "node")
        agony = exact_dot(limit, np.maximum(ranks[graph.source] - ranks[graph.target] + 1, 0))
        if agony != exact_sum(cancelled):
            raise VerificationError(
                f"the cancellation is not proved the largest: the ranks allow {unit.shown(agony)}"
            )
        if (self.total, self.cost, self.lower_bound) != (sums := self._sums(cancelled)):
            raise VerificationError(f"total, cost and lower_bound should be {sums}")

    def _parts(self, cancelled: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[Any]]:
        origin, given, whole, unit = self._problem
        if unit.is_exact:
            return unit.shown(cancelled.copy()), unit.shown(whole - cancelled)
        # What rounding took off a link that is cancelled whole must not remain as a cycle.
        is_gone = (cancelled == whole) & (origin.digraph.source != origin.digraph.target)
        shown = np.where(is_gone, given, np.minimum(unit.shown(cancelled), given))
        return shown, given - shown

    def _sums(self, cancelled: NDArray[np.int64]) -> tuple[Any, Any, Any]:
        _, _, whole, unit = self._problem
        total: Any = exact_sum(cancelled)
        sums: tuple[Any, Any] = total, exact_sum(whole) - total
        total, cost = sums if unit == Unit() else (float(part * unit.size) for part in sums)
        # Each link may have lost a unit, and that could have gone round the longest of cycles.
        doubt = unit.resolution * len(whole) * self._problem.origin.digraph.n_nodes
        return total, cost, max(cost - doubt, 0.0) if doubt else cost

    def __repr__(self) -> str:
        total, cost = (
            f"{x:,}" if isinstance(x, int) else f"{x:,.15g}" for x in (self.total, self.cost)
        )
        return f"<Cancellation: {total} cancelled, cost {cost} remaining>"


def problem_of(result: Cancellation) -> Problem:
    """Return the problem that a result answers."""
    return result._problem
