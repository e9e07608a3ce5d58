"""Balanced weights that guarantee a rate of consensus, near the least change that does.

This is a semidefinite program, and `SlowModes` moves towards its optimum. The rate only rises with
any weight. So weights that have the rate serve as floors, and the plain solver balances them.
"""

from dataclasses import replace

import numpy as np

from flowbalance.dynamics.guarantee import Edges, SymmetricPart
from flowbalance.progress import Advance
from flowbalance.weights.certificate import RATE_TOLERANCE, Potentials, cost_of, dual_bound
from flowbalance.weights.least_change import least_change
from flowbalance.weights.problem import Floats, Problem
from flowbalance.weights.result import WeightBalance, potentials_of, problem_of

_GAP = 0.015  # An answer within this part of its bound ends the search.
_CHECK_EVERY = 5
_WORK = 1_500_000  # Pairs times rounds, within the limits below.
_FEWEST_ROUNDS, _MOST_ROUNDS = 30, 300
_CLOSING_ROUNDS = 20  # So many more rounds aim ever higher, and in twice as many weights only rise.
_CLOSING_GROWTH = 1.12
_ROUGH = 2e-3  # The loosest accuracy of a rate that only decides whether to go on.


def keep_rate(plain: WeightBalance, tol: float, advance: Advance) -> WeightBalance:
    """Raise the plain optimum until it has the problem's `min_rate`."""
    problem, proof = problem_of(plain), potentials_of(plain)
    target, weights = problem.min_rate or 0.0, problem.pair_weights(plain.weights)
    edges = Edges(problem.n_nodes, problem.tail, problem.head)
    rate = SymmetricPart(edges, weights).rate(advance, enough=target / 2)
    if rate >= target * (1 - RATE_TOLERANCE):
        result = WeightBalance(problem, weights, proof, tol, max(rate, target))
        result.weights = plain.weights  # To the last bit, also among parallel links.
        return result

    search = _Search(problem, edges, proof, advance)
    search.run(weights, rate)
    weights = search.best
    rate = SymmetricPart(edges, weights).rate(advance)
    if rate < target:  # The rough rate was too high.
        weights, rate = weights * (target / rate), target
    return WeightBalance(problem, weights, search.proof, tol, rate)


class _Search:
    """The cheapest balanced weights with the rate that were seen so far, and the best bound."""

    def __init__(self, problem: Problem, edges: Edges, plain: Potentials, advance: Advance) -> None:
        self._problem, self._edges, self._plain, self._advance = problem, edges, plain, advance
        self._target = problem.min_rate or 0.0
        self.proof, self._bound = plain, dual_bound(problem, plain)
        self.best, self._cost = problem.weight, np.inf

    def run(self, start: Floats, rate: float) -> None:
        """Go on until the gap is small, or until the rounds are used up and there is an answer."""
        from flowbalance.weights.slow_modes import SlowModes  # Imports Numba.

        n_rounds = int(np.clip(_WORK // len(start), _FEWEST_ROUNDS, _MOST_ROUNDS))
        allowance = max(0.01, 0.6 / n_rounds)  # With fewer rounds, aim higher to get there.
        modes = SlowModes(self._problem, self._edges, start, self._plain, rate)
        last = n_rounds + 3 * _CLOSING_ROUNDS
        for count in range(1, last + 1):
            allowance *= _CLOSING_GROWTH if count > n_rounds else 1
            modes.step(allowance, only_rise=count > n_rounds + _CLOSING_ROUNDS)
            self._advance(status="raising the rate")
            if count % _CHECK_EVERY and count < n_rounds:
                continue
            self._improve_bound(modes.potentials)
            cost = cost_of(self._problem, modes.weights)
            budget = max(self._bound, cost if count >= n_rounds else 0) * (1 + _GAP)
            if cost <= budget:
                self._try(modes.weights, budget if count < last else np.inf, modes.margin / 4)
            if self._cost < (self._bound * (1 + 2 * _GAP) if count < n_rounds else np.inf):
                return

    def _improve_bound(self, found: Potentials) -> None:
        """The bound is concave on the way from the plain potentials, so stop where it turns."""
        assert found.modes is not None
        previous = -np.inf
        for share in (1, 0.9, 0.7, 0.4, 0.1):
            sides = zip(found[:2], self._plain[:2], strict=True)
            outgoing, incoming = (share * new + (1 - share) * old for new, old in sides)
            mixed = Potentials(outgoing, incoming, found.modes * share**0.5)
            if (bound := dual_bound(self._problem, mixed)) > self._bound:
                self.proof, self._bound = mixed, bound
            if bound < previous:
                return
            previous = bound

    def _try(self, weights: Floats, budget: float, accuracy: float) -> None:
        """Scale weights up to the rate, and balance them unless that scaling is over budget."""
        problem = self._problem
        accuracy = min(max(accuracy, RATE_TOLERANCE / 10), _ROUGH)
        hopeless = self._target / _largest_factor(problem, weights, budget)
        rate = SymmetricPart(self._edges, weights).rate(self._advance, accuracy / 4, hopeless)
        if rate < hopeless:
            return
        floors = weights * max(self._target * (1 + accuracy) / rate, 1)
        floored = replace(problem, floor=floors)
        balanced = problem.pair_weights(least_change(floored, _GAP / 3, self._advance).weights)
        if (cost := cost_of(problem, balanced)) < self._cost:
            self.best, self._cost = balanced, cost


def _largest_factor(problem: Problem, weights: Floats, budget: float) -> float:
    """Return how far, to a power of two in the step, weights can be scaled up within a budget."""
    if budget == np.inf:
        return np.inf
    step = 0.25
    while step > RATE_TOLERANCE and cost_of(problem, weights * (1 + step)) > budget:
        step /= 2
    return 1 + step
