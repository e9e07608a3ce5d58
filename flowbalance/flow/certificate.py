"""The proof that a flow is the cheapest in the caller's numbers, with no code of the solvers.

A link's *reduced cost* is its cost, plus the potential of its source, minus that of its target. For
flows that meet the supplies, the cost and the sum of reduced costs differ by a constant. So a flow
is the cheapest if it is at the lower bound wherever that is positive, and full wherever negative.

A partial flow is the largest if a set of nodes, the *cut*, holds every sender with something left
and no receiver with room, while the links out of it are full and the links into it are at their
lower bounds. Its potentials end with two more: a level for the senders and one for the receivers.
A sender above its level sends all, and one under it nothing. For receivers it is the reverse.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError
from flowbalance.exact import Numbers, checked_integers, exact_dot, exact_sum, net_outflow
from flowbalance.flow.problem import Problem, is_infinite
from flowbalance.flow.whole import Whole
from flowbalance.graph.access import describe_link
from flowbalance.graph.labels import show
from flowbalance.units import TOLERANCE, WHOLE, Unit

Potentials = Sequence[tuple[NDArray[Any], Unit]]
"""The parts of the potentials, each finer than the last. One float could not hold their sum."""


class Proof(NamedTuple):
    """The potentials, and for a partial flow a mark on each node of the cut."""

    potentials: Potentials = ()
    cut: NDArray[np.bool_] | None = None


class Sent(NamedTuple):
    """What each node sends on balance, what it is `due` to send, and the error that is allowed."""

    net: Numbers
    due: Numbers
    allowed: Any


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


def sent_by_nodes(whole: Whole, flow: Numbers, amount: NDArray[np.int64]) -> Sent:
    """Add up the flow at each node. `amount` is the `flow` in whole units."""
    graph, (supply, _, lower, _) = whole.problem.graph, whole.problem.given
    n_nodes, ends, unit = graph.n_nodes, (graph.source, graph.target), whole.amount_unit
    if unit.is_exact:
        # Each half of the bits is added on its own, so that no sum wraps round unseen.
        high, low = (
            net_outflow(n_nodes, *ends, half) for half in (amount >> 32, amount & 2**32 - 1)
        )
        net = unit.shown((high << 32) + low)
        if (wraps := np.abs(rough := high * 2.0**32 + low) >= 2.0**63).any():
            net = np.where(wraps, rough, net)
    else:
        net = np.subtract(*(np.bincount(end, flow, n_nodes) for end in ends))
    due = net.clip(supply.clip(max=0), supply.clip(0)) if whole.problem.partial else supply
    if unit.is_exact:
        return Sent(net, due, 2**-52 * np.abs(due) if unit.digits else 0)
    through = sum(np.bincount(end, np.abs(flow), n_nodes) for end in ends)
    total = np.abs(due).sum() + np.abs(lower).sum() + np.abs(flow).max(initial=0)
    return Sent(net, due, TOLERANCE * through + (whole.problem.tolerance + n_nodes * 1e-15) * total)


def unmet_supply(problem: Problem, sent: Sent) -> str | None:
    """Describe a node that misses its supply, or in a partial flow is not between it and 0."""
    is_met = (sent.net == sent.due) | (np.abs(sent.net - sent.due, dtype=float) <= sent.allowed)
    if is_met.all():
        return None
    node = int(is_met.argmin())
    return (
        f"node {show(problem.graph.labels[node])} sends out {sent.net[node]} more than it takes "
        f"in, but its supply is {problem.given.supply[node]}"
    )


def moved_by(whole: Whole, flow: Numbers, amount: NDArray[np.int64]) -> int | float:
    """Return all that the senders send, for a flow that keeps to the supplies."""
    graph, unit = whole.problem.graph, whole.amount_unit
    if not unit.is_exact:
        return math.fsum(sent_by_nodes(whole, flow, amount).due.clip(0).tolist())
    total = exact_sum(net_outflow(graph.n_nodes, graph.source, graph.target, amount).clip(0))
    return total if unit == WHOLE else float(total * unit.size)


def gap_in_cut(whole: Whole, flow: Numbers, sent: Sent, cut: NDArray[np.bool_]) -> str | None:
    """Describe a node or a link at which the cut leaves room for more to move."""
    graph, (supply, _, lower, capacity) = whole.problem.graph, whole.problem.given
    for node in np.flatnonzero((_unused(supply, sent) > 0) & (cut == (supply < 0)))[:1]:
        return f"node {show(graph.labels[node])} could send or receive more"
    links = np.flatnonzero(cut[graph.source] != cut[graph.target])
    residual = np.where(
        cut[graph.source[links]],
        np.abs(capacity[links] - flow[links], dtype=float),
        np.abs(flow[links] - lower[links], dtype=float),
    )
    allowed = 0 if whole.amount_unit.is_exact else TOLERANCE * sent.due.clip(0).sum()
    if residual.sum() > allowed:
        return f"{describe_link(graph, int(links[residual.argmax()]))} has room"
    return None


def _unused(supply: Numbers, sent: Sent) -> NDArray[np.float64]:
    """Return how much more each node could send or receive."""
    left = np.abs(supply - sent.due, dtype=float)
    return np.where(left > sent.allowed, left, 0)


def reduced_costs(whole: Whole, potentials: Potentials) -> Numbers:
    """Return the reduced costs of the costs that were given: exactly, or each nearly so."""
    graph, cost, unit = whole.problem.graph, whole.problem.given.cost, whole.cost_unit
    if not unit.is_exact:
        for part, unit in potentials:
            cost = cost + unit.shown(part[graph.source] - part[graph.target])
        return cost
    shown = unit.shown(whole.terms.cost)
    differs = ~np.isclose(shown, cost, 2**-52, 0) if unit.digits else shown != cost
    for at in np.flatnonzero(differs)[:1]:
        link = describe_link(graph, at)
        raise VerificationError(f"{link} costs {cost[at]}, but was solved at {shown[at]}")
    count = graph.n_nodes + 2 * whole.problem.partial
    potential = checked_integers(potentials[0][0], count, "the potentials", "node")
    return unit.shown(whole.terms.cost + potential[graph.source] - potential[graph.target])


def savings(problem: Problem, flow: Numbers, reduced: Numbers) -> NDArray[np.float64]:
    """Return for each link the most that another flow could save there, by its reduced cost."""
    supply, cost, lower, capacity = problem.given
    # Some cheapest flow has no more than this on any link.
    parts = supply, lower, capacity[~is_infinite(capacity) & (cost.min(initial=0) < 0)]
    ample = 2 * sum(np.abs(part, dtype=float).sum() for part in parts) or 1.0
    residual = np.minimum(capacity - np.minimum(flow, capacity), ample)
    residual = np.where(is_infinite(capacity), ample, residual)
    return np.abs(reduced, dtype=float) * np.where(reduced > 0, flow - lower, residual)


def savings_at_nodes(problem: Problem, sent: Sent, potentials: Potentials) -> NDArray[np.float64]:
    """Return for each node the most that a flow as large could save by moving more or less."""
    supply, used = problem.given.supply, np.abs(sent.due, dtype=float)
    level = np.where(supply > 0, -2, -1)
    gain = np.sign(supply) * sum(unit.shown(part[:-2] - part[level]) for part, unit in potentials)
    more = np.minimum(_unused(supply, sent), used.sum())
    return np.abs(gain, dtype=float) * np.where(gain > 0, more, used * (used > sent.allowed))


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
