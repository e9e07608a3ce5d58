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
from flowbalance.links.edits import Edits, costs_of
from flowbalance.links.pairs import distinct, pairs_of
from flowbalance.links.rules import Prices, Rules

_LARGEST = 2**61


class Certificate(NamedTuple):
    """Potentials for the whole prices and, for some tie-breaks, finer prices with their own."""

    potentials: NDArray[np.int64]
    tie_break: tuple[Prices, NDArray[np.int64]] | None = None


def check_optimal(graph: Digraph, rules: Rules, edits: Edits, bound: int) -> None:
    """Raise VerificationError unless the price of the edits meets a lower bound."""
    price = sum(map(_sum, costs_of(graph, rules, rules.prices, edits)))
    if price != bound:
        unit = rules.scale.unit or 1
        raise VerificationError(
            f"the edits are not proved optimal: they cost {price * unit:,}, "
            f"and the potentials prove only that no answer costs less than {bound * unit:,}"
        )


def lower_bound(graph: Digraph, rules: Rules, surplus: NDArray[np.int64], potentials: Any) -> int:
    """Return the bound that the potentials give, exactly and in O(m + n log n)."""
    potential = checked_integers(potentials, graph.n_nodes, "the potentials", "node")
    bound, (remove, add) = _dot(potential, surplus), rules.prices
    spread = int(np.ptp(potential)) if graph.n_nodes else 0
    if all(price is None or spread <= price.min(initial=spread) for price in rules.prices):
        return bound
    rise = potential[graph.target] - potential[graph.source]
    if remove is not None:
        gain = np.maximum(-remove - rise, 0)
        bound -= _sum(gain if rules.locked is None else gain[~rules.locked])
    if add is not None and rules.candidates is not None:
        source, target = pairs_of(graph, rules.candidates).T
        bound -= _sum(np.maximum(potential[target] - potential[source] - add, 0))
    elif add is not None:
        steep = np.flatnonzero(rise > add)
        linked = distinct(graph.source[steep] * graph.n_nodes + graph.target[steep])
        source, target = pairs_of(graph, linked).T
        bound -= _gain_of_all_pairs(potential, int(add))
        bound += _sum(potential[target] - potential[source] - add)
    return bound


def _gain_of_all_pairs(potential: NDArray[np.int64], price: int) -> int:
    """Sum ``max(0, p[v] - p[u] - price)`` over all pairs, from the histogram of p."""
    level, size = np.unique(potential, return_counts=True)
    before = np.concatenate([[0], np.cumsum(size)])
    far_below = before[np.searchsorted(level, level - price, side="left")]
    far_above = len(potential) - before[np.searchsorted(level, level + price, side="right")]
    return _dot(level, size * (far_below - far_above)) - price * _dot(size, far_below)


def checked_integers(values: Any, count: int, what: str, item: str) -> NDArray[np.int64]:
    """Return `count` integers that can be added without overflow, or raise VerificationError."""
    array = np.asarray(values)
    if array.shape != (count,) or array.dtype.kind not in "iu":
        raise VerificationError(f"{what} must be {count:,} integers, one a {item}")
    if _magnitude(array) >= _LARGEST:
        raise VerificationError(f"{what} are too large to be checked")
    return array.astype(np.int64, copy=False)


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
