"""The paper's integer program, with one binary variable for each edit that is allowed."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from flowbalance.errors import LimitError
from flowbalance.graph import Digraph, strong_components
from flowbalance.graph.balance import surplus
from flowbalance.links.edits import Edits, edited_links
from flowbalance.links.problem import Rules, cost_at
from flowbalance.oracle.highs import Program, Vector, incidence

# Additions among about 1,200 nodes, which take minutes and gigabytes.
MAX_VARIABLES = 1_500_000


class Variables(NamedTuple):
    """The links that may be removed, followed by the pairs that may be added."""

    graph: Digraph
    links: Vector
    pairs: Vector

    @classmethod
    def allowed(cls, graph: Digraph, rules: Rules) -> "Variables":
        """List the edits that the rules allow, unless they are too many."""
        links, n_nodes = rules.removable(graph), graph.n_nodes
        if rules.mode != "remove" and rules.candidates is None:
            _check_size(graph, len(links) + n_nodes * (n_nodes - 1) - graph.n_links)
        pairs = rules.addable(graph)
        _check_size(graph, len(links) + len(pairs))
        return cls(graph, links, pairs)

    def edits(self, point: Vector) -> Edits:
        """Return the edits that a point of the program makes."""
        removed, added, _ = np.split(point > 0, np.cumsum([len(self.links), len(self.pairs)]))
        return Edits(self.links[removed], self.pairs[added])

    def objectives(self, rules: Rules) -> list[Vector]:
        """Return the prices, and then the costs that break ties, in order of importance."""
        remove, add = rules.prices
        prices = np.append(cost_at(remove, self.links), cost_at(add, np.arange(len(self.pairs))))
        return [prices, *(self._by_kind(*costs) for costs in rules.tie_breaks)]

    def balance(self) -> Program:
        """Require the edits to cancel each node's out-degree less its in-degree."""
        graph, sign = self.graph, self._by_kind(-1, 1)
        matrix = incidence(graph.n_nodes, *self._ends()) * sign
        needed = surplus(graph.n_nodes, graph.target, graph.source)
        return Program(matrix, needed, needed, np.ones_like(sign))

    def with_exits(self, program: Program, part: Vector) -> Program:
        """Require that after the edits a link leaves each part; `part` numbers them by node."""
        graph, sign, n_parts = self.graph, self._by_kind(-1, 1), int(part.max()) + 1
        source, target = (part[end] for end in self._ends())
        column = np.flatnonzero(source != target)
        rows = sparse.coo_array((sign[column], (source[column], column)), (n_parts, len(sign)))
        leaving = graph.source[part[graph.source] != part[graph.target]]
        least = 1 - np.bincount(part[leaving], minlength=n_parts)
        return program.with_rows(rows, least, np.full(n_parts, len(sign) + 1))

    def parts(self, point: Vector) -> tuple[int, Vector]:
        """Return the number of strong components after the edits, and that of each node."""
        return strong_components(self.graph.n_nodes, *edited_links(self.graph, self.edits(point)))

    def _ends(self) -> tuple[Vector, Vector]:
        graph, links, pairs = self
        source, target = graph.source[links], graph.target[links]
        return np.append(source, pairs[:, 0]), np.append(target, pairs[:, 1])

    def _by_kind(self, on_remove: int, on_add: int) -> Vector:
        return np.repeat([on_remove, on_add], [len(self.links), len(self.pairs)])


def _check_size(graph: Digraph, n_variables: int) -> None:
    if n_variables > MAX_VARIABLES:
        raise LimitError(
            f"the integer program takes at most {MAX_VARIABLES:,} possible edits, and this graph "
            f"of {graph.n_nodes:,} nodes has {n_variables:,} or more. List fewer candidates, or "
            "use flowbalance.balance_links."
        )
