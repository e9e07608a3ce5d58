"""``connected=True``: a formula where there is one, and else a quick search and then HiGHS."""

from contextlib import suppress

import numpy as np

from flowbalance.errors import InfeasibleError
from flowbalance.exact import exact_sum
from flowbalance.graph import Digraph
from flowbalance.graph.balance import surplus
from flowbalance.graph.components import weak_components
from flowbalance.limits import Limits
from flowbalance.links.certificate import Certificate, Search
from flowbalance.links.connectivity import (
    check_connectable,
    connecting_bound,
    is_connected,
    never_both,
)
from flowbalance.links.edits import Edits, edited_links, price_of
from flowbalance.links.methods import cheapest_edits
from flowbalance.links.methods.reconnect import connect
from flowbalance.links.methods.switches import (
    Marks,
    Switches,
    Whole,
    connecting_program,
    force_trees,
)
from flowbalance.links.problem import Rules
from flowbalance.solvers import Report
from flowbalance.solvers.cutting_planes import Outcome, improve

_MAX_PAIRS = 4_000_000  # So many absent pairs are listed at most, whatever the time limit.
_LOCKING_ROUNDS = 6
_PROMISING = 3  # Switches per node with which HiGHS starts.


def connected_edits(
    graph: Digraph, rules: Rules, limits: Limits, report: Report
) -> tuple[Edits, Certificate]:
    """Return edits that also connect the graph, and are within the gap of the optimum."""
    edits, certificate = cheapest_edits(graph, rules, report)
    adds_anywhere = rules.mode != "remove" and rules.candidates is None
    if adds_anywhere and rules.is_plain and not rules.prefer:
        return connect(graph, edits), certificate
    if is_connected(graph, edits):
        return edits, certificate
    check_connectable(graph, rules)
    base = price_of(graph, rules, edits)
    floor = max(
        base, connecting_bound(graph, rules, surplus(graph.n_nodes, graph.source, graph.target))
    )

    switches, best = None, None
    if adds_anywhere:
        best = _by_adding(graph, rules, edits, report)
    else:
        switches = Switches.listed(graph, rules)
        reduced = switches.reduced_costs(certificate.potentials)
        state = force_trees(switches, switches.state(edits), reduced, report)
        best = None if state is None else switches.edits(state)
    quick = None if best is None else price_of(graph, rules, best)

    bound, is_met = floor, quick is not None and limits.is_met(quick, floor)
    breaks_ties = bool(rules.tie_breaks) and not limits.max_gap
    n_switches = graph.n_nodes**2 if switches is None else len(switches.price)
    fits = limits.allows(n_switches) and (switches is not None or n_switches <= _MAX_PAIRS)
    if fits and (breaks_ties or not is_met):
        search = _Search(switches or Switches.listed(graph, rules), edits, certificate, base)
        if not is_met:
            best, bound = search.cheapest(best, floor, limits)
            is_met = best is not None and limits.is_met(price_of(graph, rules, best), bound)
        if best is not None and is_met and breaks_ties:
            best = search.preferred(best, limits)
    if best is None or not is_met:
        raise limits.missed(quick, floor)
    return best, Certificate(certificate.potentials, search=Search(floor, bound))


def _by_adding(graph: Digraph, rules: Rules, edits: Edits, report: Report) -> Edits:
    """Join the parts with new links, at once or after locking links whose removal parted them."""
    found, locked = [], np.zeros(graph.n_links, bool) if rules.locked is None else rules.locked
    for _ in range(_LOCKING_ROUNDS):
        found.append(connect(graph, Edits(edits.removed, edits.added.copy())))
        part = weak_components(graph.n_nodes, *edited_links(graph, edits))[1]
        ends = np.sort(
            [part[graph.source[edits.removed]], part[graph.target[edits.removed]]], axis=0
        )
        between = np.flatnonzero(ends[0] != ends[1])
        if not len(between) or rules.prices.are_ones:
            break
        # One link for each part, at the end of it that has the higher number.
        locked = locked.copy()
        locked[edits.removed[between[np.unique(ends[1, between], return_index=True)[1]]]] = True
        with suppress(InfeasibleError):
            edits = cheapest_edits(graph, rules._replace(locked=locked), report)[0]
    return min(found, key=lambda other: price_of(graph, rules, other))


class _Search:
    """Changes to the optimum without the condition, which costs `base`."""

    def __init__(
        self, switches: Switches, plain: Edits, certificate: Certificate, base: int
    ) -> None:
        self.switches, self.base = switches, base
        self.on, self.reduced = (
            switches.state(plain),
            switches.reduced_costs(certificate.potentials),
        )

    def cheapest(self, best: Edits | None, bound: int, limits: Limits) -> tuple[Edits | None, int]:
        """Return the best edits that are found, and the bound."""
        change = None if best is None else self.switches.state(best) ^ self.on
        return self._improve(change, self.reduced, self.base, bound, limits)

    def preferred(self, best: Edits, limits: Limits) -> Edits:
        """Break the ties among the optima, if doubles can hold prices and ties in one number."""
        change, cost = self.switches.state(best) ^ self.on, self.reduced
        _, *ties = self.switches.costs()
        gap, step = exact_sum(cost[change]), 2 * len(cost) + 1
        if (gap + 1) * step ** len(ties) < 2**50:
            cost = cost.clip(max=gap + 1)
            for tie in ties:
                cost = cost * step + np.where(self.on, -tie, tie)
            return self._improve(change, cost, 0, -(2**50), limits)[0] or best
        return best

    def _improve(
        self, change: Marks | None, cost: Whole, offset: int, bound: int, limits: Limits
    ) -> tuple[Edits | None, int]:
        switches, reduced = self.switches, self.reduced
        gap = reduced.max() if change is None else exact_sum(reduced[change])
        columns = np.flatnonzero(reduced <= gap)
        program = connecting_program(switches, self.on, columns, cost[columns], offset)
        known = Outcome(None if change is None else change[columns].astype(np.int64), bound)
        promising = np.zeros(len(columns), bool)
        promising[np.argsort(reduced[columns])[: _PROMISING * switches.graph.n_nodes]] = True
        point, bound, is_infeasible = improve(program, known, promising, limits)
        if is_infeasible:
            raise never_both()
        if point is None:
            return None, bound
        state = self.on.copy()
        state[columns] ^= point > 0
        return switches.edits(state), bound
