"""Min-cost flow problems as plain arrays, for testing and timing flow solvers."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import LimitError
from flowbalance.graph import GraphLike, imbalance
from flowbalance.graph.convert import bare_digraph
from flowbalance.links.pairs import absent_pairs
from flowbalance.links.problem import Mode, check_mode

# Four arrays of this many arcs fill 800 MB.
MAX_ABSENT_PAIRS = 25_000_000
_SPELLED_OUT = 1000


class _Arrays(NamedTuple):
    supply: NDArray[np.int64]
    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    capacity: NDArray[np.int64]
    cost: NDArray[np.int64]


class FlowProblem(_Arrays):
    """Find the cheapest flow in which each node sends out `supply` more than it takes in.

    A named tuple of the arrays `supply`, `tail`, `head`, `capacity` and `cost`. Nodes are numbered
    from 0, and all but `supply` have one entry per arc. The ``repr`` of a problem of up to 1,000
    arcs is Python that rebuilds it.

    The least amount on each arc is the keyword and attribute `lower`, which is 0 by default. It is
    no item of the tuple, so a problem always unpacks into five arrays.
    """

    _lower: NDArray[np.int64] | None = None

    def __new__(
        cls,
        supply: ArrayLike,
        tail: ArrayLike,
        head: ArrayLike,
        capacity: ArrayLike,
        cost: ArrayLike,
        *,
        lower: ArrayLike | None = None,
    ) -> Self:
        arrays = map(np.asarray, (supply, tail, head, capacity, cost))
        problem = super().__new__(cls, *(a if a.size else a.astype(np.int64) for a in arrays))
        if lower is not None and np.any(lower):
            problem._lower = np.asarray(lower)
        return problem

    @property
    def lower(self) -> NDArray[np.int64]:
        """The least amount on each arc."""
        return np.zeros(len(self.tail), np.int64) if self._lower is None else self._lower

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**(self._fields_given() | changes))

    __replace__ = _replace

    def _fields_given(self) -> dict[str, Any]:
        return self._asdict() | ({} if self._lower is None else {"lower": self._lower})

    def __repr__(self) -> str:
        if max(map(np.size, self)) > _SPELLED_OUT:
            return f"<FlowProblem: {len(self.supply):,} nodes, {len(self.tail):,} arcs>"
        fields = (f"{name}={np.asarray(a).tolist()}" for name, a in self._fields_given().items())
        return f"flowbalance.oracle.FlowProblem({', '.join(fields)})"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        """Hypothesis shows its examples through this."""
        printer.text(repr(self))


def flow_problem(graph: GraphLike, mode: Mode = "both") -> FlowProblem:
    """State link balancing as a min-cost flow whose optimum is the fewest edits.

    Each possible edit is an arc of capacity 1 and cost 1. The removals come first, in the order of
    the links and without loops: removing v -> u is an arc u -> v. Then adding u -> v is an arc
    u -> v. Arcs can be parallel.

    Raises
    ------
    LimitError
        If the mode adds links, and more than 25 million pairs are absent.

    See Also
    --------
    flowbalance.balance_links : Its number of edits is the cost of the cheapest flow.
    flowbalance.testing.assert_optimal_flow : Judges a solver's answer.

    Examples
    --------
    >>> problem = flow_problem([(0, 1), (1, 2)], "remove")
    >>> problem.supply.tolist(), problem.tail.tolist(), problem.head.tolist()
    ([-1, 0, 1], [1, 2], [0, 1])
    """
    check_mode(mode, None)
    digraph = bare_digraph(graph, weight=None)
    n_nodes, proper = digraph.n_nodes, digraph.source != digraph.target
    source, target = digraph.source[proper], digraph.target[proper]
    arcs = [] if mode == "add" else [np.stack([target, source])]
    if mode != "remove":
        if (n_absent := n_nodes * (n_nodes - 1) - len(source)) > MAX_ABSENT_PAIRS:
            raise LimitError(
                f"this graph has {n_absent:,} absent pairs or more, and at most "
                f"{MAX_ABSENT_PAIRS:,} are listed. Use mode 'remove', or a smaller graph."
            )
        arcs.append(absent_pairs(digraph).T)
    tail, head = np.concatenate(arcs, axis=1, dtype=np.int64)
    capacity, cost = np.ones((2, len(tail)), dtype=np.int64)
    return FlowProblem(-imbalance(digraph), tail, head, capacity, cost)
