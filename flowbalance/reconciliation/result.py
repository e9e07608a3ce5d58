"""The answer to a reconciliation."""

import math
from functools import cached_property
from numbers import Real

import numpy as np

from flowbalance.errors import GraphError, VerificationError
from flowbalance.graph.access import describe_link
from flowbalance.reconciliation import certificate
from flowbalance.reconciliation.problem import Floats, Problem, Solution
from flowbalance.reconciliation.statistics import Model, p_value
from flowbalance.reconciliation.suspects import find_suspects
from flowbalance.result import G, Result, Rows


class Reconciliation(Result[G]):
    """The conserved flow that is nearest to the measurements, and how far it can be trusted.

    The statistics are computed when first asked for, and assume independent, normal errors. They
    treat a link that a bound holds back as exact at that bound: its `sigma` is 0, and it adds a
    degree of freedom to the test. They are then approximate.

    Attributes
    ----------
    weights : ndarray of float
        The reconciled flows, in the graph's order. NaN where the measurements do not determine one.
    cost : float
        The sum of ``((weights - measured) / sigma)**2`` over the meters.
    lower_bound : float
        No conserved flow within the bounds costs less.
    optimal : bool
        Whether `lower_bound` meets `cost`, to 1e-8 of it or to the rounding of the flows.
    """

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self._origin, self._problem, self._solution = problem.origin, problem, solution
        self._model, flow = Model(problem, solution.is_held), solution.flow
        self.weights = self._shown()
        self.cost = certificate.cost_of(problem, flow)
        self.lower_bound = min(certificate.dual_bound(problem, flow, solution.potential), self.cost)
        self.optimal = self.cost - self.lower_bound <= certificate.allowed_gap(problem, flow)

    def _shown(self) -> Floats:
        return np.where(self._model.is_determined, self._solution.flow, np.nan)

    @cached_property
    def graph(self) -> G:
        """The graph with the reconciled flows for its weights, of the type that was given."""
        return self._origin.reweighted(self._shown())

    @cached_property
    def sigma(self) -> Floats:
        """The standard deviation of each reconciled flow. NaN where that is not determined."""
        return self._model.sigma()

    @cached_property
    def scores(self) -> Floats:
        """``measured - weights``, divided by the standard deviation of that difference.

        NaN for a link that is unmeasured or exact, or that no other meter checks.
        """
        return self._model.scores(self._solution.flow)

    @cached_property
    def p_value(self) -> float:
        """The chance that sound meters disagree this much, by the chi-square test of `cost`.

        NaN if no meter is checked by another.
        """
        return p_value(self.cost, self._model.n_checks)

    def suspects(self, alpha: float = 0.05) -> list[tuple[int, ...]]:
        """Name the faulty meters: drop the worst, solve again, and repeat while the test fails.

        Parameters
        ----------
        alpha : float
            The test fails if its p-value is under this.

        Returns
        -------
        list of tuple of int
            Link numbers, in the order in which they were dropped. A tuple holds the meters that
            cannot be told apart, of which one is at fault.

        Notes
        -----
        The search first ignores the bounds, since a fault can push sound links against theirs. It
        goes on with the bounds if the test still fails with them.

        Examples
        --------
        >>> import flowbalance as fb
        >>> fb.reconcile([("a", "b", 50), ("b", "c", 80), ("c", "a", 51)]).suspects()
        [(1,)]
        """
        if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 < alpha < 1:
            raise GraphError(f"alpha must be a number between 0 and 1, not {alpha!r}")
        return find_suspects(self._model, self._solution.flow, float(alpha))

    def verify(self) -> None:
        """Check from scratch that the flow keeps its bounds, is conserved and is the nearest.

        It uses the numbers that were given, and no code of the solvers. For the links that are NaN,
        it checks one choice of flows that fits. It does not check the statistics.

        Raises
        ------
        VerificationError
            Naming the link or the node at fault, or the gap in the proof.
        """
        super().verify()
        problem, (found, potential, _) = self._problem, self._solution
        shown = np.asarray(self.weights, dtype=float)
        if shown.shape != found.shape:
            raise VerificationError(f"weights must be {len(found):,} numbers, one per link")
        flow = np.where(np.isnan(shown) & ~self._model.is_determined, found, shown)
        certificate.check_flow(problem, flow)
        certificate.check_determined(problem, self._model.is_free, ~np.isnan(shown))
        bound = certificate.dual_bound(problem, flow, potential)
        cost = certificate.cost_of(problem, flow)
        if self.optimal and not cost - bound <= certificate.allowed_gap(problem, flow):
            link = int(certificate.savings(problem, flow, potential).argmax())
            raise VerificationError(
                "the flow is not proved optimal: by the potentials, "
                f"{describe_link(problem.graph, link)} carries too much or too little"
            )
        if not math.isclose(cost, self.cost, rel_tol=1e-12):
            raise VerificationError(f"cost is {self.cost!r}, but the flow costs {cost!r}")
        if not self.lower_bound <= bound:
            raise VerificationError(f"lower_bound is {self.lower_bound!r}, but {bound!r} is proved")

    def _rows(self) -> Rows:
        decided = {"reconciled": self.weights, "reconciled_sigma": self.sigma, "score": self.scores}
        return Rows(decided)

    def __repr__(self) -> str:
        unknown = np.count_nonzero(~self._model.is_determined)
        return (
            f"<Reconciliation: cost {self.cost:.8g}, "
            f"{unknown:,} of {len(self._solution.flow):,} links not determined>"
        )


def problem_of(result: Reconciliation) -> Problem:
    """Return the problem that a result answers."""
    return result._problem
