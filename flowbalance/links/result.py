"""The answer to a link balancing problem."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError
from flowbalance.exact import Amounts
from flowbalance.graph import Digraph, Origin
from flowbalance.graph.access import labels_of
from flowbalance.graph.balance import surplus
from flowbalance.links.certificate import Certificate, check_optimal, lower_bound
from flowbalance.links.connectivity import connecting_bound, is_connected
from flowbalance.links.edits import (
    Edits,
    check_balanced,
    check_legal,
    costs_of,
    edits_from_labels,
    price_of,
)
from flowbalance.links.problem import Rules
from flowbalance.result import G, Result, Rows


class LinkBalance(Result[G]):
    """Link edits that balance a graph, with a proof of how near they are to the optimum.

    Attributes
    ----------
    edits : int
        The number of links added or removed.
    cost : int or float
        Their total cost, which is `edits` when no costs were given.
    lower_bound : int or float
        No answer costs less. It equals `cost`, or is just under it if costs were rounded, or is
        within `max_gap` of it. It is 0 for the answers of `symmetrize`.
    optimal : bool
        Whether `lower_bound` meets `cost`: exactly, or to a billionth if `resolution` is not 0.
    resolution : float
        The step to which costs were rounded for the solve; 0 if they are whole numbers.
    potentials : ndarray or None
        The certificate, one entry per node, in the units of the costs. For mode ``"remove"`` with
        no options, ``-potentials`` ranks the nodes with the least agony. None for the answers of
        `symmetrize` and of the oracle.
    """

    def __init__(
        self,
        origin: Origin,
        rules: Rules,
        removed: NDArray[np.int64],
        added: NDArray[np.int64],
        certificate: Certificate | None,
        *,
        least: bool = True,
    ) -> None:
        """Take edits that a solver found to be the `least`, or any that balance the graph."""
        self._origin = origin
        self._rules, self._certificate = rules, certificate
        self._edits = Edits(removed, added)
        self.edits = len(removed) + len(added)
        self.cost = self._cost_of(self._edits)
        self._least = least
        self.lower_bound = self._bound_of(self._edits)
        self.optimal = rules.scale.meets(self.lower_bound, self.cost)
        self.resolution = rules.scale.resolution
        self.potentials: Amounts | None = (
            None if certificate is None else rules.scale.shown(certificate.potentials)
        )

    @cached_property
    def added(self) -> NDArray[Any]:
        """The added links as rows ``(u, v)`` of labels."""
        return self._labelled("added")

    @cached_property
    def removed(self) -> NDArray[Any]:
        """The removed links as rows ``(u, v)`` of labels, in the graph's order."""
        return self._labelled("removed")

    @cached_property
    def graph(self) -> G:
        """The balanced graph, of the type that was given. An added link has weight 1."""
        return self._origin.edited(*self._edits)

    @cached_property
    def connected(self) -> bool:
        """Whether the balanced graph is strongly connected, over all its nodes."""
        return is_connected(self._origin.digraph, self._edits)

    def verify(self) -> None:
        """Check from scratch that the edits are legal, balance the graph and meet the bound.

        It uses NumPy and no code of the solver. An answer that came without `potentials` has no
        bound to meet, and is checked for the rest. Where ``connected=True`` needed HiGHS, the part
        of the bound above that of the potentials rests on its word.

        Raises
        ------
        VerificationError
            Naming the illegal edit, the unbalanced node, or the gap in the proof.
        """
        super().verify()
        graph, rules, edits = self._origin.digraph, self._rules, self._edits_as_shown()
        before = surplus(graph.n_nodes, graph.source, graph.target)
        check_legal(graph, rules, edits)
        check_balanced(graph, edits, before)
        if rules.connected and not is_connected(graph, edits):
            raise VerificationError("the graph is not strongly connected after the edits")
        if self._certificate is not None or self.potentials is not None:
            found, tie_break, search = self._certificate or Certificate(np.asarray(self.potentials))
            bound = lower_bound(graph, rules, before, rules.scale.whole(self.potentials, found))
            if rules.connected:
                bound = max(bound, connecting_bound(graph, rules, before))
            if search is None:
                check_optimal(graph, rules, edits, bound)
            elif not search.floor <= bound <= search.bound <= price_of(graph, rules, edits):
                raise VerificationError("the potentials and the cost do not agree with the bound")
            if tie_break is not None:
                finer = rules._replace(prices=tie_break[0])
                check_optimal(graph, finer, edits, lower_bound(graph, finer, before, tie_break[1]))
        count, cost = len(edits.removed) + len(edits.added), self._cost_of(edits)
        for name, shown, true in (("edits", self.edits, count), ("cost", self.cost, cost)):
            if shown != true:
                raise VerificationError(f"{name} is {shown}, but the links listed make it {true}")
        if not self.lower_bound <= (proved := self._bound_of(edits)):
            raise VerificationError(f"lower_bound is {self.lower_bound}, but {proved} is proved")
        if self.optimal and not rules.scale.meets(proved, cost):
            raise VerificationError("optimal is true, but the bound does not meet the cost")

    def _bound_of(self, edits: Edits) -> int | float:
        rules, cost = self._rules, self._cost_of(edits)
        search = None if self._certificate is None else self._certificate.search
        if not self._least or (search is None and rules.costs is rules.prices):
            return cost * self._least
        price = search.bound if search else price_of(self._origin.digraph, rules, edits)
        parts = zip(rules.costs, rules.prices, strict=True)
        allowed = [(c, p) for c, p in parts if c is not None and p is not None]
        return min(rules.scale.bound(price, allowed), cost)

    def _cost_of(self, edits: Edits) -> int | float:
        rules = self._rules
        if rules.costs is rules.prices:  # No costs were given.
            return len(edits.removed) + len(edits.added)
        costs = [
            part for part in costs_of(self._origin.digraph, rules, rules.costs, edits) if len(part)
        ]
        return rules.scale.total(np.concatenate(costs or [np.zeros(0, int)]))

    def _rows(self) -> Rows:
        removed, added = self._edits
        action = np.repeat(
            np.array(["keep", "add"], object), [self._origin.digraph.n_links, len(added)]
        )
        action[removed] = "remove"
        return Rows({"action": action}, added=added)

    def _labelled(self, name: str) -> NDArray[Any]:
        graph, (removed, added) = self._origin.digraph, self._edits
        if name == "added":
            return labels_of(graph, added)
        return labels_of(graph, np.column_stack([graph.source[removed], graph.target[removed]]))

    def _edits_as_shown(self) -> Edits:
        """Return what the caller sees in `added` and `removed`, which they may have changed."""
        for name in {"added", "removed"} & vars(self).keys():
            shown = getattr(self, name)
            if not (isinstance(shown, np.ndarray) and np.array_equal(shown, self._labelled(name))):
                return edits_from_labels(self._origin.digraph, self.added, self.removed)
        return self._edits

    def __repr__(self) -> str:
        removed, added = self._edits
        counts = f"{len(added):,} added, {len(removed):,} removed"
        return f"<LinkBalance: {counts}, cost {self.cost:,.12g}>"


def numbered_edits(result: LinkBalance[Any]) -> tuple[Digraph, Edits]:
    """Return the graph before the edits, and the edits in its numbering."""
    return result._origin.digraph, result._edits


def origin_of(result: LinkBalance[Any]) -> Origin:
    """Return the graph as the caller gave it."""
    return result._origin


def cost_under(result: LinkBalance[Any], other: LinkBalance[Any]) -> int | float | None:
    """Return what the edits of `other` cost under the rules of `result`; None if they break one."""
    try:
        check_legal(result._origin.digraph, result._rules, other._edits)
    except VerificationError:
        return None
    if result._rules.connected and not other.connected:
        return None
    return result._cost_of(other._edits)
