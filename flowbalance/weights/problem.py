"""The weight problem as checked arrays, over the distinct pairs of nodes that links join."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.dynamics import consensus_rate
from flowbalance.errors import GraphError
from flowbalance.graph import Digraph, GraphLike, Origin, adopt, checked_weights
from flowbalance.graph.access import describe_link, with_links
from flowbalance.graph.labels import show
from flowbalance.weights.augmentation import connecting_links
from flowbalance.weights.feasibility import require_feasible, require_one_piece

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

    `graph` is the caller's, with any added links after the others. Those have weight 0, but do take
    part. `min_rate` is the rate that the answer must guarantee, if any.
    """

    origin: Origin
    graph: Digraph
    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    weight: Floats
    floor: Floats
    diagonal: bool
    component: NDArray[np.int64]
    links: NDArray[np.int64]
    pair_of: NDArray[np.int64]
    link_floor: Floats
    min_rate: float | None

    @property
    def n_nodes(self) -> int:
        return self.graph.n_nodes

    @property
    def added(self) -> NDArray[np.int64]:
        """The added links, as rows of node numbers."""
        n_old = self.origin.digraph.n_links
        return np.column_stack([self.graph.source[n_old:], self.graph.target[n_old:]])

    @property
    def shares(self) -> Floats:
        """The part of its pair's weight that each of `links` has."""
        return _shares(checked_weights(self.graph)[self.links], self.weight[self.pair_of])

    def link_weights(self, pair_weights: Floats) -> Floats:
        """Return one weight a link of the graph; parallel links keep their proportions."""
        weights = checked_weights(self.graph).copy()
        old, whole, new = weights[self.links], self.weight[self.pair_of], pair_weights[self.pair_of]
        shares = np.where(new == whole, old, new * _shares(old, whole))
        # Rounding must not take a share under its floor when the pair is not under its own.
        allowed = new >= self.floor[self.pair_of]
        weights[self.links] = np.where(allowed, np.maximum(shares, self.link_floor), shares)
        return weights

    def pair_weights(self, link_weights: Floats) -> Floats:
        """Add up the weights of each pair's links."""
        return np.bincount(self.pair_of, link_weights[self.links], len(self.weight)).astype(float)


def state_problem(
    graph: GraphLike,
    weight: str | None,
    min_weight: ArrayLike | str | None,
    objective: str,
    min_rate: float | str | None = None,
    add_links: bool = False,
) -> Problem:
    """Check the arguments, and that a solution exists."""
    if not isinstance(objective, str) or objective not in ("laplacian", "links"):
        raise GraphError(f"objective must be 'laplacian' or 'links', not {objective!r}")
    if not isinstance(add_links, bool | np.bool_):
        raise GraphError(f"add_links must be True or False, not {add_links!r}")
    _check_rate(min_rate)
    origin = adopt(graph, weight=weight)
    digraph = origin.digraph
    weights = checked_weights(digraph)
    links = np.flatnonzero((weights > 0) & (digraph.source != digraph.target))
    _check_range(digraph, links, weights[links], "weight")
    min_weight = origin.per_link(min_weight, "min_weight")
    link_floor, least_floor = _link_floors(digraph, links, weights[links], min_weight)
    added = connecting_links(digraph) if add_links else np.empty((0, 2), np.int64)
    if len(added):
        links = np.append(links, digraph.n_links + np.arange(len(added)))
        link_floor = np.append(link_floor, np.full(len(added), least_floor))
        weights = np.append(weights, np.zeros(len(added)))
        ends = np.append(digraph.source, added[:, 0]), np.append(digraph.target, added[:, 1])
        digraph = with_links(digraph, *ends, weights)
    component = np.zeros(digraph.n_nodes, np.int64) if add_links else require_feasible(digraph)
    if min_rate is not None:
        require_one_piece(digraph, component)
        min_rate = consensus_rate(origin.digraph) if min_rate == "keep" else float(min_rate)

    keys = digraph.source[links] * digraph.n_nodes + digraph.target[links]
    keys, pair_of = np.unique(keys, return_inverse=True)
    tail, head = np.divmod(keys, max(digraph.n_nodes, 1))
    total = np.bincount(pair_of, weights[links], len(keys)).astype(np.float64)
    floor = np.zeros(len(keys))
    np.maximum.at(floor, pair_of, link_floor / _shares(weights[links], total[pair_of]))
    pairs = tail, head, total, floor, objective == "laplacian", component
    return Problem(origin, digraph, *pairs, links, pair_of, link_floor, min_rate)


def _shares(weights: Floats, totals: Floats) -> Floats:
    """An added link, of weight 0, has its pair to itself."""
    return np.divide(weights, totals, out=np.ones(len(weights)), where=totals > 0)


def _check_rate(rate: Any) -> None:
    if rate is None or (isinstance(rate, str) and rate == "keep"):
        return
    if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 <= float(rate) < np.inf:
        raise GraphError(
            f"min_rate must be 'keep', or a finite number that is not negative, not {show(rate)}"
        )
    if float(rate) > _RANGE[1]:
        raise GraphError(f"min_rate is {rate:g}, but weights above {_RANGE[1]} cannot be squared")


def _link_floors(
    graph: Digraph, links: NDArray[np.int64], weights: Floats, given: Any
) -> tuple[Floats, float]:
    """Return the floors of `links`, and the least floor, which is the one for added links."""
    if given is None or (not len(links) and np.ndim(given)):
        least = _DEFAULT_FLOOR * (weights.min() if len(links) else 1.0)
        return np.full(len(links), least), least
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
        _check_range(graph, links[:1], np.maximum(floor, [_RANGE[0]])[: len(links)], "min_weight")
        return np.full(len(links), floor), float(floor)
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
    return floor[links], float(floor[links].min())


def _check_range(graph: Digraph, links: NDArray[np.int64], values: Floats, name: str) -> None:
    if (outside := (values < _RANGE[0]) | (values > _RANGE[1])).any():
        first = outside.argmax()
        raise GraphError(
            f"the link {describe_link(graph, links[first])} has {name} {values[first]:g}, whose "
            f"square a float cannot be trusted to hold: keep between {_RANGE[0]} and {_RANGE[1]}"
        )
