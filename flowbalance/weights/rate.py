"""Balanced weights that guarantee a rate of consensus, near the least change that does.

This is a semidefinite program, and `SlowModes` moves towards its optimum. The rate only rises with
any weight. So weights that have the rate serve as floors, and the plain solver balances them.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from flowbalance.dynamics import consensus_rate
from flowbalance.dynamics.guarantee import Edges, SymmetricPart
from flowbalance.errors import ConvergenceError, InfeasibleError
from flowbalance.graph import checked_weights, strong_components
from flowbalance.phrases import advise
from flowbalance.progress import Advance
from flowbalance.weights.certificate import (
    RATE_TOLERANCE,
    Potentials,
    cost_of,
    dual_bound,
    unbalanced_nodes,
)
from flowbalance.weights.least_change import least_change
from flowbalance.weights.linear.bounds import within_bounds
from flowbalance.weights.objectives import Floats
from flowbalance.weights.problem import Problem
from flowbalance.weights.result import WeightBalance, potentials_of, problem_of
from flowbalance.weights.slow_modes import SlowModes

_GAP = 0.015  # An answer within this part of its bound ends the search.
_CHECK_EVERY = 5
_WORK = 1_500_000  # Pairs times rounds, within the limits below.
_FEWEST_ROUNDS, _MOST_ROUNDS = 30, 300
_CLOSING_ROUNDS = 20  # So many more rounds aim ever higher, and in twice as many weights only rise.
_CLOSING_GROWTH = 1.12
_ROUGH = 2e-3  # The loosest accuracy of a rate that only decides whether to go on.


def with_rate(problem: Problem, min_rate: float | str) -> Problem:
    """Add the rate that the answer must guarantee, which is a number or ``"keep"``."""
    if min_rate == "keep":
        # A graph that needs no change keeps its rate, although it may guarantee only a lower one.
        min_rate = 0.0 if _needs_no_change(problem) else consensus_rate(problem.origin.digraph)
    return replace(problem, min_rate=float(min_rate))


def _needs_no_change(problem: Problem) -> bool:
    weights = checked_weights(problem.graph)[problem.links]
    is_allowed = (problem.link_floor <= weights) & (weights <= problem.link_ceiling)
    if problem.integer:
        is_allowed &= weights == np.rint(weights)
    return bool(is_allowed.all()) and not len(unbalanced_nodes(problem, problem.weight))


def keep_rate(plain: WeightBalance, tol: float, advance: Advance) -> WeightBalance:
    """Raise the plain optimum until it has the problem's `min_rate`."""
    problem, proof = problem_of(plain), potentials_of(plain)
    target, weights = problem.min_rate or 0.0, problem.pair_weights(plain.weights)
    edges = Edges(problem.n_nodes, problem.tail, problem.head)
    rate = _rate_of(problem, edges, weights, advance, target / 2)
    if rate >= target * (1 - RATE_TOLERANCE):
        result: WeightBalance[Any] = WeightBalance(problem, weights, proof, tol, max(rate, target))
        result.weights = plain.weights  # To the last bit, also among parallel links.
        return result

    if problem.has_ceilings:
        _refuse_if_out_of_reach(problem, edges, advance)
    search = _Search(problem, edges, proof, plain.lower_bound / problem.cost_unit, advance)
    search.run(weights, rate)
    search.try_scaling(np.maximum(weights, target))
    if problem.has_ceilings:
        search.try_scaling(_highest_weights(problem))
    if search.best is None:
        raise ConvergenceError(
            f"no balanced weights within the bounds were found that have a rate of {target:.4g}, "
            "and there may be none. "
            + advise("Lower {min_rate}, or loosen {max_weight} or the locks.")
        )
    return WeightBalance(problem, search.best, search.proof, tol, search.rate)


def _highest_weights(problem: Problem) -> Floats:
    """Return the ceilings, of which a huge one is as good as none."""
    return np.minimum(problem.upper, 1e6 * problem.n_nodes**2 * (problem.min_rate or 0.0))


def _refuse_if_out_of_reach(problem: Problem, edges: Edges, advance: Advance) -> None:
    """No weights have a higher rate than their ceilings."""
    target, highest = problem.min_rate or 0.0, _highest_weights(problem)
    if (rate := SymmetricPart(edges, highest).rate(advance)) < target * (1 - 1e-5):
        raise InfeasibleError(
            f"no weights within the bounds have a rate of {target:.4g}: with every link at its "
            f"ceiling it is {rate:.4g}. "
            + advise("Lower {min_rate}, or loosen {max_weight} or the locks.")
        )


class _Search:
    """The cheapest balanced weights with the rate that were seen so far, and the best bound."""

    def __init__(
        self, problem: Problem, edges: Edges, plain: Potentials, bound: float, advance: Advance
    ) -> None:
        self._problem, self._edges, self._advance = problem, edges, advance
        self._plain = plain.rounded()
        self._target = problem.min_rate or 0.0
        self.proof, self._bound = plain, bound
        self.best: Floats | None = None
        self.rate, self._cost = 0.0, np.inf

    def run(self, start: Floats, rate: float) -> None:
        """Go on until the gap is small, or until the rounds are used up and there is an answer."""
        n_rounds = int(np.clip(_WORK // len(start), _FEWEST_ROUNDS, _MOST_ROUNDS))
        allowance = max(0.01, 0.6 / n_rounds)  # With fewer rounds, aim higher to get there.
        modes = SlowModes(self._problem, self._edges, start, self._plain, rate)
        last = n_rounds + 3 * _CLOSING_ROUNDS
        for count in range(1, last + 1):
            allowance *= _CLOSING_GROWTH if count > n_rounds else 1
            modes.step(allowance, only_rise=count > n_rounds + _CLOSING_ROUNDS)
            self._advance(status="raising the rate")
            if modes.has_diverged:
                break
            if count % _CHECK_EVERY and count < n_rounds:
                continue
            cost = cost_of(self._problem, modes.weights)
            self._improve_bound(modes.potentials, modes.weights, min(2 * cost, self._cost))
            budget = max(self._bound, cost if count >= n_rounds else 0) * (1 + _GAP)
            if cost <= budget:
                self._try(modes.weights, budget if count < last else np.inf, modes.margin / 4)
            if self._cost < (self._bound * (1 + 2 * _GAP) if count < n_rounds else np.inf):
                return

    def try_scaling(self, weights: Floats) -> None:
        """Any positive weights reach any rate once scaled. Try that if the rounds did badly."""
        if self._cost > 2 * self._bound:
            self._try(weights, self._cost, _ROUGH)

    def _improve_bound(self, found: Potentials, near: Floats, cost: float) -> None:
        """The bound is concave on the way from the plain potentials, so stop where it turns."""
        assert found.modes is not None
        previous = -np.inf
        for share in (1, 0.9, 0.7, 0.4, 0.1):
            sides = zip(found[:2], self._plain[:2], strict=True)
            outgoing, incoming = (share * new + (1 - share) * old for new, old in sides)
            mixed = Potentials(outgoing, incoming, found.modes * share**0.5)
            if (bound := dual_bound(self._problem, mixed, cost, near)) > self._bound:
                self.proof, self._bound = mixed, bound
            if bound < previous:
                return
            previous = bound

    def _try(self, weights: Floats, budget: float, accuracy: float) -> None:
        """Scale weights up to the rate, and balance them unless that scaling is over budget."""
        problem = self._problem
        accuracy = min(max(accuracy, RATE_TOLERANCE / 10), _ROUGH)
        # Under ceilings, scaled floors might leave no room to balance, so they are a last resort.
        is_tight = problem.has_ceilings and budget < np.inf
        most = 1 / (1 + accuracy) if is_tight else _largest_factor(problem, weights, budget)
        hopeless = self._target / most
        rate = SymmetricPart(self._edges, weights).rate(self._advance, accuracy / 4, hopeless)
        if rate < hopeless:
            return
        factor = self._target * (1 + accuracy) / rate
        floors = weights * (factor if problem.has_ceilings else max(factor, 1))
        # Whole floors that are rounded up surely have the rate, but cheaper ones may have it too.
        for choice in (
            (np.ceil(floors - k) for k in (0.5, 0.1, 0.01, 0)) if problem.integer else [floors]
        ):
            with suppress(InfeasibleError):
                self._balance(choice.clip(problem.lower, problem.upper))

    def _balance(self, floors: Floats) -> None:
        problem, advance = self._problem, self._advance
        floored = within_bounds(replace(problem, floor=floors, lower=floors), advance)
        balanced = problem.pair_weights(least_change(floored, _GAP / 3, advance).weights)
        if (cost := cost_of(problem, balanced)) < self._cost:
            rate = _rate_of(problem, self._edges, balanced, advance, self._target)
            if rate >= self._target:
                self.best, self.rate, self._cost = balanced, rate, cost


def _rate_of(
    problem: Problem, edges: Edges, weights: Floats, advance: Advance, enough: float
) -> float:
    """Return the rate, or an upper bound on it that is under `enough`."""
    live = weights > 0
    if strong_components(problem.n_nodes, problem.tail[live], problem.head[live])[0] > 1:
        return 0.0
    return SymmetricPart(edges, weights).rate(advance, enough=enough)


def _largest_factor(problem: Problem, weights: Floats, budget: float) -> float:
    """Return how far, to a power of two in the step, weights can be scaled up within a budget."""
    step = 0.25
    if cost_of(problem, weights * (1 + 2 * step)) <= budget:
        return np.inf
    while step > RATE_TOLERANCE and cost_of(problem, weights * (1 + step)) > budget:
        step /= 2
    return 1 + step
