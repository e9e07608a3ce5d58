"""The weight problem as checked arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph, Origin, checked_weights
from flowbalance.weights.objectives import SHAPES, Floats, Shape

Indices = NDArray[np.int64]

_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Problem:
    """Find balanced weights between `floor` and `ceiling`, as near to `weight` as can be.

    Those, `tail`, `head` and `stiffness` have an entry for each *pair*, sorted by tail and head. A
    pair is one link, or under the objectives that see a matrix, all the links between two nodes.
    Loops and links of weight 0 take no part; the others are `links`, each in the pair `pair_of`.

    `graph` is the caller's, with any added links after the others. Those have weight 0, but do take
    part. The `boundary` nodes need not balance. A pair between two different `component`s can only
    be at one of its bounds, and `lower` and `upper` are the bounds with that taken into account.

    The caller's cost is `cost_unit` times that which `stiffness` gives.
    """

    origin: Origin
    graph: Digraph
    objective: str
    links: Indices
    pair_of: Indices
    link_floor: Floats
    link_ceiling: Floats
    tail: Indices
    head: Indices
    weight: Floats
    stiffness: Floats
    floor: Floats
    ceiling: Floats
    lower: Floats
    upper: Floats
    component: Indices
    boundary: Indices
    integer: bool
    min_rate: float | None
    cost_unit: float = 1.0

    @cached_property
    def n_nodes(self) -> int:
        return self.graph.n_nodes

    @property
    def shape(self) -> Shape:
        return SHAPES[self.objective]

    @property
    def diagonal(self) -> bool:
        """Whether changes of in-strength count in the cost."""
        return self.objective == "laplacian"

    @cached_property
    def has_ceilings(self) -> bool:
        return bool(self.ceiling.min(initial=np.inf) < np.inf)

    @cached_property
    def is_classic(self) -> bool:
        """Whether this is the paper's problem: plain squares, and positive floors alone."""
        is_plain = self.objective in ("laplacian", "links") and bool((self.stiffness == 1).all())
        is_open = not (self.has_ceilings or self.integer or len(self.boundary))
        return is_plain and is_open and bool(self.floor.all())

    @property
    def added(self) -> Indices:
        """The added links, as rows of node numbers."""
        n_old = self.origin.digraph.n_links
        if n_old == self.graph.n_links:
            return np.empty((0, 2), np.int64)
        return np.column_stack([self.graph.source[n_old:], self.graph.target[n_old:]])

    @property
    def shares(self) -> Floats:
        """The part of its pair's weight that each of `links` has."""
        return shares_of(checked_weights(self.graph)[self.links], self.weight[self.pair_of])

    def merged(self, nodes: Indices) -> Indices:
        """Return nodes with the whole boundary as one, which then balances by itself."""
        if not len(self.boundary):
            return nodes
        number = np.arange(self.n_nodes)
        number[self.boundary] = self.boundary[0]
        return number[nodes]

    @property
    def merged_ends(self) -> tuple[Indices, Indices]:
        """The tails and the heads, with the whole boundary as one node."""
        return self.merged(self.tail), self.merged(self.head)

    def shared(self, values: np.ndarray) -> np.ndarray:
        """Return a value for each node, where the whole boundary has that of its first node."""
        return values[self.merged(np.arange(self.n_nodes))] if len(self.boundary) else values

    def link_weights(self, pair_weights: Floats) -> Floats:
        """Return one weight per link of the graph; parallel links keep their proportions."""
        new = pair_weights[self.pair_of]
        if len(pair_weights) == self.graph.n_links:
            return new
        weights = checked_weights(self.graph).copy()
        if len(pair_weights) == len(new):
            weights[self.links] = new
            return weights
        old, whole = weights[self.links], self.weight[self.pair_of]
        shares = np.where(new == whole, old, new * shares_of(old, whole))
        # Rounding must not take a share past its bound. It may have taken a sum of shares past it.
        allowed = new >= self.floor[self.pair_of] * (1 - _ROUNDING)
        allowed &= new <= self.ceiling[self.pair_of] * (1 + _ROUNDING)
        shares = np.where(allowed, shares.clip(self.link_floor, self.link_ceiling), shares)
        weights[self.links] = self._whole_shares(shares, pair_weights) if self.integer else shares
        return weights

    def _whole_shares(self, shares: Floats, pair_weights: Floats) -> Floats:
        """Round the shares, and settle what that leaves with the links that have room."""
        shares = np.rint(shares)
        left = pair_weights - np.bincount(self.pair_of, shares, len(pair_weights))
        for link in np.flatnonzero(left[self.pair_of]):
            wanted = shares[link] + left[self.pair_of[link]]
            shares[link] = min(max(wanted, self.link_floor[link]), self.link_ceiling[link])
            left[self.pair_of[link]] = wanted - shares[link]
        return shares

    def pair_weights(self, link_weights: Floats) -> Floats:
        """Add up the weights of each pair's links."""
        return np.bincount(self.pair_of, link_weights[self.links], len(self.weight)).astype(
            float, copy=False
        )


def shares_of(weights: Floats, totals: Floats) -> Floats:
    """Divide, except that an added link, of weight 0, has its pair to itself."""
    return np.divide(weights, totals, out=np.ones(len(weights)), where=totals > 0)
