"""The uncertainty of a reconciled flow, read off an electrical network.

Contract the unmeasured links, and take out those that are held. Each meter that still joins two
nodes is a conductance equal to its variance. If R is the effective resistance between its ends, its
adjustment has the variance ``sigma**4 * R``. A meter that has become a loop is checked by no other.
"""

import math
from functools import cached_property

import numpy as np

from flowbalance.graph.components import weak_components
from flowbalance.reconciliation.problem import Flags, Floats, Indices, Problem
from flowbalance.solvers.resistances import Factor
from flowbalance.solvers.search.bridges import Forest, find_bridges

_BLOCK = 1 << 22  # The most ends of links that are listed at once.


def p_value(cost: float, n_checks: int) -> float:
    """Return the chance that sound meters cost at least this much, or NaN without a check."""
    from scipy.special import chdtrc

    return float(chdtrc(n_checks, max(cost, 0.0))) if n_checks else math.nan


class Model:
    """The linear model in which the links that are held keep their flow.

    `meters` are the links that are conductances, from the group `tail` to the group `head`.
    """

    def __init__(self, problem: Problem, is_held: Flags) -> None:
        self.problem, self.is_held = problem, is_held
        self.is_free = problem.is_unmeasured & ~is_held
        self._free_ends = problem.tail[self.is_free], problem.head[self.is_free]
        self.n_groups, self.group = weak_components(problem.n_nodes, *self._free_ends)
        tail, head = self.group[problem.tail], self.group[problem.head]
        self.meters = np.flatnonzero(problem.is_metered & ~is_held & (tail != head))
        self.tail, self.head = tail[self.meters], head[self.meters]
        self.held_meters = np.flatnonzero(problem.is_metered & is_held)
        self.variance = problem.sigma[self.meters] ** 2

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "factor"}

    @cached_property
    def _forest(self) -> Forest:
        return find_bridges(self.problem.n_nodes, *self._free_ends)

    @cached_property
    def is_determined(self) -> Flags:
        """Marks all but the links on a cycle of free ones, round which any amount could run."""
        found = ~self.is_free
        found[self.is_free] = self._forest.is_bridge
        return found

    @cached_property
    def n_checks(self) -> int:
        """The degrees of freedom: the number of independent conditions on the meters."""
        n_parts = weak_components(self.n_groups, self.tail, self.head)[0]
        return self.n_groups - n_parts + len(self.held_meters)

    @cached_property
    def factor(self) -> Factor:
        factor = Factor(self.n_groups, self.tail, self.head)
        factor.factorise(self.variance)
        return factor

    @cached_property
    def resistance(self) -> Floats:
        return self.factor.resistances()

    def scores(self, flow: Floats) -> Floats:
        """Return each adjustment over its standard deviation."""
        spread = np.full(len(flow), np.nan)
        spread[self.meters] = self.variance * np.sqrt(self.resistance)
        spread[self.held_meters] = self.problem.sigma[self.held_meters]
        return (self.problem.measured - flow) / spread

    def sigma(self) -> Floats:
        """Return the standard deviation of each reconciled flow."""
        problem, moves = self.problem, ~self.is_held
        variance = np.where(moves, problem.sigma**2, 0.0)
        variance[self.meters] *= 1 - self.variance * self.resistance
        variance[self.is_free & self.is_determined] = self._variances_of_bridges()
        # Conservation alone fixes a link on no cycle. Rounding would leave it a small variance.
        forest = find_bridges(problem.n_nodes, problem.tail[moves], problem.head[moves])
        variance[np.flatnonzero(moves)[forest.is_bridge]] = 0
        return np.sqrt(variance.clip(0))

    def _variances_of_bridges(self) -> Floats:
        """A free link on no cycle of free links carries the net flow of the meters on one side.

        Its variance is that of their readings, less what the checks take off. The meters are listed
        by the rank of their ends, so that each side is one slice of the list.
        """
        problem, forest = self.problem, self._forest
        links = np.flatnonzero(problem.is_metered & ~self.is_held)
        near = np.append(problem.tail[links], problem.head[links])
        order = np.argsort(forest.rank[near], kind="stable")
        near, far = near[order], np.roll(near, len(links))[order]
        variance = np.tile(problem.sigma[links] ** 2, 2)[order]
        low, high = forest.start[forest.is_bridge], forest.stop[forest.is_bridge]
        start, stop = np.searchsorted(forest.rank[near], [low, high])
        found = np.zeros(len(start))
        blocks = np.flatnonzero(np.diff(np.cumsum(stop - start) // _BLOCK)) + 1
        for block in np.split(np.arange(len(start)), blocks):
            counts = (stop - start)[block]
            first, ends = _slices(start[block], counts)
            bridge, beyond = np.repeat(block, counts), forest.rank[far[ends]]
            crossing = variance[ends] * ((beyond < low[bridge]) | (beyond >= high[bridge]))
            groups = self.group[np.column_stack([near[ends], far[ends]])]
            supplies = np.outer(crossing * (groups[:, 0] != groups[:, 1]), [1, -1])
            found += np.bincount(bridge, crossing, len(found))
            found[block] -= self.factor.energies(2 * first, groups.ravel(), supplies.ravel())
        return found


def _slices(start: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """Join slices into one list. Return where each begins in it, and the list."""
    first = np.append(0, counts.cumsum())
    return first, np.arange(first[-1]) + np.repeat(start - first[:-1], counts)
