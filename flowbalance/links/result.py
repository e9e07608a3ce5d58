"""The answer to a link balancing problem."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError
from flowbalance.graph import Origin, strong_components
from flowbalance.links.certificate import Certificate, Prices, check_optimal
from flowbalance.links.edits import (
    Edits,
    check_balanced,
    check_legal,
    edited_links,
    edits_from_labels,
    surplus,
)


class LinkBalance:
    """Link edits that balance a graph, with the proof that they are optimal.

    Attributes
    ----------
    edits : int
        The number of links added or removed.
    cost : int or float
        Their total cost, which is `edits` when no costs were given.
    potentials : ndarray of int, or None
        The certificate, one entry a node. For mode ``"remove"``, ``-potentials`` ranks the nodes
        with the least agony. None for the answers of `symmetrize` and of the oracle.
    """

    def __init__(
        self,
        origin: Origin,
        mode: str,
        removed: NDArray[np.int64],
        added: NDArray[np.int64],
        certificate: Certificate | None,
    ) -> None:
        self._origin, self._mode, self._certificate = origin, mode, certificate
        self._edits = Edits(removed, added)
        self.edits = len(removed) + len(added)
        self.cost: int | float = self.edits
        self.potentials = None if certificate is None else certificate.potentials

    @cached_property
    def added(self) -> NDArray[Any]:
        """The added links as rows ``(u, v)`` of labels."""
        return self._labelled("added")

    @cached_property
    def removed(self) -> NDArray[Any]:
        """The removed links as rows ``(u, v)`` of labels, in the graph's order."""
        return self._labelled("removed")

    @cached_property
    def graph(self) -> Any:
        """The balanced graph, of the type that was given. An added link has weight 1."""
        return self._origin.edited(*self._edits)

    @cached_property
    def connected(self) -> bool:
        """Whether the balanced graph is strongly connected, over all its nodes."""
        graph = self._origin.digraph
        return strong_components(graph.n_nodes, *edited_links(graph, self._edits))[0] <= 1

    def verify(self) -> None:
        """Check from scratch that the edits are legal, balance the graph and meet the bound.

        It uses NumPy and no code of the solver. An answer that came without `potentials` has no
        bound to meet, and is checked for the rest.

        Raises
        ------
        VerificationError
            Naming the illegal edit, the unbalanced node, or the gap in the proof.
        """
        graph, edits = self._origin.digraph, self._edits_as_shown()
        before = surplus(graph.n_nodes, graph.source, graph.target)
        check_legal(graph, self._mode, edits)
        check_balanced(graph, edits, before)
        if self._certificate is not None or self.potentials is not None:
            check_optimal(graph, before, edits, Prices.unit(self._mode), self.potentials)
        if self._certificate is not None and self._certificate.tie_break is not None:
            check_optimal(graph, before, edits, *self._certificate.tie_break)
        count = len(edits.removed) + len(edits.added)
        for name, shown, true in (("edits", self.edits, count), ("cost", self.cost, count)):
            if shown != true:
                raise VerificationError(f"{name} is {shown}, but the links listed make it {true}")

    def _labelled(self, name: str) -> NDArray[Any]:
        graph, (removed, added) = self._origin.digraph, self._edits
        if name == "added":
            return graph._names(added)
        return graph._names(np.column_stack([graph.source[removed], graph.target[removed]]))

    def _edits_as_shown(self) -> Edits:
        """Return what the caller sees in `added` and `removed`, which they may have changed."""
        for name in {"added", "removed"} & vars(self).keys():
            shown = getattr(self, name)
            if not (isinstance(shown, np.ndarray) and np.array_equal(shown, self._labelled(name))):
                return edits_from_labels(self._origin.digraph, self.added, self.removed)
        return self._edits

    def __repr__(self) -> str:
        removed, added = self._edits
        return f"<LinkBalance: {len(added):,} added, {len(removed):,} removed>"
