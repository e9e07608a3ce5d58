"""A start for unit-cost flow: potentials that are nearly optimal, and the flow that they force.

Each node in turn moves its own potential until its excess lies between the least and the most that
its arcs could carry away. A few such sweeps cost less than one phase and save up to half of them.
"""

import numpy as np

from flowbalance.flow.adjacency import Adjacency
from flowbalance.flow.compiling import inner, kernel

_SWEEPS = 12
_STEPS = 3


@kernel
def warm_start(outgoing: Adjacency, excess: np.ndarray) -> tuple[Adjacency, np.ndarray, np.ndarray]:
    """Return the arcs by head, the flow and the potentials, and take that flow off `excess`."""
    first, head = outgoing
    n_nodes = len(excess)
    in_first, tail = np.zeros(n_nodes + 2, np.uint32), np.empty(len(head), np.uint32)
    for v in head:
        in_first[v + 2] += 1
    for u in range(n_nodes):
        in_first[u + 2] += in_first[u + 1]
    for u in range(n_nodes):
        for a in range(first[u], first[u + 1]):
            tail[in_first[head[a] + 1]] = u
            in_first[head[a] + 1] += 1
    incoming = Adjacency(in_first[: n_nodes + 1], tail)

    level = np.zeros(n_nodes, np.int8)  # The sweeps cannot outgrow a byte, which stays in cache.
    for sweep in range(_SWEEPS):
        n_moves = 0
        for i in range(n_nodes):
            u = np.uint32(n_nodes - 1 - i if sweep & 1 else i)
            n_moves += _settle(outgoing, incoming, level, u, excess[u])
        if 32 * n_moves <= n_nodes:
            break

    flow, potential = np.empty(len(head), np.uint8), np.empty(n_nodes, np.int32)
    for u in range(n_nodes):
        potential[u], sent = level[u], 0
        for a in range(first[u], first[u + 1]):
            flow[a] = is_full = level[head[a]] > potential[u] + 1
            excess[head[a]] += is_full
            sent += is_full
        excess[u] -= sent
    return incoming, flow, potential


@inner
def _settle(
    outgoing: Adjacency, incoming: Adjacency, level: np.ndarray, u: int, excess: int
) -> int:
    """Move the level of u by a few steps at most, and return how many."""
    for n_steps in range(_STEPS):
        least = most = 0
        here = level[u]
        for a in range(outgoing.first[u], outgoing.first[u + 1]):
            rise = level[outgoing.node[a]] - here
            least, most = least + (rise > 1), most + (rise > 0)
        for a in range(incoming.first[u], incoming.first[u + 1]):
            rise = here - level[incoming.node[a]]
            least, most = least - (rise > 0), most - (rise > 1)
        if least <= excess <= most:
            return n_steps
        level[u] += 1 if excess < least else -1
    return _STEPS
