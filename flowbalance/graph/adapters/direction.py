"""Links as a reader leaves them, and the edges among them that are a link each way."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError
from flowbalance.graph.attributes import NO_ATTRIBUTES, Attributes
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.parts import check_size
from flowbalance.graph.tables.edges import partners

NOT_FOR_MATRICES = "a matrix has an entry for each direction, so leave directed out"
UNDIRECTED = "undirected, so a link each way"


def check_directed(directed: object) -> None:
    """Refuse anything but None, True and False."""
    if not isinstance(directed, bool | np.bool_ | None):
        raise GraphError(f"directed must be True, False or None, not {directed!r}")


@dataclass(frozen=True)
class Links:
    """Links between node numbers, each a valid index into `labels`.

    A method that takes `notes` records there what it made of the direction.
    """

    source: NDArray[np.int64]
    target: NDArray[np.int64]
    weight: NDArray[Any] | None  # integers if floats would round them
    labels: NDArray[Any]
    attributes: Attributes = NO_ATTRIBUTES

    def digraph(self, notes: dict[str, str]) -> Digraph:
        """Hand the arrays over to a Digraph, which makes them read-only."""
        check_size(n_nodes := len(self.labels), len(self.source))
        graph = Digraph._trusted(self.source, self.target, self.weight, n_nodes, self.labels)
        graph._notes, graph._attributes = notes, self.attributes
        return graph

    def with_attributes(self, **changed: Any) -> Self:
        """Replace some fields of the attributes."""
        return replace(self, attributes=self.attributes._replace(**changed))

    def take(self, chosen: NDArray[Any]) -> Self:
        """Keep the chosen links, and all nodes."""
        weight = None if self.weight is None else self.weight[chosen]
        ends = self.source[chosen], self.target[chosen]
        return type(self)(*ends, weight, self.labels, self.attributes.of_links(chosen))

    def both_ways(self, undirected: NDArray[np.bool_], notes: dict[str, str]) -> Self:
        """Append the reverse of each link marked `undirected`; a loop is its own reverse."""
        if not undirected.any():
            return self
        in_part = f"a link each way for the undirected edges ({undirected.sum():,})"
        notes["direction"] = UNDIRECTED if undirected.all() else in_part
        links, own = np.arange(len(undirected)), self.attributes.edges
        edges = np.where(undirected, links, -1 if own is None else own)
        back = links[undirected & (self.source != self.target)]
        both = self.with_attributes(edges=edges).take(np.append(links, back))
        both.source[len(links) :], both.target[len(links) :] = self.target[back], self.source[back]
        return both

    def with_direction(self, directed: bool, notes: dict[str, str]) -> Self:
        """Make each row or edge of the input one link, or if not `directed`, a link each way."""
        links, own = np.arange(len(self.source)), self.attributes.edges
        partner = partners(
            np.full(len(links), -1) if own is None else own, self.source, self.target
        )
        edges = np.where(partner < 0, links, np.minimum(links, partner))
        numbered = self.with_attributes(edges=edges)
        notes["direction"] = "directed, so one link each" if directed else UNDIRECTED
        return numbered.take(edges == links) if directed else numbered.both_ways(partner < 0, {})
