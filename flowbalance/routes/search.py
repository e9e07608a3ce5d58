"""The search for a short route: balance the required streets, and then join what falls apart."""

from typing import NamedTuple

import numpy as np

from flowbalance.limits import Limits
from flowbalance.routes.parity import Parity, along, covering
from flowbalance.routes.streets import Marks
from flowbalance.routes.town import Town, Whole
from flowbalance.solvers import Flow, Report
from flowbalance.solvers.postman.joining import ascend, connect

# Each effort is the least that keeps the towns of benchmarks/test_routes.py well within 1%.
_PARITY_EFFORT, _PARITY_ROUNDS = 20_000, 20  # Streets times rounds, and the most rounds.
_TRIALS, _WORK = 150, 6_000_000  # For each connector, and in all.
_TURNS = 6  # Of joining and of choosing directions anew.


class Found(NamedTuple):
    """A route, if one was found, and a bound. `potential` proves a route that is one flow."""

    times: Whole | None
    bound: int
    potential: Whole | None = None


def quick_route(town: Town, limits: Limits, report: Report) -> Found:
    """Return a route and a bound, in a time that the size of the town decides."""
    if town.is_required[town.two_way].any():
        return _with_two_way_streets(town, limits, report)
    is_forced = np.append(town.is_required, np.zeros(len(town.two_way), bool))
    times, potential = along(town, is_forced, report)
    if (route := times if is_forced.all() else town.as_route(times)) is not None:
        return Found(route, town.cost(times), potential)
    reduced = town.price - (potential[town.head] - potential[town.tail])
    bound = town.cost(times) + _charges(town, reduced)[0]
    flow, none = Flow(times - is_forced, potential), np.empty(0, np.int64)
    return Found(
        _joined(town, is_forced, flow, none, (_TRIALS, _WORK, 0), limits, report)[0], bound
    )


def _with_two_way_streets(town: Town, limits: Limits, report: Report) -> Found:
    """Take turns: join with the directions fixed, and choose directions with the connectors fixed."""

    def may_go_on() -> bool:
        report(0)
        return not limits.is_overdue()

    parity = Parity(town, report, may_go_on)
    n_rounds = min(_PARITY_EFFORT // max(town.n_streets, 1), _PARITY_ROUNDS)
    piece = town.parts(town.is_required[town.street])[1][town.is_terminal]
    if not np.ptp(piece):
        times, bound, _ = parity.search(n_rounds, limits.is_met)
        if (route := town.as_route(times)) is not None:
            return Found(route, bound)
    times, bound, potential = parity.search(n_rounds // 4, lambda *_: True)
    charged, left = _charges(town, parity.reduced(potential))
    bound = max(bound, parity.bound(left, potential, charged)[1])

    best, connectors = town.as_route(times), np.empty(0, np.int64)
    n_turns = min(max(n_rounds, 2), _TURNS)
    for turn in range(n_turns):
        if best is not None and (town.cost(best) <= bound or limits.is_overdue()):
            break
        is_forced = covering(town, times)
        times, potential = along(town, is_forced, report)
        flow, effort = Flow(times - is_forced, potential), (_TRIALS // 3, _WORK // n_turns, turn)
        joined, connectors = _joined(town, is_forced, flow, connectors, effort, limits, report)
        if joined is None:
            break
        streets = town.street[connectors]
        is_required = town.is_required.copy()
        is_required[streets] = True
        fixed = Parity(town._replace(is_required=is_required), report, may_go_on)
        times = fixed.search(min(n_rounds, 2), lambda *_: True).times
        routes = [r for r in (best, joined, town.as_route(times)) if r is not None]
        best = min(routes, key=town.cost)
        arc_of = np.zeros(town.n_streets, np.int64)
        arcs = np.flatnonzero(covering(fixed.town, times))
        arc_of[town.street[arcs]] = arcs
        connectors = arc_of[streets]
    return Found(best, bound)


def _joined(
    town: Town,
    is_forced: Marks,
    flow: Flow,
    connectors: Whole,
    effort: tuple[int, int, int],
    limits: Limits,
    report: Report,
) -> tuple[Whole | None, Whole]:
    effort = (0, 0, 0) if limits.is_overdue() else effort
    arcs, marks = (town.tail, town.head, town.price), (town.is_terminal, town.is_on_cycle)
    if (found := connect(arcs, is_forced, *marks, flow, connectors, effort, report)) is None:
        return None, connectors
    return town.as_route(found[0] + is_forced), found[1]


def _charges(town: Town, reduced: Whole) -> tuple[int, Whole]:
    """Return what joining the pieces must cost, and the reduced costs that are then left."""
    is_required = town.is_required[town.street]
    part = town.parts(is_required)[1]
    terminals = np.flatnonzero(town.is_terminal)
    _, first, index, size = np.unique(part[terminals], True, True, True)
    piece = np.full(town.n_nodes, -1)
    piece[terminals] = terminals[first][index]
    # One more required arc, from the end of an open route to its start, closes it.
    end, start = np.flatnonzero(town.supply < 0), np.flatnonzero(town.supply > 0)
    arcs = np.append(town.tail, end), np.append(town.head, start), np.append(reduced, 0 * end)
    order = terminals[first][np.lexsort((np.random.default_rng(0).random(len(size)), size))]
    charged, left = ascend(arcs, np.append(is_required, end >= 0), piece, order)
    return charged, left[: len(reduced)]
