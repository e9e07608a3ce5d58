"""The answer to a weight balancing problem."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError
from flowbalance.graph import checked_weights
from flowbalance.graph.access import describe_link, labels_of
from flowbalance.graph.labels import show
from flowbalance.result import G, Result, Rows
from flowbalance.weights import certificate
from flowbalance.weights.certificate import Potentials
from flowbalance.weights.objectives import Floats
from flowbalance.weights.problem import Problem

_ROUNDING = 1e-12
_AT_FLOOR = 1e-6


class WeightBalance(Result[G]):
    """New weights that balance a graph, with a bound on how much better any could be.

    Attributes
    ----------
    weights : ndarray of float
        One per link, in the graph's order, and then one per added link.
    cost : float
        The value of the objective.
    lower_bound : float
        No exactly balanced weights cost less. It is 0 for the answers of `cycle_construction` and
        of the oracle, which carry no proof.
    optimal : bool
        Whether `lower_bound` is within ``tol`` of `cost`. When `min_rate` forces a costlier answer,
        a gap of a few percent usually remains.
    rate : float or None
        With `min_rate`, the rate that the weights guarantee: the second smallest eigenvalue of the
        symmetric part of their Laplacian.
    added : ndarray
        The links that `add_links` added, as rows ``(u, v)`` of labels.
    factors : ndarray or None
        For the objective ``"entropy"`` without other conditions, one number per node: the new
        weight of u -> v is its old one times ``factors[u] / factors[v]``.
    n_at_floor : int
        The number of links whose weight is within one part in a million of `min_weight`. Such
        links slow consensus down.
    """

    def __init__(
        self,
        problem: Problem,
        pair_weights: Floats,
        potentials: Potentials | None,
        tol: float,
        rate: float | None = None,
    ) -> None:
        self._origin = problem.origin
        self._problem, self._potentials, self._tol = problem, potentials, tol
        self.weights = problem.link_weights(pair_weights)
        pair_weights = problem.pair_weights(self.weights)
        cost = certificate.cost_of(problem, pair_weights)
        bound = min(self._proved_bound(pair_weights, cost), cost)
        self.cost, self.lower_bound = cost * problem.cost_unit, bound * problem.cost_unit
        self.optimal = cost - bound <= tol * cost < np.inf
        self.rate, self.added = rate, labels_of(problem.graph, problem.added)
        near = self.weights[problem.links] <= problem.link_floor * (1 + _AT_FLOOR)
        self.n_at_floor = int(np.count_nonzero(near & (problem.link_floor < problem.link_ceiling)))

    @cached_property
    def factors(self) -> Floats | None:
        problem = self._problem
        is_free = not (problem.floor.any() or np.isfinite(problem.upper).any() or problem.integer)
        is_plain = is_free and not len(problem.boundary) and self.rate is None
        stiffness = np.append(problem.stiffness, 1)[0]
        if problem.objective != "entropy" or self._potentials is None or not is_plain:
            return None
        is_even = (problem.stiffness == stiffness).all()
        return np.exp(2 * self._potentials.rounded().outgoing / stiffness) if is_even else None

    @cached_property
    def graph(self) -> G:
        """The graph with its new weights, of the type that was given."""
        return self._problem.origin.reweighted(self.weights, self._problem.added)

    def verify(self) -> None:
        """Check the bounds, the balance, the rate and the bound from scratch.

        In and out must agree to 1e-9 of each node's own strength, and `lower_bound` must be
        proved. It must be within ``tol`` of `cost` if the answer is `optimal`, as every answer
        to the paper's problem is. An answer without a proof is checked for the rest.

        Up to 500 nodes the rate is computed again. On a larger graph, a randomised test rules out
        any mode that is over 0.1% slower, and misses one less than once in a million times.

        Raises
        ------
        VerificationError
            Naming the link or the node at fault, or the gap in the proof.
        """
        super().verify()
        pair_weights = check_weights(self._problem, self.weights)
        if self._problem.min_rate is not None:
            certificate.check_rate(self._problem, pair_weights, self.rate)
        if self._potentials is not None:
            certificate.check_pinned(self._problem, pair_weights)
        cost = certificate.cost_of(self._problem, pair_weights)
        proved = self._proved_bound(pair_weights, cost) * self._problem.cost_unit
        cost *= self._problem.cost_unit
        if not math.isclose(cost, self.cost, rel_tol=_ROUNDING):
            raise VerificationError(f"cost is {self.cost!r}, but the weights cost {cost!r}")
        if not self.lower_bound <= proved * (1 + _ROUNDING):
            raise VerificationError(
                f"lower_bound is {self.lower_bound!r}, but the dual proves only {proved!r}"
            )
        is_exact = self._problem.is_classic and self.rate is None
        is_due = self.optimal or (self._potentials is not None and is_exact)
        if is_due and not cost - self.lower_bound <= self._tol * cost:
            raise VerificationError(
                f"the weights are not proved optimal to {self._tol:g}: they cost {cost!r}, "
                f"and the lower bound is {self.lower_bound!r}"
            )

    def _proved_bound(self, pair_weights: Floats, cost: float) -> float:
        if self._potentials is None:
            return 0.0
        return max(0.0, certificate.dual_bound(self._problem, self._potentials, cost, pair_weights))

    def _rows(self) -> Rows:
        return Rows({"balanced": self.weights}, added=self._problem.added)

    def __repr__(self) -> str:
        rate = "" if self.rate is None else f", rate {self.rate:.4g}"
        return f"<WeightBalance: cost {self.cost:.8g}{rate}, {self.n_at_floor:,} at the floor>"


def check_weights(problem: Problem, link_weights: Any, slack: float = 0.0) -> Floats:
    """Return the pairs' weights, or raise VerificationError unless they are legal and balanced.

    `slack` allows another solver that much error, as a part of the weights concerned.
    """
    graph = problem.graph
    new, old = np.asarray(link_weights, dtype=np.float64), checked_weights(graph)
    if new.shape != old.shape:
        raise VerificationError(
            f"there must be {len(old):,} weights, one per link, not {new.shape}"
        )
    floor, ceiling = np.zeros(len(old)), np.full(len(old), np.inf)
    is_fixed = np.ones(len(old), bool)
    floor[problem.links], ceiling[problem.links] = problem.link_floor, problem.link_ceiling
    is_fixed[problem.links] = False
    pair_weights = problem.pair_weights(new)

    def refuse(faulty: NDArray[np.bool_], fault: str, expected: Floats) -> None:
        for link in np.flatnonzero(faulty)[:1]:
            raise VerificationError(
                f"{describe_link(graph, link)} has weight {new[link]}, {fault} {expected[link]}"
            )

    refuse(~np.isfinite(new), "which is not finite; it was", old)
    has_moved = np.abs(new - old) > slack * old
    refuse(is_fixed & has_moved, "but loops and absent links keep their weight", old)
    refuse(new < floor - slack * np.maximum(floor, old), "under its floor", floor)
    refuse(new > ceiling + slack * np.maximum(new, old), "above its ceiling", ceiling)
    if problem.integer:
        is_fraction = np.abs(new - np.rint(new)) > slack * np.maximum(new, 1)
        refuse(is_fraction & ~is_fixed, "but must be whole, as is", np.rint(new))
    else:
        share = old.copy()
        share[problem.links] = problem.shares * pair_weights[problem.pair_of]
        is_off = ~np.isclose(new, share, 1e-9 + slack, 0)
        refuse(is_off, "but its share among parallel links is", share)
    if len(unbalanced := certificate.unbalanced_nodes(problem, pair_weights, slack)):
        node = unbalanced[0]
        leaving, entering = certificate.strengths(problem, pair_weights)
        raise VerificationError(
            f"node {show(graph.labels[node])} is unbalanced: "
            f"{leaving[node]} out, {entering[node]} in"
        )
    return pair_weights


def problem_of(result: WeightBalance) -> Problem:
    """Return the problem that a result answers."""
    return result._problem


def potentials_of(result: WeightBalance) -> Potentials:
    """Return the proof of a result that the solver gave."""
    assert result._potentials is not None
    return result._potentials


def is_proved(result: WeightBalance) -> bool:
    """Tell whether a solver's answer is optimal, and balanced as well."""
    problem = result._problem
    return result.optimal and not len(
        certificate.unbalanced_nodes(problem, problem.pair_weights(result.weights))
    )
