"""The proof that a flow is the cheapest, checked in exact integers with no code of the solvers.

A link's *reduced cost* is its cost, plus the potential of its source, minus that of its target. For
flows that meet the supplies, the cost and the sum of reduced costs differ by a constant. So a flow
is the cheapest if it is at the lower bound wherever that is positive, and full wherever negative.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError
from flowbalance.exact import checked_integers, exact_dot, net_outflow
from flowbalance.flow.problem import Problem
from flowbalance.flow.units import UNLIMITED
from flowbalance.graph.access import describe_link
from flowbalance.graph.labels import show


def check_feasible(problem: Problem, amount: NDArray[np.int64]) -> None:
    """Raise VerificationError unless whole amounts keep their bounds and meet the supplies."""
    graph, whole, unit = problem.graph, problem.whole, problem.amount_unit
    for faulty, fault, bound in (
        (amount < whole.lower, "under its lower bound", problem.given.lower),
        (amount > whole.capacity, "above its capacity", problem.given.capacity),
    ):
        if faulty.any():
            at = int(faulty.argmax())
            raise VerificationError(
                f"{describe_link(graph, at)} carries {unit.shown(amount[at])}, {fault} {bound[at]}"
            )
    # Each half of the bits is added on its own, so that no sum wraps round.
    high, low = (
        net_outflow(graph.n_nodes, graph.source, graph.target, half)
        for half in (amount >> 32, amount & 0xFFFFFFFF)
    )
    error = (high - (whole.supply >> 32)) * 2.0**32 + (low - (whole.supply & 0xFFFFFFFF))
    if (faulty := np.abs(error) > rounding_slack(problem)).any():
        node = int(faulty.argmax())
        sent = unit.shown((int(high[node]) << 32) + int(low[node]))
        raise VerificationError(
            f"node {show(graph.labels[node])} sends out {sent} more than it takes in, "
            f"but its supply is {problem.given.supply[node]}"
        )


def rounding_slack(problem: Problem) -> int:
    """Return the units by which rounded supplies may be missed."""
    return 0 if problem.amount_unit.is_exact else problem.graph.n_nodes + 10


def check_optimal(problem: Problem, amount: NDArray[np.int64], potentials: Any) -> None:
    """Raise VerificationError unless whole potentials prove the flow."""
    graph, whole = problem.graph, problem.whole
    potential = checked_integers(potentials, graph.n_nodes, "the potentials", "node")
    reduced_cost = whole.cost + potential[graph.source] - potential[graph.target]
    for faulty, fault in (
        ((reduced_cost > 0) & (amount > whole.lower), "less"),
        ((reduced_cost < 0) & (amount < whole.capacity), "more"),
    ):
        if faulty.any():
            raise VerificationError(
                f"the flow is not proved optimal: by the potentials, "
                f"{describe_link(graph, int(faulty.argmax()))} should carry {fault}"
            )


def cost_of(problem: Problem, amount: NDArray[np.int64]) -> int | float:
    """Return the cost of whole amounts: an integer if all is whole, and else rounded only once."""
    amounts, costs = problem.amount_unit, problem.cost_unit
    used = np.flatnonzero(amount)
    if not costs.is_exact:
        return math.fsum((problem.given.cost[used] * amounts.shown(amount[used])).tolist())
    total = exact_dot(problem.whole.cost[used], amount[used])
    is_whole = amounts.is_exact and amounts.digits == costs.digits == 0
    return total if is_whole else float(total * amounts.size * costs.size)


def lower_bound(
    problem: Problem, amount: NDArray[np.int64], potential: NDArray[np.int64] | None
) -> int | float:
    """Return the cost of a proved flow, less the most that undoing any rounding could save."""
    cost, amounts, costs = cost_of(problem, amount), problem.amount_unit, problem.cost_unit
    if potential is None or (amounts.is_exact and costs.is_exact):
        return cost
    graph, given, flow = problem.graph, problem.given, amounts.shown(amount)
    reduced_cost = given.cost + costs.shown(potential[graph.source] - potential[graph.target])
    # Some cheapest flow has no more than this on any link.
    limited = problem.whole.capacity != UNLIMITED
    ample = sum(
        np.abs(x, dtype=float).sum() for x in (given.supply, given.lower, given.capacity[limited])
    )
    best = np.where(reduced_cost >= 0, given.lower, np.where(limited, given.capacity, ample))
    sent = amounts.shown(net_outflow(graph.n_nodes, graph.source, graph.target, amount))
    saving = np.sum(reduced_cost * (flow - best))
    if not amounts.is_exact:
        saving += np.sum(costs.shown(potential) * (given.supply - sent))
    return cost - max(float(saving), 0.0)
