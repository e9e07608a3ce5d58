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
from flowbalance.exact import checked_integers, distinct, exact_dot, exact_sum
from flowbalance.graph import Digraph
from flowbalance.links.edits import Edits, price_of
from flowbalance.links.pairs import pairs_of
from flowbalance.links.problem import Prices, Rules


class Search(NamedTuple):
    """The price that can be proved from the potentials, and the bound that a search reached."""

    floor: int
    bound: int


class Certificate(NamedTuple):
    """Potentials for the whole prices and, for some tie-breaks, finer prices with their own."""

    potentials: NDArray[np.int64]
    tie_break: tuple[Prices, NDArray[np.int64]] | None = None
    search: Search | None = None


def check_optimal(graph: Digraph, rules: Rules, edits: Edits, bound: int) -> None:
    """Raise VerificationError unless the price of the edits meets a lower bound."""
    price = price_of(graph, rules, edits)
    if price != bound:
        unit = rules.scale.unit or 1
        raise VerificationError(
            f"the edits are not proved optimal: they cost {price * unit:,}, "
            f"and the potentials prove only that no answer costs less than {bound * unit:,}"
        )


def lower_bound(graph: Digraph, rules: Rules, surplus: NDArray[np.int64], potentials: Any) -> int:
    """Return the bound that the potentials give, exactly and in O(m + n log n)."""
    potential = checked_integers(potentials, graph.n_nodes, "the potentials", "node")
    bound, (remove, add) = exact_dot(potential, surplus), rules.prices
    spread = int(np.ptp(potential)) if graph.n_nodes else 0
    if all(price is None or spread <= price.min(initial=spread) for price in rules.prices):
        return bound
    rise = potential[graph.target] - potential[graph.source]
    if remove is not None:
        gain = np.maximum(-remove - rise, 0)
        bound -= exact_sum(gain if rules.locked is None else gain[~rules.locked])
    if add is not None and rules.candidates is not None:
        source, target = pairs_of(graph, rules.candidates).T
        bound -= exact_sum(np.maximum(potential[target] - potential[source] - add, 0))
    elif add is not None:
        steep = np.flatnonzero(rise > add)
        linked = distinct(graph.source[steep] * graph.n_nodes + graph.target[steep])
        source, target = pairs_of(graph, linked).T
        bound -= _gain_of_all_pairs(potential, int(add))
        bound += exact_sum(potential[target] - potential[source] - add)
    return bound


def _gain_of_all_pairs(potential: NDArray[np.int64], price: int) -> int:
    """Sum ``max(0, p[v] - p[u] - price)`` over all pairs, from the histogram of p."""
    level, size = np.unique(potential, return_counts=True)
    before = np.concatenate([[0], np.cumsum(size)])
    far_below = before[np.searchsorted(level, level - price, side="left")]
    far_above = len(potential) - before[np.searchsorted(level, level + price, side="right")]
    return exact_dot(level, size * (far_below - far_above)) - price * exact_dot(size, far_below)
