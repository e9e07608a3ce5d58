"""The weight problem as checked arrays, over the distinct pairs of nodes that links join."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import GraphError
from flowbalance.graph import Digraph, GraphLike, Origin, adopt, checked_weights
from flowbalance.graph.access import describe_link
from flowbalance.weights.feasibility import require_feasible

Objective = Literal["laplacian", "links"]
Floats = NDArray[np.float64]

_DEFAULT_FLOOR = 1e-3
_RANGE = 1e-140, 1e140  # Sums of squares of such weights are ordinary floats.


@dataclass(frozen=True, eq=False)
class Problem:
    """Find balanced weights, each at least its `floor`, as near to `weight` as can be.

    `tail`, `head`, `weight` and `floor` have an entry for each pair, sorted by tail and head. Loops
    and links of weight 0 take no part; the others are `links`, each in the pair `pair_of` and with
    the floor `link_floor`. `diagonal` says whether changes of in-strength count in the cost.
    """

    origin: Origin
    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    weight: Floats
    floor: Floats
    diagonal: bool
    component: NDArray[np.int64]
    links: NDArray[np.int64]
    pair_of: NDArray[np.int64]
    link_floor: Floats

    @property
    def n_nodes(self) -> int:
        return self.origin.digraph.n_nodes

    def link_weights(self, pair_weights: Floats) -> Floats:
        """Return one weight a link of the graph; parallel links keep their proportions."""
        weights = checked_weights(self.origin.digraph).copy()
        old, whole, new = weights[self.links], self.weight[self.pair_of], pair_weights[self.pair_of]
        shares = np.where(new == whole, old, new * (old / whole))
        # Rounding must not take a share under its floor when the pair is not under its own.
        allowed = new >= self.floor[self.pair_of]
        weights[self.links] = np.where(allowed, np.maximum(shares, self.link_floor), shares)
        return weights

    def pair_weights(self, link_weights: Floats) -> Floats:
        """Add up the weights of each pair's links."""
        return np.bincount(self.pair_of, link_weights[self.links], len(self.weight)).astype(float)


def state_problem(
    graph: GraphLike, weight: str | None, min_weight: ArrayLike | None, objective: str
) -> Problem:
    """Check the arguments, and that a solution exists."""
    if not isinstance(objective, str) or objective not in ("laplacian", "links"):
        raise GraphError(f"objective must be 'laplacian' or 'links', not {objective!r}")
    origin = adopt(graph, weight=weight)
    digraph = origin.digraph
    weights = checked_weights(digraph)
    links = np.flatnonzero((weights > 0) & (digraph.source != digraph.target))
    _check_range(digraph, links, weights[links], "weight")
    link_floor = _link_floors(digraph, links, weights[links], min_weight)
    component = require_feasible(digraph)

    keys = digraph.source[links] * digraph.n_nodes + digraph.target[links]
    keys, pair_of = np.unique(keys, return_inverse=True)
    tail, head = np.divmod(keys, max(digraph.n_nodes, 1))
    total = np.bincount(pair_of, weights[links], len(keys)).astype(np.float64)
    floor = np.zeros(len(keys))
    np.maximum.at(floor, pair_of, link_floor * (total[pair_of] / weights[links]))
    diagonal = objective == "laplacian"
    return Problem(
        origin, tail, head, total, floor, diagonal, component, links, pair_of, link_floor
    )


def _link_floors(graph: Digraph, links: NDArray[np.int64], weights: Floats, given: Any) -> Floats:
    if given is None:
        return np.full(len(links), _DEFAULT_FLOOR * weights.min(initial=np.inf))
    try:
        floor = np.asarray(given)
        if floor.dtype.kind not in "iufO":
            raise TypeError
        floor = floor.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise GraphError("min_weight must be a positive number, or one for each link") from None
    if floor.ndim == 0:
        if not 0 < floor < np.inf:
            raise GraphError(f"min_weight must be positive and finite, not {floor:g}")
        floor = np.full(graph.n_links, floor)
    if floor.shape != (graph.n_links,):
        raise GraphError(
            f"min_weight must be a number or have one value for each of the {graph.n_links:,} "
            f"links, but has shape {floor.shape}"
        )
    # A floor of 0 is harmless on a link that keeps its weight, and `0.1 * weights` makes such.
    bad = ~(np.isfinite(floor) & (floor >= 0))
    bad[links] |= floor[links] == 0
    if bad.any():
        raise GraphError(
            f"min_weight must be positive and finite, but is {floor[bad.argmax()]:g} for the link "
            f"{describe_link(graph, int(bad.argmax()))}"
        )
    _check_range(graph, links, np.maximum(floor[links], _RANGE[0]), "min_weight")
    return floor[links]


def _check_range(graph: Digraph, links: NDArray[np.int64], values: Floats, name: str) -> None:
    if (outside := (values < _RANGE[0]) | (values > _RANGE[1])).any():
        first = outside.argmax()
        raise GraphError(
            f"the link {describe_link(graph, links[first])} has {name} {values[first]:g}, whose "
            f"square a float cannot be trusted to hold: keep between {_RANGE[0]} and {_RANGE[1]}"
        )
