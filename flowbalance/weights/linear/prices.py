"""Min-cost flow for costs that are floats."""

import numpy as np

from flowbalance.exact import net_outflow
from flowbalance.progress import Advance
from flowbalance.solvers import Network, min_cost_flow
from flowbalance.units import rounding_unit
from flowbalance.weights.objectives import Floats
from flowbalance.weights.problem import Indices

_MAX_PATH_COST = 2**57


def cheapest_moves(
    supply: Indices,
    tail: Indices,
    head: Indices,
    cost: Floats,
    room: Indices,
    advance: Advance,
) -> tuple[Indices, Floats]:
    """Return whole amounts, and potentials whose doubled drop is what an arc's flow is worth.

    Costs are rounded towards 0, as finely as 64 bits allow. A supply that cannot move is left.
    """
    largest = float(np.abs(cost).max(initial=0)) or 1.0
    unit = rounding_unit(largest, _MAX_PATH_COST / (len(supply) + 1), base=2)
    prices = unit.whole(cost, np.trunc)
    divisor = int(np.gcd.reduce(prices)) or 1
    network = Network(supply, tail, head, prices // divisor, room)
    flow = min_cost_flow.solve(network, lambda _: advance())
    if flow.shortfall:
        met = net_outflow(len(supply), tail, head, flow.amount)
        flow = min_cost_flow.solve(network._replace(supply=met), lambda _: advance())
    return flow.amount, (int(np.median(flow.potential)) - flow.potential) * (
        divisor * unit.resolution / 2
    )
