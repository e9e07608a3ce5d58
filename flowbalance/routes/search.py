"""The search for a short route: balance the required streets, and then join what falls apart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flowbalance.limits import Limits
from flowbalance.routes.parity import Parity, Relaxed, along, covering
from flowbalance.routes.streets import Marks
from flowbalance.routes.town import Town, Whole
from flowbalance.solvers import Flow, Report
from flowbalance.solvers.postman.joining import ascend, connect

# Each effort is the least that keeps the towns of benchmarks/test_routes.py well within 1%.
_PARITY_EFFORT, _PARITY_ROUNDS = 20_000, 20  # Streets times rounds, and the most rounds.
_TRIALS, _WORK = 30, 3_000_000  # For each connector, and in all.
_LONGER = 50  # So many times as much, while the gap is too wide.
_TURNS = 6  # Of joining and of choosing directions anew.
_SHARES = 0.5, 0.5, 0.5, 1  # They narrow a gap by a tenth, and more of them gain little.


class Found(NamedTuple):
    """A route, if one was found, and a bound. `potential` proves a route that is one flow."""

    times: Whole | None
    bound: int
    potential: Whole | None = None


def quick_route(town: Town, limits: Limits, report: Report) -> Found:
    """Return a route and a bound, in a time that the size of the town limits."""
    search = _Search(town, limits, report)
    return search.two_way() if town.is_required[town.two_way].any() else search.one_way()


class _Search:
    def __init__(self, town: Town, limits: Limits, report: Report) -> None:
        self.town, self.limits, self.report = town, limits, report
        self.connectors = np.empty(0, np.int64)

    def one_way(self) -> Found:
        town = self.town
        is_forced = covering(town, np.zeros_like(town.tail))
        times, potential = along(town, is_forced, self.report)
        if (route := times if is_forced.all() else town.as_route(times)) is not None:
            return Found(route, town.cost(times), potential)
        reduced = town.price - (potential[town.head] - potential[town.tail])
        bound = town.cost(times) + _charges(town, reduced, is_forced)[0]
        return Found(self.joined(is_forced, times, potential, bound, 1), bound)

    def two_way(self) -> Found:
        """Take turns: join with fixed directions, and choose directions with fixed connectors."""
        town = self.town
        parity = Parity(town, self.report, self.may_go_on)
        n_rounds = min(_PARITY_EFFORT // max(town.n_streets, 1), _PARITY_ROUNDS)
        if not np.ptp(town.parts(town.is_required[town.street])[1][town.is_terminal]):
            times, bound, *_ = parity.search(n_rounds, self.limits.is_met)
            return Found(town.as_route(times), bound)
        relaxed = parity.search(max(n_rounds // 4, 2), lambda *_: True)
        times, bound = relaxed.times, self.joining_bound(parity, relaxed, [1])

        best, n_turns = town.as_route(times), min(max(n_rounds, 1), _TURNS)
        for _ in range(n_turns):
            if best is not None and (town.cost(best) <= bound or not self.may_go_on()):
                break
            is_forced = covering(town, times)
            joined = self.joined(is_forced, *along(town, is_forced, self.report), bound, n_turns)
            if joined is None:
                break
            streets, is_required = town.street[self.connectors], town.is_required.copy()
            is_required[streets] = True
            fixed = Parity(town._replace(is_required=is_required), self.report, self.may_go_on)
            times = fixed.search(min(n_rounds, 2), lambda *_: True).times
            routes = [route for route in (best, joined, town.as_route(times)) if route is not None]
            best, arcs = min(routes, key=town.cost), np.flatnonzero(covering(fixed.town, times))
            arc_of = np.zeros(town.n_streets, np.int64)
            arc_of[town.street[arcs]] = arcs
            self.connectors = arc_of[streets]
        if best is not None and not self.limits.is_met(town.cost(best), bound):
            bound = max(bound, self.joining_bound(parity, relaxed, _SHARES))
        return Found(best, bound)

    def joining_bound(self, parity: Parity, relaxed: Relaxed, shares: Sequence[float]) -> int:
        """Charge the components that a T-join leaves what it must cost to join them, and repeat.

        Each turn may use up a share of the reduced costs that are left.
        """
        town, (_, bound, potential, is_again) = self.town, relaxed
        left, charged = parity.reduced(potential), 0
        for share in shares:
            is_joined = town.is_required if is_again is None else town.is_required | is_again
            offered = (left * share).astype(np.int64)
            more, rest = _charges(town, offered, is_joined[town.street])
            left, charged = left - offered + rest, charged + more
            is_again, value = parity.bound(left, potential, charged)
            bound = max(bound, value)
        return bound

    def joined(
        self, is_forced: Marks, times: Whole, potential: Whole, bound: int, n_turns: int
    ) -> Whole | None:
        """Join the components of a cheapest flow, with the share of the effort that a turn has."""
        town = self.town

        def goes_on(amount: Whole, n_trials: int, work: int) -> bool:
            spent = n_turns * max(n_trials / _TRIALS, work / _WORK)
            cost = town.cost(amount + is_forced)
            enough = 1 if self.limits.is_met(cost, bound) else _LONGER
            return cost > bound and spent < enough and self.may_go_on()

        arcs, marks = (town.tail, town.head, town.price), (town.is_terminal, town.is_on_cycle)
        flow = Flow(times - is_forced, potential)
        if (found := connect(arcs, is_forced, *marks, flow, self.connectors, goes_on)) is None:
            return None
        amount, self.connectors = found
        return town.as_route(amount + is_forced)

    def may_go_on(self) -> bool:
        self.report(0)  # After Ctrl-C, this raises.
        return not self.limits.is_overdue()


def _charges(town: Town, reduced: Whole, is_joined: Marks) -> tuple[int, Whole]:
    """Return what it must cost to join the components of some arcs, and the costs that are left."""
    part = town.parts(is_joined)[1]
    terminals = np.flatnonzero(town.is_terminal)
    _, first, index, size = np.unique(part[terminals], True, True, True)
    piece = np.full(town.n_nodes, -1)
    piece[terminals] = terminals[first][index]
    # One more arc, from the end of an open route to its start, closes it.
    end, start = np.flatnonzero(town.supply < 0), np.flatnonzero(town.supply > 0)
    arcs = np.append(town.tail, end), np.append(town.head, start), np.append(reduced, 0 * end)
    order = terminals[first][np.lexsort((np.random.default_rng(0).random(len(size)), size))]
    charged, left = ascend(arcs, np.append(is_joined, end >= 0), piece, order)
    return charged, left[: len(reduced)]
