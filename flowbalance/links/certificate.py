"""The proof that link edits are optimal, checked in plain NumPy with no code of the solvers.

Adding u -> v and removing v -> u both move a unit from u to v. For any node potentials p, no
balancing is cheaper than

    sum of p[v] * (out(v) - in(v))  -  sum over possible edits u => v of max(0, p[v] - p[u] - cost)

so edits that cost exactly this much are optimal.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError
from flowbalance.graph import Digraph
from flowbalance.links.edits import Edits
from flowbalance.links.pairs import distinct

_LARGEST = 2**61


class Prices(NamedTuple):
    """The whole-number cost of each kind of edit, or None for a kind that is not allowed."""

    remove: int | None
    add: int | None

    @classmethod
    def unit(cls, mode: str) -> "Prices":
        """Price at 1 each edit that the mode allows."""
        return cls(None if mode == "add" else 1, None if mode == "remove" else 1)

    def total(self, edits: Edits) -> int:
        """Return the cost of these edits."""
        return (self.remove or 0) * len(edits.removed) + (self.add or 0) * len(edits.added)


class Certificate(NamedTuple):
    """Potentials for unit prices and, with a preference, the prices and potentials for that."""

    potentials: NDArray[np.int64]
    tie_break: tuple[Prices, NDArray[np.int64]] | None = None


def check_optimal(
    graph: Digraph, surplus: NDArray[np.int64], edits: Edits, prices: Prices, potentials: Any
) -> None:
    """Raise VerificationError unless the potentials prove that nothing is cheaper than `edits`."""
    cost, bound = prices.total(edits), lower_bound(graph, surplus, prices, potentials)
    if cost != bound:
        raise VerificationError(
            f"the edits are not proved optimal: they cost {cost:,}, "
            f"and the potentials prove only that no answer costs less than {bound:,}"
        )


def lower_bound(graph: Digraph, surplus: NDArray[np.int64], prices: Prices, potentials: Any) -> int:
    """Return the bound that the potentials give, exactly and in O(m + n log n)."""
    potential = _checked(potentials, graph.n_nodes)
    bound = _dot(potential, surplus)
    spread = int(np.ptp(potential)) if graph.n_nodes else 0
    if all(price is None or spread <= price for price in prices):
        return bound
    rise = potential[graph.target] - potential[graph.source]
    if prices.remove is not None:
        bound -= _sum(np.maximum(-prices.remove - rise, 0))
    if prices.add is not None:
        steep = np.flatnonzero(rise > prices.add)
        linked = distinct(graph.source[steep] * graph.n_nodes + graph.target[steep])
        source, target = np.divmod(linked, graph.n_nodes)
        bound -= _gain_of_all_pairs(potential, prices.add)
        bound += _sum(potential[target] - potential[source] - prices.add)
    return bound


def _gain_of_all_pairs(potential: NDArray[np.int64], price: int) -> int:
    """Sum ``max(0, p[v] - p[u] - price)`` over all pairs, from the histogram of p."""
    level, size = np.unique(potential, return_counts=True)
    before = np.concatenate([[0], np.cumsum(size)])
    far_below = before[np.searchsorted(level, level - price, side="left")]
    far_above = len(potential) - before[np.searchsorted(level, level + price, side="right")]
    return _dot(level, size * (far_below - far_above)) - price * _dot(size, far_below)


def _checked(potentials: Any, n_nodes: int) -> NDArray[np.int64]:
    potential = np.asarray(potentials)
    if potential.shape != (n_nodes,) or potential.dtype.kind not in "iu":
        raise VerificationError(f"the potentials must be {n_nodes:,} integers, one a node")
    if _magnitude(potential) >= _LARGEST:
        raise VerificationError("the potentials are too large to be a certificate")
    return potential.astype(np.int64, copy=False)


def _magnitude(values: NDArray[Any]) -> int:
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def _sum(values: NDArray[np.int64]) -> int:
    """Add up without overflow."""
    if _magnitude(values) * len(values) < 2**63:
        return int(values.sum())
    return (int((values >> 31).sum()) << 31) + int((values & (2**31 - 1)).sum())


def _dot(left: NDArray[Any], right: NDArray[Any]) -> int:
    """Multiply and add up without overflow."""
    if _magnitude(left) * _magnitude(right) < 2**63:
        return _sum(left * right)
    return int(left.astype(object) @ right.astype(object))
