"""The answer to a problem with totals, in the caller's graph."""

from copy import copy
from dataclasses import replace

import numpy as np

from flowbalance.errors import VerificationError
from flowbalance.graph.labels import show
from flowbalance.result import G, Result
from flowbalance.weights.certificate import BALANCE_TOLERANCE
from flowbalance.weights.result import WeightBalance, problem_of
from flowbalance.weights.totals.problem import NAMES, Totals


class BalanceToTotals(WeightBalance[G]):
    """The caller's part of the answer on the split graph, which holds the proof."""

    def __init__(self, totals: Totals, split: WeightBalance) -> None:
        problem, graph = problem_of(split), totals.origin.digraph
        self.__dict__.update(vars(split))
        self._origin, self._wanted, self._split = totals.origin, totals.wanted, split
        self.weights, self.factors = split.weights[: graph.n_links].copy(), None
        is_own = problem.links < graph.n_links
        # This view of the problem serves `graph` and the pictures. Its pairs are never used.
        self._problem = replace(
            problem,
            origin=totals.origin,
            graph=graph,
            links=problem.links[is_own],
            link_floor=problem.link_floor[is_own],
        )

    def verify(self) -> None:
        """Check the totals on the caller's own graph, and the rest as for any weights."""
        Result.verify(self)
        graph, weights = self._origin.digraph, np.asarray(self.weights, float)
        if weights.shape != (graph.n_links,):
            raise VerificationError(f"there must be {graph.n_links:,} weights, one per link")
        for name, wanted, ends in zip(
            NAMES, self._wanted, (graph.source, graph.target), strict=True
        ):
            found = np.bincount(ends, weights, graph.n_nodes)
            is_met = np.abs(found - wanted) <= BALANCE_TOLERANCE * np.maximum(found, wanted)
            for node in np.flatnonzero(~is_met & ~np.isnan(wanted))[:1]:
                raise VerificationError(
                    f"the {name} of node {show(graph.labels[node])} is {wanted[node]}, but its "
                    f"links add up to {found[node]}"
                )
        split = copy(self._split)
        split.weights = np.append(weights, split.weights[graph.n_links :])
        split.cost, split.lower_bound, split.optimal = self.cost, self.lower_bound, self.optimal
        split.verify()
