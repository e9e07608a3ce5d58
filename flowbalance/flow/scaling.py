"""The cheapest flow on listed arcs with general costs, from coarse costs to exact ones.

With few distinct costs many arcs are tight at once, and a phase moves much. So costs are first
rounded to a few bits, and each finer scale starts from the last one's flow and potentials. It needs
only small changes of potential, and so only the arcs of small slack.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flowbalance.errors import LimitError
from flowbalance.flow import Report, general
from flowbalance.flow.adjacency import group_arcs
from flowbalance.flow.components import strong_components
from flowbalance.flow.general import FAR, Arcs

_BITS_PER_SCALE = 3
_ARCS_PER_CALL = 4_000_000
_LARGEST_POTENTIAL = 1 << 60


class Flow(NamedTuple):
    """The amount on each arc, and potentials that prove it the cheapest.

    If there is no flow, `stuck` lists nodes that `shortfall` units cannot leave.
    """

    amount: np.ndarray
    potential: np.ndarray
    stuck: np.ndarray
    shortfall: int


def cheapest_flow(
    excess: np.ndarray,
    tail: np.ndarray,
    head: np.ndarray,
    costs: Sequence[np.ndarray],
    capacity: np.ndarray | None,
    report: Report,
) -> Flow:
    """Move each node's excess at least cost. There are no loops; `None` is unlimited capacity.

    Each further array of `costs` breaks the ties that the earlier ones leave. The potentials are
    those of the first.
    """
    n_nodes = len(excess)
    nodes = _in_search_order(excess, tail, head)
    number = np.empty(n_nodes, np.uint32)
    number[nodes] = np.arange(len(nodes))
    limit = np.maximum(excess, 0).sum() + 1 if capacity is None else capacity
    arcs = Arcs(
        number[tail],
        number[head],
        costs[0].astype(np.int64),
        np.broadcast_to(limit, len(tail)).astype(np.int32),
        np.zeros(len(tail), np.int32),
    )
    left, potential = excess[nodes].astype(np.int64), np.zeros(n_nodes, np.int64)
    # Rounding fills arcs whose slack it makes negative, which an unlimited arc cannot bear.
    in_scales = capacity is not None
    found, stuck = _solve(arcs, left, in_scales, report)
    potential[nodes] = found
    tied = np.arange(len(tail))
    for cost in () if len(stuck) else costs[1:]:
        tied = tied[arcs.cost[tied] + found[arcs.tail[tied]] == found[arcs.head[tied]]]
        arcs.cost[tied] = cost[tied]
        among = Arcs(*(values[tied] for values in arcs))
        found, _ = _solve(among, left, in_scales, report)
        arcs.flow[tied] = among.flow
    return Flow(arcs.flow, potential, np.sort(nodes[stuck]), int(left[stuck].sum()))


def _in_search_order(excess: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """List the nodes that have arcs or excess, so that neighbours are near in memory."""
    graph = group_arcs(len(excess), tail, head)
    order = strong_components(graph)[1]
    matters = excess != 0
    matters[tail] = matters[head] = True
    return order[matters[order]]


def _solve(
    arcs: Arcs, excess: np.ndarray, in_scales: bool, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Update the flow and the excess. Return the potentials, and where excess is stuck."""
    potential = np.zeros(len(excess), np.int64)
    shift = max(int(arcs.cost.max(initial=0)).bit_length() - 1, 0) if in_scales else 0
    box = FAR
    while True:
        residual = general.rounded_residual(arcs, excess, potential, shift, box)
        change = np.zeros_like(potential)
        n_phases = 2 * (1 + _ARCS_PER_CALL // (1 + len(residual.node) + len(excess)))
        is_moving = True
        while is_moving:
            left, is_moving = general.run_phases(residual, excess, change, box, n_phases)
            report(left)
            _check_range(potential, change, shift)
        general.store_flow(residual, arcs.flow)
        potential += change << shift
        if left and box == FAR:
            return potential, _smaller_cut(residual, excess)
        if left and (shift == 0 or left > 16 + len(excess) // 1000):
            box = min(4 * box, FAR)
        elif shift == 0:
            return potential, np.empty(0, np.int64)
        else:
            shift, box = max(shift - _BITS_PER_SCALE, 0), 1 << _BITS_PER_SCALE


def _check_range(potential: np.ndarray, change: np.ndarray, shift: int) -> None:
    reach = int(np.abs(potential).max(initial=0)) + (int(np.abs(change).max(initial=0)) << shift)
    if reach >= _LARGEST_POTENTIAL:
        raise LimitError("the costs overflow 64-bit arithmetic on this graph: use smaller ones")


def _smaller_cut(residual: general.Residual, excess: np.ndarray) -> np.ndarray:
    """Return what the excesses reach, or all but what reaches the deficits if that is less."""
    unused = np.zeros_like(excess)
    ahead, behind = (general.distances(residual, excess, unused, FAR, way) == 0 for way in (1, -1))
    return np.flatnonzero(ahead if ahead.sum() <= behind.sum() else ~behind)
