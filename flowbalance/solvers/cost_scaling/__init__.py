"""Min-cost flow by cost scaling (Röck, 1980), from coarse costs to exact ones.

With few distinct costs many arcs are admissible at once, and a phase moves much. So costs are first
rounded to a few bits, and each finer scale starts from the last one's flow and potentials. It needs
only small changes of potential, and so only the arcs of small reduced cost.
"""

import numpy as np

from flowbalance.errors import LimitError
from flowbalance.solvers import Flow, Network, Report
from flowbalance.solvers.cost_scaling.phases import run_phases
from flowbalance.solvers.cost_scaling.residual import Arcs, rounded_residual, store_flow
from flowbalance.solvers.cost_scaling.shortest_paths import FAR
from flowbalance.solvers.network import read_only
from flowbalance.solvers.search.adjacency import group_arcs
from flowbalance.solvers.search.strong_components import strong_components

_BITS_PER_SCALE = 3
_ARCS_PER_CALL = 4_000_000
_LARGEST_POTENTIAL = 1 << 60


def solve(network: Network, report: Report, in_scales: bool = True) -> Flow:
    """Return the cheapest flow. There are no loops, and the capacities add up to under 2**62.

    Where few units are to move, it is quicker to solve on the exact costs and not `in_scales`.
    """
    supply, tail, head, cost, capacity = map(np.asarray, network[:5])
    nodes = _in_search_order(supply, np.array(tail, np.int64), np.array(head, np.int64))
    number = np.empty(len(supply), np.uint32)
    number[nodes] = np.arange(len(nodes))
    amount = np.zeros(len(tail), np.int64)
    arcs = Arcs(number[tail], number[head], read_only(cost), read_only(capacity), amount)
    left, potential = supply[nodes].astype(np.int64), np.zeros(len(supply), np.int64)
    potential[nodes] = _solve(arcs, left, in_scales, report)
    return Flow(amount, potential, shortfall=int(left.clip(0).sum()))


def _in_search_order(excess: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """List the nodes that have arcs or excess, so that neighbours are near in memory."""
    graph = group_arcs(len(excess), tail, head)
    order = strong_components(graph)[1]
    matters = excess != 0
    matters[tail] = matters[head] = True
    return order[matters[order]]


def _solve(arcs: Arcs, excess: np.ndarray, in_scales: bool, report: Report) -> np.ndarray:
    """Update the flow and the excess, some of which may be stuck. Return the potentials."""
    potential = np.zeros(len(excess), np.int64)
    shift = max(int(np.abs(arcs.cost).max(initial=0)).bit_length() - 1, 0) if in_scales else 0
    max_change = FAR
    while True:
        residual = rounded_residual(arcs, excess, potential, shift, max_change)
        change = np.zeros_like(potential)
        n_phases = 2 * (1 + _ARCS_PER_CALL // (1 + len(residual.node) + len(excess)))
        is_moving = True
        while is_moving:
            left, is_moving = run_phases(residual, excess, change, max_change, n_phases)
            report(left)
            _check_range(potential, change, shift)
        store_flow(residual, arcs.flow)
        potential += change << shift
        if left and max_change == FAR:
            return potential
        if left and (shift == 0 or left > 16 + len(excess) // 1000):
            max_change = min(4 * max_change, FAR)
        elif shift == 0:
            return potential
        else:
            shift, max_change = max(shift - _BITS_PER_SCALE, 0), 1 << _BITS_PER_SCALE


def _check_range(potential: np.ndarray, change: np.ndarray, shift: int) -> None:
    reach = int(np.abs(potential).max(initial=0)) + (int(np.abs(change).max(initial=0)) << shift)
    if reach >= _LARGEST_POTENTIAL:
        raise LimitError("the costs overflow 64-bit arithmetic on this graph: use smaller ones")
