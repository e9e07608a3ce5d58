"""Connected edits when every link that could be there or not is listed.

Such a link is a *switch*: a removable link, or a pair that may be added. A balanced graph is
strongly connected as soon as it is weakly connected.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from flowbalance.graph import Digraph
from flowbalance.graph.balance import surplus
from flowbalance.graph.components import earliest_forest, weak_components
from flowbalance.links.edits import Edits
from flowbalance.links.pairs import pair_keys
from flowbalance.links.problem import Rules, cost_at
from flowbalance.solvers import Network, Report, min_cost_flow
from flowbalance.solvers.cutting_planes import TOLERANCE, Cuts, Program, incidence

Whole = NDArray[np.int64]
Marks = NDArray[np.bool_]


class Switches(NamedTuple):
    """The removable `links` and then the pairs, as links from `source` to `target`.

    `fixed` has the ends of the links that always stay, as two rows.
    """

    graph: Digraph
    rules: Rules
    links: Whole
    source: Whole
    target: Whole
    price: Whole
    fixed: Whole

    @classmethod
    def listed(cls, graph: Digraph, rules: Rules) -> "Switches":
        links, pairs = rules.removable(graph), rules.addable(graph)
        ends = np.stack([graph.source, graph.target])
        source, target = np.hstack([ends[:, links], pairs.T])
        remove, add = rules.prices
        price = np.append(cost_at(remove, links), cost_at(add, np.arange(len(pairs))))
        return cls(graph, rules, links, source, target, price, np.delete(ends, links, axis=1))

    def by_kind(self, on_remove: int, on_add: int) -> Whole:
        return np.repeat([on_remove, on_add], [len(self.links), len(self.price) - len(self.links)])

    def state(self, edits: Edits) -> Marks:
        """Mark the switches that are links after the edits."""
        keys = (self.source * self.graph.n_nodes + self.target)[len(self.links) :]
        is_added = np.isin(keys, pair_keys(self.graph, edits.added))
        return np.append(~np.isin(self.links, edits.removed), is_added)

    def edits(self, on: Marks) -> Edits:
        added = len(self.links) + np.flatnonzero(on[len(self.links) :])
        pairs = np.column_stack([self.source[added], self.target[added]])
        return Edits(self.links[~on[: len(self.links)]], pairs)

    def reduced_costs(self, potential: Whole) -> Whole:
        """Return what it costs at least to set each switch otherwise than the optimum does."""
        rise = potential[self.target] - potential[self.source]
        return np.abs(self.by_kind(-1, 1) * self.price - rise)

    def parts(self, on: Marks) -> tuple[int, Whole]:
        tail, head = np.hstack([self.fixed, [self.source[on], self.target[on]]])
        return weak_components(self.graph.n_nodes, tail, head)

    def rebalanced(
        self, on: Marks, free: Marks, costs: list[Whole], report: Report
    ) -> Marks | None:
        """Set the `free` switches so that the graph is balanced, at the least `costs` of being on.

        The first costs decide, and the others break ties. Returns None if that is impossible.
        """
        # An arc carries the change from the cheaper setting, so that none has a negative cost.
        is_rest_on = np.where(free, costs[0] < 0, on)
        tail, head = np.hstack([self.fixed, [self.source[is_rest_on], self.target[is_rest_on]]])
        supply, flip = surplus(self.graph.n_nodes, head, tail), is_rest_on[free]
        source, target = self.source[free], self.target[free]
        first, *ties = (np.where(flip, -cost[free], cost[free]) for cost in costs)
        ends = np.where(flip, target, source), np.where(flip, source, target)
        flow = min_cost_flow.solve(Network(supply, *ends, first, 1, ties), report)
        is_rest_on[free] ^= flow.amount > 0
        return None if flow.shortfall else is_rest_on

    def costs(self) -> list[Whole]:
        """Return the price of each switch being on, and then the costs that break ties."""
        ties = (self.by_kind(-remove, add) for remove, add in self.rules.tie_breaks)
        return [self.by_kind(-1, 1) * self.price, *ties]


def spanning_switches(switches: Switches, part: Whole, usable: Marks, cost: Whole) -> Whole:
    """Return usable switches that join the parts at the least cost, as far as they can."""
    tail, head, count = part[switches.source], part[switches.target], int(part.max()) + 1
    between = np.flatnonzero(usable & (tail != head))
    between = between[np.lexsort((switches.price[between], cost[between]))]
    return between[earliest_forest(count, tail[between], head[between])]


def force_trees(switches: Switches, on: Marks, reduced: Whole, report: Report) -> Marks | None:
    """Switch on a cheapest tree between the parts, balance again, and repeat until there is one."""
    forced, tried = np.zeros((2, len(on)), bool)
    costs = switches.costs()
    while (found := switches.parts(on))[0] > 1:
        if not len(tree := spanning_switches(switches, found[1], ~tried, reduced)):
            return None
        chosen = forced.copy()
        tried[tree] = chosen[tree] = True
        state = switches.rebalanced(on | chosen, ~chosen, costs, report)
        if state is None:  # They do not all fit, so keep as many as do.
            state = switches.rebalanced(on, ~forced, [-chosen.astype(np.int64)], report)
            assert state is not None
            chosen &= state
            state = switches.rebalanced(state, ~chosen, costs, report)
            assert state is not None
        on, forced = state, chosen
    return on


def connecting_program(
    switches: Switches, on: Marks, columns: Whole, cost: Whole, offset: int
) -> Program:
    """Ask which of the switches `columns` to change from `on`, so that a link leaves each part."""
    n_nodes, sign = switches.graph.n_nodes, np.where(on[columns], -1.0, 1.0)
    source, target = switches.source[columns], switches.target[columns]
    tail, head = np.hstack([switches.fixed, [switches.source[on], switches.target[on]]])

    def exits(count: int, part: Whole) -> Cuts:
        leaving = np.flatnonzero(part[source] != part[target])
        entries = sign[leaving], (part[source[leaving]], leaving)
        least = 1 - np.bincount(part[tail[part[tail] != part[head]]], minlength=count)
        rows = sparse.csr_array(entries, shape=(count, len(columns)))
        return (rows, least) if count > 1 else (rows[:0], least[:0])

    def separate(change: NDArray[np.float64]) -> Cuts:
        share = on.astype(float)
        share[columns] += sign * change
        return exits(*switches.parts(share > TOLERANCE))

    matrix = (incidence(n_nodes, source, target) @ sparse.diags_array(sign)).tocsc()
    rows, least = zip(exits(*switches.parts(on)), exits(n_nodes, np.arange(n_nodes)), strict=True)
    first = sparse.vstack(rows, format="csr"), np.concatenate(least)
    return Program(cost, offset, matrix, np.zeros(n_nodes), np.ones(len(cost)), first, separate)
