"""Any min-cost flow: the choice of a solver, the ties, and the cut if there is no flow."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from flowbalance.exact import exact_sum, magnitude, net_outflow
from flowbalance.solvers import cost_scaling, few_sinks, goldberg_tarjan, network_simplex, transport
from flowbalance.solvers.network import Flow, Network, Overrun, Report, is_dense

# Where one solver overtakes another on the problems of benchmarks/flows.py and shapes.py.
_SMALL, _MEDIUM, _HUGE = 2000, 25_000, 600_000  # Arcs.
_FEW_COSTS = 8
_FEW_UNITS = 20  # Per node with a supply.
_SHALLOW = 40  # Links on the longest of the shortest paths from one node.
# A budget is this much work for each arc and each square root of the nodes, but not under the
# least. A method that suits those problems needs under half of it.
_BUDGET, _LEAST_BUDGET = 30, 50_000_000


def solve(network: Network, report: Report) -> Flow:
    """Return the cheapest flow. With unlimited capacities, no cost may be negative.

    The supplies and the capacities of the arcs of negative cost must add up to under 2**62.
    """
    supply, tail, head, cost, limit = arrays = network.arrays()
    flow, tie_breaks = _solve(arrays, report), network.tie_breaks
    amount, potential = flow.amount, flow.potential
    if flow.shortfall:
        return flow._replace(stuck=_smaller_cut(supply, tail, head, limit, amount))
    if not tie_breaks:
        return flow
    tied = np.arange(len(tail))
    for tie_break in tie_breaks:
        tied = tied[cost[tied] + potential[tail[tied]] == potential[head[tied]]]
        ends, cost = (tail[tied], head[tied]), np.asarray(tie_break, np.int64)
        moved = net_outflow(len(supply), *ends, amount[tied])
        among_ties = [moved, *ends, cost[tied], limit[tied]]
        amount[tied], potential, *_ = _solve(among_ties, report)
    return flow


def _solve(arrays: list[np.ndarray], report: Report) -> Flow:
    supply, tail, head, cost, capacity = arrays
    network = Network(supply, tail, head, cost, capacity)
    if len(tail) > _SMALL:
        for method in _methods(*arrays):
            with suppress(Overrun):
                if flow := method(network, report):
                    return flow
    return network_simplex.solve(network, report)


def _methods(*arrays: np.ndarray) -> Iterator[Callable[[Network, Report], Flow | None]]:
    """Yield solvers, the likeliest first. Each may decline, or overrun its budget and hand over."""
    supply, tail, _, cost, capacity = arrays
    budget = max(_BUDGET * len(tail) * math.sqrt(len(supply)), _LEAST_BUDGET)
    if not magnitude(cost):  # A maximum flow, which fills no arc at a guess and so cannot overflow.
        yield cost_scaling.solve
    yield few_sinks.solve
    yield partial(transport.solve, budget=budget)
    if exact_sum(capacity) + exact_sum(supply.clip(0)) >= 2**62:  # Only the simplex can take it.
        return
    if (in_scales := _suits_phases(*arrays)) is not None:
        yield partial(
            cost_scaling.solve, budget=budget if in_scales else budget / 2, in_scales=in_scales
        )
    yield partial(network_simplex.solve, budget=budget)
    yield goldberg_tarjan.solve
    yield cost_scaling.solve


def _suits_phases(*arrays: np.ndarray) -> bool | None:
    """Say whether phases should go in scales, or None if the simplex is likelier to win.

    The simplex moves any amount in a pivot, but fills just one arc. Phases do the opposite.
    """
    supply, tail, head, cost, capacity = arrays
    n_nodes, n_arcs = len(supply), len(tail)
    units, sample = int(np.maximum(supply, 0).sum()), slice(None, None, n_arcs // 1000)
    capacities, is_sparse = np.sort(capacity[sample]), not is_dense(n_nodes, n_arcs)
    if magnitude(cost) <= _FEW_COSTS:
        return True
    if is_sparse and capacities[-len(capacities) // 20] == 1:
        return False
    if units > 2 * n_nodes * int(capacities[len(capacities) // 2]):
        return True
    if np.count_nonzero(cost[sample] < 0) > len(capacities) // 20:
        return True
    if is_sparse and units <= _FEW_UNITS * np.count_nonzero(supply > 0):
        return False if n_arcs > _MEDIUM else None
    return True if is_sparse and n_arcs > _HUGE and _is_shallow(supply, tail, head) else None


def _is_shallow(supply: np.ndarray, tail: np.ndarray, head: np.ndarray) -> bool:
    n_nodes = len(supply)
    order, parent = _search(n_nodes, tail, head, tail[:: len(tail) // 3])
    node = order[-1]
    for _ in range(_SHALLOW):
        if (node := parent[node]) == n_nodes:
            return 2 * len(order) > n_nodes
    return False


def _smaller_cut(*network: np.ndarray) -> np.ndarray:
    """Return what the excesses reach, or all but what reaches the deficits if that is less."""
    supply, tail, head, capacity, amount = network
    n_nodes, onward, back = len(supply), amount < capacity, amount > 0
    excess = supply - net_outflow(n_nodes, tail, head, amount)
    ends = np.append(tail[onward], head[back]), np.append(head[onward], tail[back])
    ahead = _search(n_nodes, *ends, np.flatnonzero(excess > 0))[0][1:]
    behind = _search(n_nodes, *ends[::-1], np.flatnonzero(excess < 0))[0][1:]
    return np.sort(ahead) if len(ahead) <= len(behind) else np.setdiff1d(np.arange(n_nodes), behind)


def _search(
    n_nodes: int, tail: np.ndarray, head: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Search breadth first from an extra node that leads to `starts`. Return order and parents."""
    from scipy.sparse import csgraph, csr_array

    ends = np.array([np.append(tail, 0 * starts + n_nodes), np.append(head, starts)], np.int32)
    graph = csr_array((np.ones(ends.shape[1]), ends), shape=(n_nodes + 1,) * 2)
    order, parent = csgraph.breadth_first_order(graph, n_nodes)
    return order.astype(np.int64), parent
