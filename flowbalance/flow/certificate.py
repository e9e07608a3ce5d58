"""The proof that a flow is the cheapest in the caller's numbers, with no code of the solvers.

A link's *reduced cost* is its cost, plus the potential of its source, minus that of its target. For
flows that meet the supplies, the cost and the sum of reduced costs differ by a constant. So a flow
is the cheapest if it is at the lower bound wherever that is positive, and full wherever negative.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError
from flowbalance.exact import Numbers, checked_integers, exact_dot, net_outflow
from flowbalance.flow.problem import Problem, is_infinite
from flowbalance.flow.whole import Whole
from flowbalance.graph.access import describe_link
from flowbalance.graph.labels import show
from flowbalance.units import TOLERANCE, WHOLE, Unit

Potentials = Sequence[tuple[NDArray[Any], Unit]]
"""The parts of the potentials, each finer than the last. One float could not hold their sum."""


def check_bounds(problem: Problem, flow: Numbers) -> None:
    """Raise VerificationError unless each link's amount is within its bounds."""
    for keeps, fault, bound in (
        (flow >= problem.given.lower, "under its lower bound", problem.given.lower),
        (flow <= problem.given.capacity, "above its capacity", problem.given.capacity),
    ):
        if not keeps.all():
            at = int(keeps.argmin())
            link = describe_link(problem.graph, at)
            raise VerificationError(f"{link} carries {flow[at]}, {fault} {bound[at]}")


def unmet_supply(whole: Whole, flow: Numbers, amount: NDArray[np.int64]) -> str | None:
    """Describe a node that misses its supply. `amount` is the `flow` in whole units."""
    graph, (supply, _, lower, _) = whole.problem.graph, whole.problem.given
    n_nodes, ends, unit = graph.n_nodes, (graph.source, graph.target), whole.amount_unit
    if unit.is_exact:
        # Each half of the bits is added on its own, so that no sum wraps round unseen.
        high, low = (
            net_outflow(n_nodes, *ends, half) for half in (amount >> 32, amount & 2**32 - 1)
        )
        sent = unit.shown((high << 32) + low)
        is_met = np.isclose(sent, supply, 2**-52, 0) if unit.digits else sent == supply
        is_met &= np.abs(high * 2.0**32 + low) < 2.0**63
    else:
        leaving, entering = (np.bincount(end, flow, n_nodes) for end in ends)
        through = sum(np.bincount(end, np.abs(flow), n_nodes) for end in ends)
        total = np.abs(supply).sum() + np.abs(lower).sum() + np.abs(flow).max(initial=0)
        allowed = TOLERANCE * through + (whole.problem.stray + n_nodes * 1e-15) * total
        is_met = np.abs((sent := leaving - entering) - supply) <= allowed
    if is_met.all():
        return None
    node = int(is_met.argmin())
    return (
        f"node {show(graph.labels[node])} sends out {sent[node]} more than it takes in, "
        f"but its supply is {supply[node]}"
    )


def reduced_costs(whole: Whole, potentials: Potentials) -> Numbers:
    """Return the reduced costs of the costs that were given: exactly, or each nearly so."""
    graph, cost, unit = whole.problem.graph, whole.problem.given.cost, whole.cost_unit
    if not unit.is_exact:
        for part, unit in potentials:
            cost = cost + unit.shown(part[graph.source] - part[graph.target])
        return cost
    shown = unit.shown(whole.terms.cost)
    for at in np.flatnonzero(~np.isclose(shown, cost, 2**-52, 0) if unit.digits else shown != cost)[
        :1
    ]:
        link = describe_link(graph, at)
        raise VerificationError(f"{link} costs {cost[at]}, but was solved at {shown[at]}")
    potential = checked_integers(potentials[0][0], graph.n_nodes, "the potentials", "node")
    return unit.shown(whole.terms.cost + potential[graph.source] - potential[graph.target])


def savings(problem: Problem, flow: Numbers, reduced: Numbers) -> NDArray[np.float64]:
    """Return for each link the most that another flow could save there, by its reduced cost."""
    supply, cost, lower, capacity = problem.given
    # Some cheapest flow has no more than this on any link.
    parts = supply, lower, capacity[~is_infinite(capacity) & (cost.min(initial=0) < 0)]
    ample = 2 * sum(np.abs(part, dtype=float).sum() for part in parts) or 1.0
    room = np.minimum(capacity - np.minimum(flow, capacity), ample)
    room = np.where(is_infinite(capacity), ample, room)
    return np.abs(reduced, dtype=float) * np.where(reduced > 0, flow - lower, room)


def allowed_gap(whole: Whole, flow: Numbers) -> float:
    """Return how far the bound may lie under the cost of a flow that is called optimal."""
    if whole.amount_unit.is_exact and whole.cost_unit.is_exact:
        return 0.0
    return TOLERANCE * float(np.abs(whole.problem.given.cost * flow.astype(float)).sum())


def cost_of(whole: Whole, flow: Numbers, amount: NDArray[np.int64]) -> int | float:
    """Return the cost of a flow: an integer if all is whole, and else rounded only once."""
    amounts, costs, used = whole.amount_unit, whole.cost_unit, (amount != 0).nonzero()[0]
    if not (costs.is_exact and amounts.is_exact):
        return math.fsum((whole.problem.given.cost[used] * flow[used].astype(float)).tolist())
    total = exact_dot(whole.terms.cost[used], amount[used])
    return total if amounts == costs == WHOLE else float(total * amounts.size * costs.size)
