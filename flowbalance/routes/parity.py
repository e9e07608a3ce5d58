"""Each required street once, and a two-way street in either direction; connected or not.

Two parts of this are easy. Once it is settled which streets are driven an odd number of times, the
best directions are a min-cost flow. And the streets that are driven once more than required are a
T-join of the nodes at which an odd number of required streets meet.

Potentials tie the two together. They change the cost of every route by the same amount, so the
least reduced cost of each street, plus a least T-join under those, is a bound. Each round takes the
T-join of the present potentials, solves its flow, and moves the potentials towards that flow's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flowbalance.exact import exact_dot, exact_sum
from flowbalance.routes.streets import Marks
from flowbalance.routes.town import Town, Whole
from flowbalance.solvers import Network, Report, min_cost_flow
from flowbalance.solvers.postman.t_join import MAX_WEIGHT, least_t_join

_PATIENCE = 4  # Rounds that are made while the gap is too wide, however large the town.


class Relaxed(NamedTuple):
    """Balanced times along the arcs, a bound, and the `fine` potentials and T-join behind it."""

    times: Whole
    bound: int
    potential: Whole
    is_again: Marks | None


class Parity:
    """The search on one town. It ends early once `may_go_on` says no."""

    def __init__(self, town: Town, report: Report, may_go_on: Callable[[], bool]) -> None:
        self.town, self.report, self.may_go_on = town, report, may_go_on
        # Potentials are averaged in finer units than the prices. Those of the flows are in halves.
        room = MAX_WEIGHT // 4 // max(int(town.price.max(initial=0)), 1)
        self.fine = 1 << max(room.bit_length() - 1, 1)

    def search(self, n_rounds: int, is_met: Callable[[int, int], bool]) -> Relaxed:
        """Make `n_rounds` unless the bound is met, and a few more while it is far off."""
        town, half = self.town, self.fine // 2
        potential = np.zeros(town.n_nodes, np.int64)
        best, cost, bound = None, 0, -1
        proof: tuple[Whole, Marks | None] = potential, None
        for done in range(max(n_rounds, _PATIENCE)):
            is_again, value = self.bound(self.reduced(potential), potential)
            if value > bound:
                bound, proof = value, (potential, is_again)
            if is_again is None:
                break
            times, own = self.with_parity(town.is_required ^ is_again)
            if times is not None:
                if done < n_rounds and town.cost(times) > bound:
                    times = self.improved(times)
                if best is None or town.cost(times) < cost:
                    best, cost = times, town.cost(times)
                if cost == bound or (done + 1 >= n_rounds and is_met(cost, bound)):
                    break
            if done:
                potential = potential + (half * own - potential) // (done + 2) * (times is not None)
                continue
            # The flow that ignores parity is the better bound where most streets are one-way. Its
            # own potentials would make many reduced costs 0, on which the matching is very slow.
            own = half * self.either_way()[1]
            if (value := self.bound(self.reduced(own), own, joins=False)[1]) > bound:
                bound, proof = value, (own, None)
            potential = own * 3 // 4
        if best is None:
            best = along(town, covering(town, self.either_way()[0]), self.report)[0]
        return Relaxed(best, bound, *proof)

    def reduced(self, potential: Whole) -> Whole:
        town = self.town
        return self.fine * town.price - (potential[town.head] - potential[town.tail])

    def bound(
        self, reduced: Whole, potential: Whole, charged: int = 0, joins: bool = True
    ) -> tuple[Marks | None, int]:
        """Return a least T-join under reduced costs, unless time is up, and the bound it gives."""
        town = self.town
        least = reduced[: town.n_streets].copy()
        least[town.two_way] = np.minimum(least[town.two_way], reduced[town.n_streets :])
        value = exact_sum(least[town.is_required]) - exact_dot(potential, town.supply) + charged
        is_again, weight = self._t_join(least) if joins else (None, 0)
        return is_again, -(-(value + weight) // self.fine)

    def _t_join(self, cost: Whole) -> tuple[Marks | None, int]:
        """A toll keeps the T-join from passing through a free end, once steps are coarse enough."""
        town = self.town
        tail, head, link = (x[: town.n_streets] for x in (town.tail, town.head, town.link))
        ends = np.append(tail[town.is_required], head[town.is_required])
        is_odd = (np.bincount(ends, minlength=town.n_nodes) + town.supply) % 2 == 1
        toll, n_free = (link < 0) * (MAX_WEIGHT // 2), np.count_nonzero(is_odd[-2:])
        # Weights are only ever lowered, so the bound holds.
        step = -(-max(self.fine * int(town.price.max(initial=0)), 1) // MAX_WEIGHT)
        while True:
            weight = np.minimum(cost // step, MAX_WEIGHT - toll)
            chosen = least_t_join(tail, head, weight + toll, is_odd, self.may_go_on)
            if chosen is None:
                return None, 0
            if np.count_nonzero(toll[chosen]) == n_free:
                return chosen, step * exact_sum(weight[chosen])
            step *= 8

    def either_way(self) -> tuple[Whole, Whole]:
        """Let a required two-way street be driven half in each direction."""
        town = self.town
        times, potential = self._balanced(town.is_required * 1, 2 * town.is_required, 1)
        assert times is not None
        return times, potential

    def with_parity(self, is_odd: Marks) -> tuple[Whole | None, Whole]:
        """Return the cheapest times of this parity, if there are any, and potentials."""
        least = np.where(is_odd, 1, 2 * self.town.is_required)
        return self._balanced(least, least, 2)

    def improved(self, times: Whole) -> Whole:
        """Take turns at keeping the directions and keeping the parities, while that helps."""
        town = self.town
        while True:
            directed = along(town, covering(town, times), self.report)[0]
            better = self.with_parity(np.bincount(town.street, directed) % 2 == 1)[0]
            if better is None or town.cost(better) >= town.cost(times):
                return times
            times = better

    def _balanced(self, least: Whole, turnable: Whole, step: int) -> tuple[Whole | None, Whole]:
        """Drive each street `least` times forwards, and balance that in steps.

        A step back along a two-way street first turns round what is `turnable`.
        """
        town, n_streets = self.town, self.town.n_streets
        times = np.append(least, 0 * town.two_way)
        supply = town.unsent(times) // step
        back = n_streets + np.flatnonzero(turnable[town.two_way])
        turned = town.street[back]
        arcs = np.append(np.arange(len(times)), back)
        cost = np.append(2 * town.price, town.price[back] - town.price[turned])
        capacity = np.append(0 * times + supply.clip(0).sum() + 1, turnable[turned])
        flow = min_cost_flow.solve(
            Network(supply, town.tail[arcs], town.head[arcs], cost, capacity), self.report
        )
        if flow.shortfall:
            return None, 0 * supply
        turns = flow.amount[len(times) :] * step // 2
        times += step * flow.amount[: len(times)]
        times[turned] -= turns
        times[back] += turns
        return times, flow.potential - flow.potential.min()


def covering(town: Town, times: Whole) -> Marks:
    """Mark an arc of each required street: the one that is taken more often."""
    marked = np.append(town.is_required, town.is_required[town.two_way])
    is_back = times[town.n_streets :] > times[town.two_way]
    marked[town.two_way] &= ~is_back
    marked[town.n_streets :] &= is_back
    return marked


def along(town: Town, is_forced: Marks, report: Report) -> tuple[Whole, Whole]:
    """Return the cheapest balanced times that take these arcs, and the potentials that prove it.

    Where some arcs are free, they are the fewest such.
    """
    times = is_forced.astype(np.int64)
    if not (supply := town.unsent(times)).any():
        return times, supply
    ties = [] if town.price[town.link >= 0].all() else [np.ones_like(times)]
    flow = min_cost_flow.solve(
        Network(supply, town.tail, town.head, town.price, None, ties), report
    )
    return times + flow.amount, flow.potential
