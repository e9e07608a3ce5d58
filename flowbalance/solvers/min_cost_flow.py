"""Any min-cost flow: the choice of a solver, the ties, and the cut if there is no flow."""

from collections.abc import Callable
from functools import partial

import numpy as np

from flowbalance.exact import exact_sum, net_outflow
from flowbalance.solvers import cost_scaling, network_simplex
from flowbalance.solvers.network import Flow, Network, Report, is_dense

# Where one solver overtakes the other on the families of benchmarks/flows.py.
_SMALL, _MEDIUM, _HUGE = 2000, 25_000, 600_000  # Arcs.
_FEW_COSTS = 8
_FEW_UNITS = 20  # Per node with a supply.
_SHALLOW = 40  # Links on the longest of the shortest paths from one node.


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
    return _solver_for(*arrays)(Network(supply, tail, head, cost, capacity), report)


def _solver_for(*network: np.ndarray) -> Callable[[Network, Report], Flow]:
    """The simplex moves any amount in a pivot, but fills just one arc. Phases do the opposite."""
    supply, tail, _, cost, capacity = network
    n_nodes, n_arcs = len(supply), len(tail)
    if n_arcs > _SMALL:
        units, sample = int(supply.clip(0).sum()), slice(None, None, n_arcs // 1000)
        fills_many = bool(units > 2 * n_nodes * np.median(capacity[sample]))
        fills_many = fills_many or int(np.count_nonzero(cost[sample] < 0)) > 50
        is_sparse = not is_dense(n_nodes, n_arcs)
        is_spread = is_sparse and units <= _FEW_UNITS * int(np.count_nonzero(supply > 0))
        is_wide = is_sparse and not is_spread and n_arcs > _HUGE and _is_shallow(*network[:3])
        in_scales = fills_many or is_wide or max(cost.max(), -cost.min()) <= _FEW_COSTS
        is_spread &= n_arcs > _MEDIUM or bool(capacity[sample].max() == 1)
        if (in_scales or is_spread) and exact_sum(capacity) + units < 2**62:
            return partial(cost_scaling.solve, in_scales=bool(in_scales))
    return network_simplex.solve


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
