"""Moving flow over the admissible arcs, by FIFO push-relabel."""

import numpy as np

from flowbalance.compiled.decorators import inner, step
from flowbalance.compiled.prefetch import look_ahead, prefetch
from flowbalance.solvers.cost_scaling.residual import Residual

_HIGH = 1 << 30
_RELABELLINGS = 3


@step
def push_on_admissible(residual: Residual, excess: np.ndarray, sign: int, left: int) -> int:
    """Push towards the sinks, and return the excess that is left.

    Once some has arrived, a new phase does more than further relabelling would.
    """
    first, n_nodes = residual.first, len(excess)
    height, current = np.empty(n_nodes, np.int32), np.empty(n_nodes, np.uint32)
    order = np.empty(n_nodes + 1, np.uint32)
    active = np.empty(n_nodes + 1, np.uint32)  # A ring, from `front` to `back`.
    n_relabellings = 0
    while True:
        front = back = budget = 0  # The budget is the work after which fresh heights would pay.
        for i in range(_measure_heights(residual, excess, height, order, sign) - 1, -1, -1):
            u = order[i]
            current[u], active[back] = first[u], u
            back += sign * excess[u] > 0
            budget += np.int64(residual.stop[u] - first[u]) + 1
        while front != back and budget >= 0:
            u = active[front]
            front = front + 1 if front < n_nodes else 0
            back, budget = _discharge(
                residual, excess, height, current, active, u, sign, back, budget
            )
        n_relabellings += 1
        now_left = total_excess(excess)
        if front == back or (n_relabellings >= _RELABELLINGS and now_left < left):
            return now_left


@inner
def _discharge(
    residual: Residual,
    excess: np.ndarray,
    height: np.ndarray,
    current: np.ndarray,
    active: np.ndarray,
    u: int,
    sign: int,
    back: int,
    budget: int,
) -> tuple[int, int]:
    """Push and relabel at u until its excess or the budget is spent. Return `back` and `budget`."""
    first, stop, node, _, capacity, twin, _ = residual
    n_nodes, onward = len(excess), 0 if sign > 0 else 1
    amount, e, end = sign * excess[u], np.int64(current[u]), np.int64(stop[u])
    while amount > 0 and height[u] < _HIGH:
        if e == end:
            lowest = _HIGH
            for e in range(first[u], stop[u]):
                lowest = min(lowest, height[node[e]] if capacity[e, onward] > 0 else _HIGH)
            height[u], e = min(lowest + 1, _HIGH), np.int64(first[u])
            budget -= 2 * (end - e + 4)
            if budget < 0:
                active[back] = u
                back = back + 1 if back < n_nodes else 0
                break
        elif (height[node[e]] == height[u] - 1) & (capacity[e, onward] > 0):
            v, moved = node[e], min(amount, capacity[e, onward])
            capacity[twin[e], 1 - onward] = capacity[e, onward] = capacity[e, onward] - moved
            capacity[twin[e], onward] = capacity[e, 1 - onward] = capacity[e, 1 - onward] + moved
            excess[v] += sign * moved
            active[back] = v
            back += 0 < sign * excess[v] <= moved
            back = back if back <= n_nodes else 0
            amount -= moved
        else:
            e += 1
    excess[u], current[u] = sign * amount, e
    return back, budget


@inner
def _measure_heights(
    residual: Residual, excess: np.ndarray, height: np.ndarray, order: np.ndarray, sign: int
) -> int:
    """Count admissible arcs to the nearest sink. List the nodes reached, and count them."""
    node, capacity, backward = residual.node, residual.capacity, 1 if sign > 0 else 0
    done = end = 0
    for u in range(len(excess)):
        is_sink = sign * excess[u] < 0
        height[u], order[end] = 0 if is_sink else _HIGH, u
        end += is_sink
    while done < end:
        u = order[done]
        look_ahead(residual.first, node, order, done, end)
        prefetch(capacity, 2 * residual.first[order[min(done + 5, end - 1)]])
        prefetch(residual.stop, order[min(done + 5, end - 1)])
        done += 1
        drop = _HIGH - height[u] - 1
        for e in range(residual.first[u], residual.stop[u]):
            is_new = (capacity[e, backward] > 0) & (height[node[e]] == _HIGH)
            height[node[e]] -= is_new * drop
            order[np.uint32(end)] = node[e]
            end += is_new
    return end


@inner
def total_excess(excess: np.ndarray) -> int:
    """Add up the positive excesses."""
    total = 0
    for amount in excess:
        total += max(amount, 0)
    return total
