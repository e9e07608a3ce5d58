"""The mixed postman problem: each street once, and a two-way street in either direction.

Two parts of it are easy. Once it is settled which streets are driven an even number of times, the
best directions are a min-cost flow. And those streets are a T-join of the nodes at which an odd
number of streets meet.

Potentials tie the two together. A closed route costs the same under reduced costs, so the least
reduced cost of each street, plus a least T-join under those, is a bound. Each round takes the
T-join of the present potentials, solves its flow, and moves the potentials towards that flow's.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from flowbalance.exact import exact_dot, exact_sum, net_outflow
from flowbalance.graph.components import weak_components
from flowbalance.limits import Limits
from flowbalance.solvers import Network, Report, min_cost_flow
from flowbalance.solvers.cutting_planes import (
    TOLERANCE,
    Cuts,
    Outcome,
    Program,
    improve,
    incidence,
)
from flowbalance.solvers.t_join import MAX_WEIGHT, least_t_join

Whole = NDArray[np.int64]

_EFFORT, _MAX_ROUNDS = 20_000, 20  # Streets times rounds, if the gap is met.
_PATIENCE = 4  # Rounds, if it is not.


class Map(NamedTuple):
    """Streets that are no loops. A route is the net number of times that it drives along each.

    A net number of 0 means there and back.
    """

    n_nodes: int
    tail: Whole
    head: Whole
    price: Whole
    is_two_way: NDArray[np.bool_]

    def cost(self, net: Whole) -> int:
        return exact_dot(self.price, np.where(net == 0, 2, np.abs(net)))

    def odd_nodes(self) -> NDArray[np.bool_]:
        return np.bincount(np.append(self.tail, self.head), minlength=self.n_nodes) % 2 == 1


def shortest_route(town: Map, limits: Limits, report: Report) -> tuple[Whole, int]:
    """Return a route and a bound on its price that are within the gap."""
    net, bound = _search(town, limits, report)
    quick = town.cost(net), bound
    if not limits.is_met(*quick) and limits.allows(4 * len(net)):
        net, bound = _by_cutting_planes(town, net, bound, limits)
    if not limits.is_met(town.cost(net), bound):
        raise limits.missed(*quick)
    return net, bound


def _search(town: Map, limits: Limits, report: Report) -> tuple[Whole, int]:
    # Potentials are averaged in finer units than the prices.
    fine = max(MAX_WEIGHT // 4 // max(int(town.price.max(initial=0)), 1), 1)
    potential, bound = np.zeros(town.n_nodes, np.int64), 0
    best, cost = None, 0
    n_rounds = min(_EFFORT // max(len(town.price), 1), _MAX_ROUNDS)
    for done in range(max(n_rounds, _PATIENCE)):
        is_even, value = _even_streets(town, fine * town.price, potential)
        bound = max(bound, -(-value // fine))
        # Flow moves in steps of two, from a start at which each node is even.
        net, own = _balanced(town, *_with_parity(town, is_even), 2, report)
        if done < n_rounds and town.cost(net) > bound:
            net = _improved(town, net, report)
        if best is None or town.cost(net) < cost:
            best, cost = net, town.cost(net)
        if cost == bound or (done + 1 >= n_rounds and limits.is_met(cost, bound)):
            break
        if done:
            potential += (fine * own - potential) // (done + 2)
            continue
        # The flow that ignores parity is the better bound where most streets are one-way. Its own
        # potentials would make many reduced costs 0, on which the matching is very slow.
        own = _balanced(town, *_either_way(town), 1, report)[1]
        bound = max(bound, exact_sum(_reduced(town, town.price, own)))
        potential = fine * own * 3 // 4
    assert best is not None
    return best, bound


def _reduced(town: Map, price: Whole, potential: Whole) -> Whole:
    rise = potential[town.head] - potential[town.tail]
    return price - np.where(town.is_two_way, np.abs(rise), rise)


def _even_streets(town: Map, price: Whole, potential: Whole) -> tuple[NDArray[np.bool_], int]:
    """Return a least T-join under reduced costs, and the bound that it gives."""
    reduced = _reduced(town, price, potential)
    # Weights are only ever lowered, so the bound holds.
    step = -(-max(int(price.max(initial=0)), 1) // MAX_WEIGHT)
    weight = np.minimum(reduced // step, MAX_WEIGHT)
    is_even = least_t_join(town.tail, town.head, weight, town.odd_nodes())
    return is_even, exact_sum(reduced) + step * exact_sum(weight[is_even])


def _either_way(town: Map) -> tuple[Whole, Whole, Whole]:
    """Let a two-way street take any net number from -1 to 1 for free, and a one-way street 1."""
    free = town.is_two_way.astype(np.int64)
    return 1 - free, free, free


def _with_parity(town: Map, is_even: NDArray[np.bool_]) -> tuple[Whole, Whole, Whole]:
    """Return the least net numbers of this parity, and the free steps of two up and down."""
    two_way = town.is_two_way
    start = np.where(two_way, ~is_even, 1 + is_even)
    return start, (two_way & is_even).astype(np.int64), two_way.astype(np.int64)


def _improved(town: Map, net: Whole, report: Report) -> Whole:
    """Take turns at keeping the directions and keeping the parities, for as long as it helps."""
    none = np.zeros_like(net)
    while True:
        directed = _balanced(town, np.where(net < 0, -1, 1), none, none, 1, report)[0]
        better = _balanced(town, *_with_parity(town, directed % 2 == 0), 2, report)[0]
        if town.cost(better) >= town.cost(net):
            return net
        net = better


def _balanced(
    town: Map, start: Whole, up: Whole, down: Whole, step: int, report: Report
) -> tuple[Whole, Whole]:
    """Balance net numbers in steps, of which `up` and `down` are free. Return potentials too."""
    supply = net_outflow(town.n_nodes, town.head, town.tail, start) // step
    if not supply.any():
        return start, supply
    groups = [np.flatnonzero(marks) for marks in (np.ones_like(up), town.is_two_way, up, down)]
    street, sizes = np.concatenate(groups), list(map(len, groups))
    sign, is_paid = np.repeat([1, -1, 1, -1], sizes), np.repeat([1, 1, 0, 0], sizes)
    tail, head = town.tail[street], town.head[street]
    ends = np.where(sign > 0, tail, head), np.where(sign > 0, head, tail)
    capacity = np.where(is_paid, supply.clip(0).sum() + 1, 1)
    network = Network(supply, *ends, town.price[street] * is_paid, capacity)
    flow, net = min_cost_flow.solve(network, report), start.copy()
    np.add.at(net, street, step * sign * flow.amount)
    return net, flow.potential - flow.potential.min()


def _by_cutting_planes(town: Map, net: Whole, bound: int, limits: Limits) -> tuple[Whole, int]:
    """Count the times along each street, and against each two-way one.

    Where an odd number of streets leave a set of nodes, one of them is driven again.
    """
    n_streets, two_way = len(net), np.flatnonzero(town.is_two_way)
    street = np.append(np.arange(n_streets), two_way)
    tail, head = np.append(town.tail, town.head[two_way]), np.append(town.head, town.tail[two_way])
    times = sparse.csr_array((np.ones(len(street)), (street, np.arange(len(street)))))

    def odd_sets(count: int, part: Whole) -> Cuts:
        leaving = abs(incidence(count, part[town.tail], part[town.head])).tocsr()
        size = leaving.sum(axis=1)
        return leaving[size % 2 == 1] @ times, size[size % 2 == 1] + 1

    def separate(point: NDArray[np.float64]) -> Cuts:
        is_again = times @ point > 1 + TOLERANCE
        return odd_sets(*weak_components(town.n_nodes, town.tail[is_again], town.head[is_again]))

    rows, least = odd_sets(town.n_nodes, np.arange(town.n_nodes))
    cuts = sparse.vstack([times, rows], format="csr"), np.append(np.ones(n_streets), least)
    matrix, upper = incidence(town.n_nodes, tail, head), np.full(len(street), n_streets + 1.0)
    program = Program(town.price[street], 0, matrix, np.zeros(town.n_nodes), upper, cuts, separate)
    known = np.append(net.clip(0), (-net[two_way]).clip(0)) + (net == 0)[street]
    point, bound, _ = improve(program, Outcome(known, bound), np.ones(len(street), bool), limits)
    assert point is not None
    net = point[:n_streets].copy()
    net[two_way] -= point[n_streets:]
    return net, bound
