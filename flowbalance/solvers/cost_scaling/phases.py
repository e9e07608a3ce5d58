"""One scale of cost scaling: primal-dual phases with push-relabel.

The invariant is that no residual arc has a negative reduced cost, so the flow is the cheapest for
what it has moved. A phase shifts the potentials by shortest distances, and then pushes flow over
the admissible arcs. Phases take turns to start from the excesses (``sign = 1``) and from the
deficits (``sign = -1``). A *source* is a node where ``sign * excess`` is positive, and a *sink*
one where it is negative.

No potential changes by more than `max_change`. An arc whose reduced cost is above twice that can
never become admissible, so it is left out of the residual graph.
"""

import numpy as np

from flowbalance.compiled.decorators import inner, kernel
from flowbalance.solvers.cost_scaling.admissible import push_on_admissible, total_excess
from flowbalance.solvers.cost_scaling.residual import Residual
from flowbalance.solvers.cost_scaling.shortest_paths import distances


@kernel
def run_phases(
    residual: Residual, excess: np.ndarray, potential: np.ndarray, max_change: int, n_phases: int
) -> tuple[int, bool]:
    """Run some phases. Return the excess that is left, and whether more phases could move any."""
    left = total_excess(excess)
    for phase in range(n_phases):
        if left == 0:
            break
        sign, before = 1 - 2 * (phase & 1), left
        _shift_potentials(
            residual, potential, distances(residual, excess, potential, max_change, sign), sign
        )
        left = push_on_admissible(residual, excess, sign, left)
        if left == before and sign < 0:
            return left, False
    return left, left > 0


@inner
def _shift_potentials(
    residual: Residual, potential: np.ndarray, distance: np.ndarray, sign: int
) -> None:
    """Add the distances to the potentials, and put each node's admissible entries first."""
    first, stop, node, reduced_cost, capacity, twin, arc = residual
    for u in range(len(stop)):
        here, k = distance[u], first[u]
        potential[u] += sign * here
        for e in range(first[u], first[u + 1]):
            reduced_cost[e] += sign * (here - distance[node[e]])
            if reduced_cost[e] == 0:
                if k != e:
                    node[k], node[e] = node[e], node[k]
                    reduced_cost[k], reduced_cost[e] = 0, reduced_cost[k]
                    capacity[k, 0], capacity[e, 0] = capacity[e, 0], capacity[k, 0]
                    capacity[k, 1], capacity[e, 1] = capacity[e, 1], capacity[k, 1]
                    twin[k], twin[e] = twin[e], twin[k]
                    arc[k], arc[e] = arc[e], arc[k]
                    twin[twin[k]], twin[twin[e]] = k, e
                k += np.uint32(1)
        stop[u] = k
