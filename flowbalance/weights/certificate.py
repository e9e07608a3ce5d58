"""The proof that weights are near their optimum, checked in plain NumPy.

Give each node a potential at its outgoing side, p, and one at its incoming side, q. For a pair
u -> v let ``g = p[u] - q[v]``, and let d be the change within its bounds with the least
``term(d) - 2 g d``. By Lagrangian duality no balanced weights cost less than

    sum of (term(d) - 2 g d)  -  2 * sum of p * (out - in)  -  sum of (q - p)**2

where out and in are the old strengths. An objective without the diagonal needs q = p, and the
boundary nodes need equal p. For whole weights, each least is taken over whole numbers.

A rate r adds one term. For any node values z of mean 0, weights x that guarantee r have
``sum of x * s >= 2 r |z|**2``, where a pair's *stretch* s is ``(z[u] - z[v])**2``. The bound then
has ``g + s`` for g, plus ``4 r |z|**2 - 2 * sum of s * old weight``. Several such modes add up.

Those sums can be far larger than the bound, and cancel. So changes are counted from weights that
nearly balance instead, which gives the same number from small terms. Where a float cannot hold both
a potential and its difference from the next, the potentials are fractions.
"""

import math
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from flowbalance.dynamics.guarantee import DENSE, Edges, SymmetricPart
from flowbalance.errors import VerificationError
from flowbalance.graph import strong_components
from flowbalance.graph.access import describe_link
from flowbalance.progress import progress_bar
from flowbalance.weights.objectives import Absolute, Floats, Squares
from flowbalance.weights.problem import Problem

BALANCE_TOLERANCE = 1e-9
RATE_TOLERANCE = 1e-7  # Two computed eigenvalues that are this close count as equal.
_LARGE_RATE_TOLERANCE = 1e-3  # The test's work grows with the inverse square root of this.
_BLOCK = 1 << 18
_SUM_ERROR = 1e-14  # Of the sizes of its terms: a pairwise sum of a billion floats errs by less.


class Potentials(NamedTuple):
    """The dual variables at the two sides of each node, and those of a rate: a column per mode."""

    outgoing: Floats
    incoming: Floats
    modes: Floats | None = None

    def rounded(self) -> "Potentials":
        """Return floats, where a proof may have fractions."""
        return Potentials(_floats(self.outgoing), _floats(self.incoming), self.modes)


def cost_of(problem: Problem, weights: Floats) -> float:
    """Return the objective at these weights, one per pair."""
    cost = (problem.stiffness * problem.shape.term(problem.weight, weights)).sum()
    if problem.diagonal:
        cost += (np.bincount(problem.head, weights - problem.weight) ** 2).sum()
    return float(cost)


def dual_bound(problem: Problem, potentials: Potentials, known_cost: float, near: Floats) -> float:
    """Return the bound that the potentials give on the answers that cost at most `known_cost`.

    The weights `near` affect only its rounding, which is least if they are near the optimum.
    """
    outgoing = problem.shared(potentials.outgoing)
    incoming = potentials.incoming if problem.diagonal else outgoing
    tension = _floats(outgoing[problem.tail] - incoming[problem.head])
    bound = -2 * _worth_of_imbalance(problem, outgoing, near)
    if problem.diagonal:
        rise = _floats(incoming - outgoing)
        arriving = np.bincount(problem.head, near - problem.weight, problem.n_nodes)
        bound += np.sum(rise * (2 * arriving - rise))
        if problem.integer:
            wanted = strengths(problem, problem.weight)[1] + rise
            bound += np.sum((wanted - np.rint(wanted)) ** 2)
    if potentials.modes is not None and problem.min_rate:
        for mode in potentials.modes.T:
            stretch = (mode[problem.tail] - mode[problem.head]) ** 2
            tension += stretch
            bound += 4 * problem.min_rate * len(mode) * mode.var() - 2 * np.sum(stretch * near)
    # All pairs at once would be the peak of a solve's memory.
    for start in range(0, len(tension), _BLOCK):
        pairs = slice(start, start + _BLOCK)
        bound += _least_terms(problem, pairs, tension[pairs], near[pairs], known_cost).sum()
    return float(bound)


def _floats(values: np.ndarray) -> Floats:
    return values.astype(float, copy=False)


def _worth_of_imbalance(problem: Problem, potential: np.ndarray, weights: Floats) -> float:
    """Return the sum of p * (out - in), and in floats also the most that rounding can hide."""
    if potential.dtype == object:
        drops = potential[problem.tail] - potential[problem.head]
        return float(sum(d * Fraction(x) for d, x in zip(drops, weights.tolist(), strict=True)))
    terms = potential * net_outflow(problem, weights)
    return float(terms.sum() + _SUM_ERROR * np.abs(terms).sum())


def _least_terms(
    problem: Problem, pairs: slice, tension: Floats, near: Floats, known_cost: float
) -> Floats:
    old, stiffness, shape = problem.weight[pairs], problem.stiffness[pairs], problem.shape
    lower, upper = problem.lower[pairs], problem.upper[pairs]
    if isinstance(shape, Squares) and not problem.integer:  # Without adding a change to its weight.
        made = near - old
        further = (tension / stiffness - made).clip(lower - near, upper - near)
        change = made + further
        return stiffness * change * change - 2 * tension * further
    if isinstance(shape, Absolute):
        upper = (old + known_cost / stiffness).clip(lower, upper)
    best = shape.response(old, tension / stiffness).clip(lower, upper)
    choices = (np.floor(best), np.ceil(best)) if problem.integer else (best,)
    return reduce(
        np.minimum, (stiffness * shape.term(old, x) - 2 * tension * (x - near) for x in choices)
    )


def check_pinned(problem: Problem, weights: Floats) -> None:
    """Raise VerificationError unless the pairs that the bound takes for pinned cannot move.

    Any other answer differs from balanced `weights` by flows round cycles of pairs that have room.
    """
    if not (pinned := (problem.lower != problem.floor) | (problem.upper != problem.ceiling)).any():
        return
    tail, head = problem.merged_ends
    rises, falls = weights < problem.ceiling * (1 - 1e-14), weights > problem.floor * (1 + 1e-14)
    ends = np.append(tail[rises], head[falls]), np.append(head[rises], tail[falls])
    part = strong_components(problem.n_nodes, *ends)[1]
    moves = (part[tail] == part[head]) | ~np.isclose(weights, problem.lower, rtol=1e-14, atol=0)
    for pair in np.flatnonzero(pinned & moves)[:1]:
        link = describe_link(problem.graph, problem.links[(problem.pair_of == pair).argmax()])
        raise VerificationError(f"the bound takes {link} for fixed, but it is not")


def net_outflow(problem: Problem, weights: Floats) -> Floats:
    """Return out less in at each node, accurately even where the two nearly cancel.

    Each pass takes the leading bits of what is left on one common grid, where sums are exact.
    """
    total, rest, part = np.zeros(problem.n_nodes), weights.copy(), np.empty(len(weights))
    bits = 52 - len(weights).bit_length()
    while largest := np.abs(rest, out=part).max(initial=0):
        grid = math.ldexp(1.0, max(math.frexp(largest)[1] - bits, -1074))
        np.rint(np.divide(rest, grid, out=part), out=part)
        part *= grid
        leaving = np.bincount(problem.tail, part, problem.n_nodes)
        total += leaving - np.bincount(problem.head, part, problem.n_nodes)
        rest -= part
    return total


def strengths(problem: Problem, weights: Floats) -> tuple[Floats, Floats]:
    """Return the totals that leave and that enter each node."""
    leaving = np.bincount(problem.tail, weights, problem.n_nodes)
    entering = np.bincount(problem.head, weights, problem.n_nodes)
    return leaving.astype(float, copy=False), entering.astype(float, copy=False)


def unbalanced_nodes(problem: Problem, weights: Floats, slack: float = 0.0) -> np.ndarray:
    """Return the inner nodes at which out and in differ by more than the tolerance allows."""
    leaving, entering = strengths(problem, weights)
    allowed = (BALANCE_TOLERANCE + slack) * np.maximum(leaving, entering)
    if slack:
        allowed += slack * np.maximum(*strengths(problem, problem.weight))
    is_balanced = np.abs(leaving - entering) <= allowed
    is_balanced[problem.boundary] = True
    return (~is_balanced).nonzero()[0]


def check_rate(problem: Problem, weights: Floats, rate: float | None) -> None:
    """Raise VerificationError unless balanced weights guarantee `rate`, and that is enough."""
    if rate is None or not rate >= (problem.min_rate or 0):
        raise VerificationError(f"rate is {rate}, but min_rate is {problem.min_rate}")
    matrix = SymmetricPart(Edges(problem.n_nodes, problem.tail, problem.head), weights)
    slack = RATE_TOLERANCE * 2 if problem.n_nodes <= DENSE else _LARGE_RATE_TOLERANCE
    with progress_bar(False, "checking the rate") as advance:
        if matrix.has_slower_mode(rate * (1 - slack), advance):
            raise VerificationError(f"rate is {rate}, but the weights have a slower mode")
