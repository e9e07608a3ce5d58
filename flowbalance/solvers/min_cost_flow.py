"""Any min-cost flow: the choice of a solver, the ties, and the cut if there is no flow."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from flowbalance.exact import exact_sum, magnitude, net_outflow
from flowbalance.solvers import cost_scaling, few_sinks, network_simplex, transport
from flowbalance.solvers.network import Arrays, Flow, Network, Overrun, Report, as_int64, is_dense
from flowbalance.solvers.search.breadth_first import breadth_first

Solver = Callable[[Arrays, Report], Flow | None]

# Where one solver overtakes another on the problems of benchmarks/.
_SMALL, _MEDIUM, _HUGE = 2000, 25_000, 600_000  # Arcs.
_FEW_COSTS = 8
_FEW_UNITS = 2  # Per node with a supply.
_SHALLOW = 40  # Links on the longest of the shortest paths from one node.
# A budget is this much work for each arc and each square root of the nodes, but not under the
# least. A method that suits those problems needs under half of it, but for GOTO networks.
_BUDGET, _LEAST_BUDGET = 30, 50_000_000


def solve(network: Network, report: Report) -> Flow:
    """Return the cheapest flow. With unlimited capacities, no cost may be negative.

    The supplies and the capacities of the arcs of negative cost must add up to under 2**62.
    """
    supply, tail, head, cost, capacity = arrays = network.arrays()
    flow = _solve(arrays, report)
    amount, potential = flow.amount, flow.potential
    if flow.shortfall:
        return flow._replace(stuck=_smaller_cut(arrays, amount))
    if not network.tie_breaks:
        return flow
    tied = np.arange(len(tail))
    for tie_break in network.tie_breaks:
        tied = tied[cost[tied] + potential[tail[tied]] == potential[head[tied]]]
        ends, cost = (tail[tied], head[tied]), as_int64(tie_break)
        moved = net_outflow(len(supply), *ends, amount[tied])
        among_ties = Arrays(moved, *ends, cost[tied], capacity[tied])
        amount[tied], potential, *_ = _solve(among_ties, report)
    return flow


def _solve(network: Arrays, report: Report) -> Flow:
    if len(network.tail) > _SMALL:
        for solver in _solvers(network):
            with suppress(Overrun):
                if flow := solver(network, report):
                    return flow
    return network_simplex.solve(network, report)


def _solvers(network: Arrays) -> Iterator[Solver]:
    """Yield solvers, the likeliest first. Each may decline, or overrun its budget and hand over."""
    supply, tail, _, cost, capacity = network
    budget = max(_BUDGET * len(tail) * math.sqrt(len(supply)), _LEAST_BUDGET)
    largest_cost = magnitude(cost)
    if not largest_cost:  # A maximum flow, which fills no arc at a guess and so cannot overflow.
        yield cost_scaling.solve
    yield few_sinks.solve
    yield partial(transport.solve, budget=budget)
    if exact_sum(capacity) + exact_sum(supply.clip(0)) >= 2**62:  # Only the simplex can take it.
        return
    if solver := _phases_if_suited(network, largest_cost, budget):
        yield solver
    # The simplex is still the quickest on GOTO networks, which take it up to three budgets.
    yield partial(network_simplex.solve, budget=4 * budget)
    yield partial(cost_scaling.solve, budget=4 * budget)
    yield partial(cost_scaling.solve, is_strict=True)  # Its time is polynomial.


def _phases_if_suited(network: Arrays, largest_cost: int, budget: float) -> Solver | None:
    """Return a form of cost scaling, or None if the simplex is likelier to win.

    The simplex moves any amount in a pivot, but fills just one arc. Phases do the opposite.
    """
    supply, tail, _, cost, capacity = network
    in_scales = partial(cost_scaling.solve, budget=budget)
    if largest_cost <= _FEW_COSTS:
        return in_scales
    units, sample = int(supply.clip(0).sum()), slice(None, None, len(tail) // 1000)
    capacities = np.sort(capacity[sample])
    if not is_dense(len(supply), len(tail)):
        has_unit_capacities = capacities[-len(capacities) // 20] == 1
        has_few_units = units <= _FEW_UNITS * np.count_nonzero(supply > 0)
        if has_few_units and (has_unit_capacities or len(tail) > _MEDIUM):
            return partial(cost_scaling.solve, budget=budget / 2, in_scales=False)
        if has_unit_capacities or (len(tail) > _HUGE and _is_shallow(network)):
            return in_scales
    fills_many = units > 2 * len(supply) * int(capacities[len(capacities) // 2])
    many_pay = np.count_nonzero(cost[sample] < 0) > len(capacities) // 20
    return in_scales if fills_many or many_pay else None


def _is_shallow(network: Arrays) -> bool:
    n_nodes, tail = len(network.supply), network.tail
    reached, parent = breadth_first(n_nodes, tail, network.head, tail[:: len(tail) // 3])
    node = reached[-1]
    for _ in range(_SHALLOW):
        if (node := parent[node]) == n_nodes:
            return 2 * len(reached) > n_nodes
    return False


def _smaller_cut(network: Arrays, amount: np.ndarray) -> np.ndarray:
    """Return what the excesses reach, or all but what reaches the deficits if that is less."""
    supply, tail, head, _, capacity = network
    n_nodes, onward, back = len(supply), amount < capacity, amount > 0
    excess = supply - net_outflow(n_nodes, tail, head, amount)
    start, end = np.append(tail[onward], head[back]), np.append(head[onward], tail[back])
    ahead = breadth_first(n_nodes, start, end, np.flatnonzero(excess > 0))[0]
    behind = breadth_first(n_nodes, end, start, np.flatnonzero(excess < 0))[0]
    return np.sort(ahead) if len(ahead) <= len(behind) else np.setdiff1d(np.arange(n_nodes), behind)
