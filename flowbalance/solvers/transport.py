"""Dense transport and assignment: the network simplex, started from the potentials of a sample.

Where costs have structure, as distances do, a third of the sources and of the sinks has nearly the
potentials of the whole. Subtracting those from the costs changes no optimum, and makes the arcs of
the answer the cheapest at their nodes. So the simplex starts with the right arcs and a good tree.
The sample is solved in the same way.
"""

import math
from contextlib import suppress

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import as_i8, as_i64, i64, i64s, new_i64, new_u8

from flowbalance.exact import span
from flowbalance.solvers import network_simplex
from flowbalance.solvers.network import Arrays, Flow, Network, Overrun, Report, is_dense

FAR = cython.declare(i64, 1 << 62)

_STRIDE = 3  # A half solves no sooner in all, and a quarter guesses worse.
_FEWEST = 10  # A side of a sample has at least so many draws.
_PASSES = 50  # Work an arc. Without a guess, random costs need 10 to 40.
_MAX_PATH_COST = 1 << 55  # Reduced costs are a few times the given ones.


def solve(network: Arrays, report: Report, budget: float = math.inf) -> Flow | None:
    """Return the cheapest flow. It may be None unless dense arcs lead from supplies to demands."""
    supply, tail, head, cost, _ = network
    if not (is_dense(len(supply), len(tail)) and supply.min() < 0 < supply.max()):
        return None
    arcs = _Arcs(tail, head, cost, len(supply))
    cheapest, dearest = span(cost)
    if cheapest >= 0 and arcs.cheapest_are_spread():
        with suppress(Overrun):
            return network_simplex.solve(network, report, min(_PASSES * len(tail), budget))
    if not arcs.lead_from_supply_to_demand(supply):
        return None
    if (dearest := max(dearest, -cheapest)) * len(supply) >= _MAX_PATH_COST:
        return None
    nodes, sample = arcs.sample(_sampled_supplies(supply))
    if 2 * len(sample.tail) > len(tail):
        return None
    flow = solve(sample, report, budget) or network_simplex.solve(sample, report, budget)
    sinks, known = nodes[sample.supply < 0], flow.potential[sample.supply < 0]
    # Where a sample has no flow, its potentials lie further apart than any costs do.
    potential = np.full(len(supply), -FAR, np.int64)
    potential[sinks] = np.minimum(known - known.min(), 2 * dearest)
    arcs.extend(potential, dearest)
    return network_simplex.solve(network, report, budget, potential)


def _sampled_supplies(supply: np.ndarray) -> np.ndarray:
    """Draw nodes at even steps of supply, and of demand. A large node is drawn several times."""
    draws = []
    for amounts in np.maximum(supply, 0), np.maximum(-supply, 0):
        count, running = max(int(np.count_nonzero(amounts)) // _STRIDE, _FEWEST), amounts.cumsum()
        drawn = running.searchsorted((np.arange(count) + 0.5) * (running[-1] / count))
        draws.append(np.bincount(drawn, minlength=len(supply)) * (amounts > 0))
    return draws[0] * draws[1].sum() - draws[1] * draws[0].sum()


@cython.final
@cython.cclass
class _Arcs:
    arrays: list
    n_nodes: i64
    n_arcs: i64
    tail: i64s
    head: i64s
    cost: i64s

    def __init__(self, tail: np.ndarray, head: np.ndarray, cost: np.ndarray, n_nodes: i64) -> None:
        self.arrays, self.n_nodes, self.n_arcs = [tail, head, cost], n_nodes, len(tail)
        self.tail, self.head, self.cost = as_i64(tail), as_i64(head), as_i64(cost)

    def cheapest_are_spread(self) -> bool:
        """Say if the cheapest arcs of the nodes end at many others, so that no guess is needed.

        With random costs they end at 63% of them. An eighth of the arcs is enough to tell.
        """
        n_nodes, tail, head, cost = self.n_nodes, self.tail, self.head, self.cost
        best, role = new_i64(self.arrays, n_nodes), new_u8(self.arrays, n_nodes)
        n_tails = n_heads = n_chosen = 0
        with cython.nogil:
            for a in range(self.n_arcs // 8):
                role[head[a]] = 1
                if best[tail[a]] == 0 or cost[a] < cost[best[tail[a]] - 1]:
                    best[tail[a]] = a + 1
            for u in range(n_nodes):
                n_heads += role[u]
            for u in range(n_nodes):
                if best[u]:
                    n_tails, n_chosen = n_tails + 1, n_chosen + role[head[best[u] - 1]]
                    role[head[best[u] - 1]] = 0
        return 5 * n_chosen > 2 * min(n_tails, n_heads)

    def lead_from_supply_to_demand(self, supplies: np.ndarray) -> bool:
        """Say if they do. A node without a supply may have arcs in or arcs out, but not both."""
        sides = np.sign(supplies).astype(np.int8)
        side, tail, head, a = as_i8(sides), self.tail, self.head, 0
        with cython.nogil:
            while a < self.n_arcs and side[tail[a]] >= 0 >= side[head[a]] and tail[a] != head[a]:
                if not (side[tail[a]] and side[head[a]]):
                    side[tail[a]], side[head[a]] = 1, -1
                a += 1
        return a == self.n_arcs

    def sample(self, supply: np.ndarray) -> tuple[np.ndarray, Arrays]:
        """Return the nodes that have such a supply, and their network, without capacities."""
        nodes, numbers = supply.nonzero()[0], np.full(self.n_nodes, -1, np.int64)
        numbers[nodes] = np.arange(len(nodes))
        tails, heads, costs = np.empty((3, self.n_arcs), np.int64)  # Most is never touched.
        number, tail, head, cost = as_i64(numbers), as_i64(tails), as_i64(heads), as_i64(costs)
        count: i64 = 0
        with cython.nogil:
            for a in range(self.n_arcs):
                u, v = number[self.tail[a]], number[self.head[a]]
                tail[count], head[count], cost[count] = u, v, self.cost[a]
                count += (u | v) >= 0
        sample = Network(supply[nodes], tails[:count], heads[:count], costs[:count], None)
        return nodes, sample.arrays()

    def extend(self, potentials: np.ndarray, dearest: i64) -> None:
        """Extend the potentials of some sinks to all nodes.

        Each source, and then each sink, gets the potential that makes its best arc admissible.
        """
        tail, head, cost, potential = self.tail, self.head, self.cost, as_i64(potentials)
        best, n_nodes, n_arcs = new_i64(self.arrays, self.n_nodes), self.n_nodes, self.n_arcs
        with cython.nogil:
            for u in range(n_nodes):
                best[u] = -dearest
            for a in range(n_arcs):
                if potential[head[a]] - cost[a] > best[tail[a]]:
                    best[tail[a]] = potential[head[a]] - cost[a]
            for u in range(n_nodes):
                potential[u] = FAR
            for a in range(n_arcs):
                if best[tail[a]] + cost[a] < potential[head[a]]:
                    potential[head[a]] = best[tail[a]] + cost[a]
            for u in range(n_nodes):
                potential[u] = best[u] if potential[u] == FAR else potential[u]
