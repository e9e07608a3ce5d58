"""A start for unit-cost flow: potentials that are nearly optimal, and the flow that they force.

Each node in turn moves its own potential until its excess lies between the least and the most that
its arcs could carry away. A few such sweeps cost less than one phase and save up to half of them.
"""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel
from flowbalance.solvers.push_relabel.state import State

_SWEEPS = 12
_STEPS = 3


@bare_kernel
def warm_start(state: State, level: np.ndarray) -> int:
    """Set the potentials and the flow, take that flow off the excess, and return what is left.

    `level` starts as zero bytes, which stay in cache and which the few steps cannot outgrow.
    """
    (out_first, head), (in_first, tail), flow, excess, potential = state
    n_nodes = len(excess)
    for sweep in range(_SWEEPS):
        n_moves = 0
        for i in range(n_nodes):
            u = np.uint32(n_nodes - 1 - i if sweep & 1 else i)
            for _ in range(_STEPS):
                least, most, here = 0, 0, level[u]
                for a in range(out_first[u], out_first[u + 1]):
                    rise = level[head[a]] - here
                    least, most = least + (rise > 1), most + (rise > 0)
                for a in range(in_first[u], in_first[u + 1]):
                    rise = here - level[tail[a]]
                    least, most = least - (rise > 0), most - (rise > 1)
                if least <= excess[u] <= most:
                    break
                level[u] += 1 if excess[u] < least else -1
                n_moves += 1
        if 32 * n_moves <= n_nodes:
            break
    for u in range(n_nodes):
        potential[u], sent = level[u], 0
        for a in range(out_first[u], out_first[u + 1]):
            flow[a] = is_full = level[head[a]] > potential[u] + 1
            excess[head[a]] += is_full
            sent += is_full
        excess[u] -= sent
    left = 0
    for u in range(n_nodes):
        left += max(excess[u], 0)
    return left
