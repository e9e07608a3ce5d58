"""The least change where weights and costs span more than the quick methods can resolve."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from flowbalance.errors import ConvergenceError
from flowbalance.graph.access import describe_link
from flowbalance.phrases import option
from flowbalance.progress import Advance
from flowbalance.solvers.newton.interior import Arcs, InteriorPoint
from flowbalance.weights.certificate import Potentials, cost_of, unbalanced_nodes
from flowbalance.weights.objectives import Absolute, Entropy, Floats
from flowbalance.weights.problem import Problem
from flowbalance.weights.reduction import round_downhill
from flowbalance.weights.result import WeightBalance, is_proved
from flowbalance.weights.routing import repaired

_MAX_STEPS = 2000  # A step gains about a digit of the gap, and floats have some 600.
# The cost says little about light links, so steps go on while those still move, within limits.
_SETTLED, _POLISH_STEPS, _POLISH_WORK = 1e-13, (3, 60), 500_000  # Work is pairs times steps.
_ON_BOUND = 1e-10  # A tenth of the imbalance that is allowed.
_MAX_TRIES = 5  # Each follows further steps. More have never led to a proof.


def least_change_in_any_range(problem: Problem, tol: float, advance: Advance) -> WeightBalance:
    """Solve as `least_change` does, or raise ConvergenceError if floats cannot hold the answer."""
    with np.errstate(all="ignore"), suppress(OverflowError, np.linalg.LinAlgError):
        for weights, potentials in _near_optima(problem, tol, advance):
            for choice in _snapped(problem, weights), weights:
                if is_proved(result := rounded_answer(problem, choice, potentials, tol)):
                    return result
    raise ConvergenceError(_beyond_floats(problem, tol))


def rounded_answer(
    problem: Problem, weights: Floats, potentials: Potentials, tol: float
) -> WeightBalance:
    """Return the result, with the last places of the weights moved if its proof needs that."""
    result: WeightBalance = WeightBalance(problem, weights, potentials, tol)
    for n_places in (1, 8, 64):  # The shares of parallel links are rounded once more.
        if not result.optimal:
            rounded = round_downhill(problem, weights, n_places)
            result = WeightBalance(problem, rounded, potentials, tol)
    return result


def _near_optima(
    problem: Problem, tol: float, advance: Advance
) -> Iterator[tuple[Floats, Potentials]]:
    """Yield balanced weights whose gap seems small enough, with their potentials."""
    n_pairs, halves = len(problem.weight), problem.n_nodes * problem.diagonal
    solver = InteriorPoint(halves + problem.n_nodes, _arcs(problem), partial(_margins, problem))
    spare_steps, n_tries = int(np.clip(_POLISH_WORK // n_pairs, *_POLISH_STEPS)), 0
    weights = problem.weight
    faint = 0 if isinstance(problem.shape, Entropy) else _lightest(problem)
    for _ in range(_MAX_STEPS):
        gap, previous = solver.step(), weights
        weights = solver.flow[:n_pairs]
        if isinstance(problem.shape, Absolute):
            weights = (weights + solver.flow[n_pairs:]).clip(problem.lower, problem.upper)
        cost = cost_of(problem, weights)
        advance(status=f"gap {gap / max(cost, gap, 1e-300):.0e}")
        is_settled = (np.abs(weights - previous) <= _SETTLED * (np.abs(weights) + faint)).all()
        is_near = gap <= cost * tol / 10 and not len(unbalanced_nodes(problem, weights))
        spare_steps -= is_near
        if solver.is_spent or (is_near and (is_settled or spare_steps <= 0)):
            potential = solver.potential
            outgoing = problem.shared(potential[halves:])
            yield weights, Potentials(outgoing, potential[:halves] if halves else outgoing)
            if (n_tries := n_tries + 1) == _MAX_TRIES or solver.is_spent:
                return


def _arcs(problem: Problem) -> Arcs:
    """Return an arc for each pair, and then any others that the objective needs."""
    tail, head = problem.merged(problem.tail), problem.merged(problem.head)
    old, lower, upper = problem.weight, problem.lower, problem.upper
    if isinstance(problem.shape, Absolute):  # One arc goes up to the old weight, and one beyond.
        start, zero = old.clip(lower, upper), np.zeros(len(old))
        parts = [(tail, head, lower, start, start), (tail, head, zero, upper - start, zero)]
    elif problem.diagonal:
        # From a node's incoming half to its outgoing one go the old weights, and their change.
        n_nodes = problem.n_nodes
        nodes, unbounded = np.arange(n_nodes), np.full(n_nodes, np.inf)
        parts = [
            (tail + n_nodes, problem.head, lower, upper, old),
            (problem.head, head + n_nodes, old, old, old),
            (nodes, problem.merged(nodes) + n_nodes, -unbounded, unbounded, np.zeros(n_nodes)),
        ]
    else:
        parts = [(tail, head, lower, upper, old)]
    return Arcs(*map(np.concatenate, zip(*parts, strict=True)))


def _margins(problem: Problem, flow: Floats, change: Floats) -> tuple[Floats, Floats]:
    """Return half the first and second derivatives of the cost, on each of `_arcs`."""
    stiffness, old = problem.stiffness, problem.weight
    if isinstance(problem.shape, Absolute):
        return np.append(-stiffness, stiffness) / 2, np.zeros(len(flow))
    if isinstance(problem.shape, Entropy):
        growth = np.where(2 * flow > old, np.log1p(change / old), np.log(flow / old))
        return stiffness / 2 * growth, stiffness / 2 / flow
    stiffness = np.append(stiffness, np.ones(len(flow) - len(old)))
    return stiffness * change, stiffness


def _lightest(problem: Problem) -> float:
    sizes = np.abs(problem.weight)
    return float(sizes[sizes > 0].min(initial=sizes.max() or 1))


def _snapped(problem: Problem, weights: Floats) -> Floats:
    """Put weights on the bounds and corners that an interior point only comes near."""
    faint = 0 if isinstance(problem.shape, Entropy) else _lightest(problem)
    corners, snapped = [problem.lower, problem.upper], weights
    if isinstance(problem.shape, Absolute):
        corners.append(problem.weight.clip(problem.lower, problem.upper))
    is_held = np.zeros(len(weights), bool)
    for corner in corners:
        is_near = np.abs(weights - corner) <= _ON_BOUND * (np.abs(weights) + faint)
        snapped, is_held = np.where(is_near, corner, snapped), is_held | is_near
    return repaired(problem, snapped, problem.stiffness * is_held)


def _beyond_floats(problem: Problem, tol: float) -> str:
    """Name the two links whose terms differ most in size."""
    power = 1 if isinstance(problem.shape, Absolute | Entropy) else 2
    size = np.log(problem.stiffness) + power * np.log(
        np.abs(problem.weight).clip(_lightest(problem))
    )
    of_links = size[problem.pair_of]
    least, most = (
        describe_link(problem.graph, problem.links[at])
        for at in (of_links.argmin(), of_links.argmax())
    )
    return (
        f"floats have too few digits to prove these weights optimal to tol={tol:g}. Doubling the "
        f"link {most} costs about 1e{np.ptp(size) / np.log(10):.0f} times as much as doubling "
        f"{least}. Allow a larger tol, or bring the weights and "
        + option("change_cost")
        + " of such links closer."
    )
