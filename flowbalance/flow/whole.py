"""The min-cost flow problem in whole units."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, LimitError, UnboundedError, warn
from flowbalance.exact import UNLIMITED, Numbers, exact_sum, magnitude, net_outflow, span
from flowbalance.flow.problem import TRY_PARTIAL, Problem, Terms, is_infinite
from flowbalance.graph.access import describe_link
from flowbalance.units import WHOLE, Unit, exact_unit, rounding_unit, typical

Proof = TypeVar("Proof")

MAX_AMOUNT = 2**62
_MAX_PATH_COST = 2**58
_COST_STEPS = 2**46  # More would only add phases to cost scaling.
_AMOUNT_STEPS = 1e16  # in all that is sent, which is as fine as a float
_HUGE = 1000  # times the other amounts: a capacity that most likely means "no limit"


class Whole(NamedTuple):
    """The `terms` of a problem in whole units. The supplies may be missed by `slack` of them."""

    problem: Problem
    terms: Terms
    amount_unit: Unit
    cost_unit: Unit
    slack: int

    def shown(self, amount: NDArray[np.int64]) -> Numbers:
        """Return amounts in the caller's numbers. One that is at a bound is so there too."""
        flow, given = self.amount_unit.shown(amount.copy()), self.problem.given
        if self.amount_unit.is_exact:
            return flow
        flow = np.where(amount >= self.terms.capacity, given.capacity, flow)
        return np.where(amount <= self.terms.lower, given.lower, flow).clip(
            given.lower, given.capacity
        )


def solve_in_units(
    problem: Problem, solve: Callable[[Whole], tuple[NDArray[np.int64], Proof]]
) -> tuple[Whole, NDArray[np.int64], Proof]:
    """Solve without the huge limits, which would set the unit, unless they turn out to bind."""
    if (whole := _as_it_stands(problem)) is not None:
        return whole, *solve(whole)
    graph, given = problem.graph, problem.given
    for ceiling in _supply_ceilings(given) if problem.partial else ():
        supply = given.supply.clip(-ceiling, ceiling)
        lowered = problem._replace(given=given._replace(supply=supply))
        whole, amount, proof = _without_huge_capacities(lowered, solve)
        sent = net_outflow(graph.n_nodes, graph.source, graph.target, amount)
        if magnitude(whole.amount_unit.shown(sent[supply != given.supply])) <= ceiling / 2:
            return whole._replace(problem=problem), amount, proof
    return _without_huge_capacities(problem, solve)


def _without_huge_capacities(
    problem: Problem, solve: Callable[[Whole], tuple[NDArray[np.int64], Proof]]
) -> tuple[Whole, NDArray[np.int64], Proof]:
    capacity = problem.given.capacity
    for limit in _limits(problem):
        whole = _in_whole_units(problem, ~is_infinite(capacity) & (capacity <= limit))
        try:
            amount, proof = solve(whole)
        except UnboundedError:
            continue
        if (whole.amount_unit.shown(amount) <= capacity)[capacity > limit].all():
            return whole, amount, proof
    whole = _in_whole_units(problem, ~is_infinite(capacity))
    return whole, *solve(whole)


def _as_it_stands(problem: Problem) -> Whole | None:
    """Take integers that are far from every limit as they are, which spares a small call."""
    supply, cost, lower, capacity = terms = problem.given
    if not supply.dtype.kind == cost.dtype.kind == lower.dtype.kind == capacity.dtype.kind == "i":
        return None
    reach = magnitude(supply) * len(supply) + magnitude(lower) * len(lower)
    if span(cost)[0] < 0:
        reach += magnitude(capacity) * len(capacity)
    if reach >= MAX_AMOUNT // 4 or magnitude(cost) >= _cost_limit(problem):
        return None
    if not problem.partial and exact_sum(supply):
        return None
    return Whole(problem, terms, WHOLE, WHOLE, 0)


def _cost_limit(problem: Problem) -> int:
    """Return the size that whole costs must stay under. A partial flow has two more nodes."""
    return _MAX_PATH_COST // (len(problem.given.supply) + 1 + 2 * problem.partial)


def too_much(total: float) -> LimitError:
    """Make the error for amounts that could overflow."""
    return LimitError(
        f"the supplies, the lower bounds and the capacities of the links that pay add up to "
        f"{total:.3g} units, but the limit is 2**62"
    )


def rounded_costs(cost: Numbers, limited: Numbers, n_nodes: int) -> tuple[Numbers, Unit]:
    """Round down, so that no link is better than it seems, unless that could make a cycle pay."""
    unit = rounding_unit(magnitude(cost), min(_MAX_PATH_COST // (n_nodes + 1), _COST_STEPS), 2)
    return unit.whole(cost, np.ceil if (cost[~limited] < 0).any() else np.floor), unit


def _forced(problem: Problem) -> float:
    """Return the most that the supplies and the lower bounds can put on the links."""
    supply, _, lower, _ = problem.given
    share = 1 if problem.partial else 0.5  # What is not sent and what is not received both count.
    return share * np.abs(supply, dtype=float).sum() + np.abs(lower, dtype=float).sum()


def _supply_ceilings(given: Terms) -> Iterator[float]:
    """Yield ever larger powers of ten to which the supplies of a partial flow may be cut down."""
    supply, limits = given.supply.astype(float), given.capacity[~is_infinite(given.capacity)]
    forced, largest = np.abs(given.lower, dtype=float).sum(), magnitude(supply)
    parts = given.supply, given.lower, limits
    if not largest or exact_unit(parts, np.abs(supply).sum() + forced, MAX_AMOUNT / 2):
        return
    sizes = np.abs(np.append(supply, limits))
    most = min(supply.clip(0).sum(), -supply.clip(max=0).sum()) or sizes[sizes > 0].min()
    size = forced + min(typical(sizes), _HUGE * sizes[sizes > 0].min())
    while True:
        digits = math.ceil(math.log10(min(_HUGE * size, 4 * most)))
        ceiling = 10**digits if given.supply.dtype.kind == "i" else float(f"1e{digits}")
        if 10 * ceiling >= largest:
            return
        yield ceiling
        if ceiling >= 4 * most:
            return
        size = ceiling


def _limits(problem: Problem) -> Iterator[float]:
    """Yield ever larger sizes above which capacities may be left out. Only profit can fill one."""
    given = problem.given
    if given.cost.min(initial=0) >= 0:
        return
    left = given.capacity[~is_infinite(given.capacity) & (given.capacity > 0)].astype(float)
    parts, forced = (given.supply, given.lower, left), _forced(problem)
    if exact_unit(parts, forced + left.sum(), MAX_AMOUNT / 2):
        return
    while len(left) and left.max() > _HUGE * (limit := _HUGE * (forced or left.min())):
        yield limit
        forced = (left := left[left > limit]).min()


def _in_whole_units(problem: Problem, limited: NDArray[np.bool_]) -> Whole:
    """Round what must be. Only the `limited` links keep their capacity."""
    (supply, cost, lower, capacity), n_nodes = problem.given, problem.graph.n_nodes
    forced = reach = _forced(problem)
    unit: Unit | None = WHOLE
    if any(part.dtype.kind == "f" for part in (supply, lower, capacity)):
        # A capacity that no cheapest flow can fill has no say in the unit.
        pays = cost < 0
        reach += (
            capacity[limited & pays if limited[pays].all() else limited].clip(0).sum(dtype=float)
        )
        limited = limited & (capacity <= 2 * reach)
        capacity = np.where(limited, capacity, 0)
        # Whole supplies stay whole, or get the error below.
        is_whole = supply.dtype.kind == "i" and forced >= MAX_AMOUNT
        unit = exact_unit((supply, lower, capacity), reach, math.inf if is_whole else MAX_AMOUNT)
    if unit is not None and reach >= MAX_AMOUNT:
        raise too_much(reach)
    if not (problem.partial or _adds_up(problem, unit)) or unit is None:
        unit = rounding_unit(reach, min(MAX_AMOUNT / 4, _AMOUNT_STEPS * reach / (forced or reach)))
    capacity = np.where(limited, unit.whole(capacity, np.ceil), UNLIMITED)
    prices, cost_unit = _whole_costs(problem, limited)
    if problem.partial:  # Like a capacity, a supply is rounded outwards.
        supply = np.sign(supply).astype(np.int64) * unit.whole(np.abs(supply), np.ceil)
        forced = np.abs(lower, dtype=float).sum()
    else:
        supply = _whole_supplies(supply, unit)
    terms = Terms(supply, prices, unit.whole(lower, np.floor), capacity)
    slack = 0 if unit.is_exact else n_nodes + int(problem.stray * forced / unit.resolution)
    return Whole(problem, terms, unit, cost_unit, slack)


def _whole_costs(problem: Problem, limited: NDArray[np.bool_]) -> tuple[Numbers, Unit]:
    cost, graph = problem.given.cost, problem.graph
    limit = _cost_limit(problem)
    if (unit := exact_unit([cost], magnitude(cost), limit)) is not None:
        return unit.whole(cost), unit
    if cost.dtype.kind == "f":
        return rounded_costs(cost, limited, graph.n_nodes + 2 * problem.partial)
    at = int(np.abs(cost.astype(float)).argmax())
    raise LimitError(
        f"the cost of the link {describe_link(graph, at)} is {cost[at]:,}, which would overflow: "
        f"on this graph whole costs must be under {limit:,}. Give smaller ones, floats, or inf to "
        "forbid a link."
    )


def _adds_up(problem: Problem, unit: Unit | None) -> bool:
    """Tell whether the supplies add up to exactly 0. Refuse more than floats can explain."""
    supply = problem.given.supply
    total = unit.shown(exact_sum(unit.whole(supply))) if unit else math.fsum(supply.tolist())
    if not total:
        return True
    sent = supply.clip(0).sum(dtype=float)
    if abs(total) > (0 if unit == WHOLE else problem.stray * sent):
        raise GraphError(
            f"the supplies must add up to 0, but add up to {total:,}: nodes send {sent:,.15g} "
            f"and receive {sent - total:,.15g}" + TRY_PARTIAL
        )
    return False


def _whole_supplies(supply: Numbers, unit: Unit) -> NDArray[np.int64]:
    """Round, and share out in proportion what then keeps the sum from 0."""
    whole = unit.whole(supply)
    if unit.is_exact:
        return whole
    if (n_given := np.count_nonzero(supply)) and 2 * np.count_nonzero(whole) <= n_given:
        warn(
            f"amounts are rounded to {unit.resolution:g} beside the largest, and "
            f"{n_given - np.count_nonzero(whole):,} of {n_given:,} supplies are smaller than that"
        )
    if left := exact_sum(whole):
        shares = np.cumsum(np.abs(supply, dtype=float))
        whole = whole - np.diff(np.rint(shares / shares[-1] * left), prepend=0).astype(np.int64)
    return whole
