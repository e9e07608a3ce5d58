"""How fast disagreement dies out.

Ordered by strong components, the Laplacian is block triangular, so each component has eigenvalues
of its own. The one that leads has the eigenvalue 0, and the others all follow it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flowbalance.dynamics.conditioning import balanced
from flowbalance.dynamics.consensus import leading_groups
from flowbalance.dynamics.elimination import Elimination, IndefiniteError, entry_rows
from flowbalance.dynamics.inputs import checked_coupling, is_large, link_rates
from flowbalance.dynamics.spectrum import Rate, least_real_part
from flowbalance.errors import warn
from flowbalance.graph import GraphLike, PerLink
from flowbalance.graph.convert import bare_digraph
from flowbalance.progress import Advance, interruptible, progress_bar

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_TOLERANCE = 1e-9
_MAX_STEPS = 200
_MARGIN = 1e-3  # Of the width of a bracket: how far the shift stays below it.
_PATIENCE = 10  # Steps after which only a long biased chain is undecided, and is balanced.
_ROUNDING = 1e-15  # Of an excess that comes from a subtraction.


def consensus_rate(
    graph: GraphLike, *, weight: PerLink | None = "weight", coupling: float = 1.0
) -> float:
    """Return the rate r at which disagreement dies out in the long run, like ``exp(-r * t)``.

    Parameters
    ----------
    graph : GraphLike
    weight : str, per-link values or None
        The link attribute or column that holds the weights. None gives each link weight 1.
    coupling : float
        The positive factor in ``dx/dt = coupling * L @ x``.

    Returns
    -------
    float
        The second smallest real part among the eigenvalues of ``-coupling * L``. It is 0 without
        a spanning tree, and infinite for a single node, which never disagrees.

    Raises
    ------
    GraphError
        If the coupling or a weight is not valid.
    ConvergenceError
        If the iteration gives no estimate at all.

    Warns
    -----
    GraphWarning
        If the rate may be off by more than a millionth of itself. The message says by how much.

    Notes
    -----
    Small graphs get all their eigenvalues computed. Large ones stay sparse, and use Arnoldi's
    method. Both keep their accuracy where the rate is a trillionth of the largest weight. If the
    eigenvalues are sensitive to rounding, twin nodes are merged and the matrix is balanced.

    Examples
    --------
    >>> round(consensus_rate([("a", "b"), ("b", "c"), ("c", "a")]), 9)
    1.5
    >>> consensus_rate([("a", "c"), ("b", "c")])
    0.0
    """
    coupling, digraph = checked_coupling(coupling), bare_digraph(graph, weight=weight)
    rates, scale = link_rates(digraph)
    leading, component = leading_groups(rates)
    if len(leading) != 1:
        return 0.0
    root = np.flatnonzero(component == leading[0])

    def solve() -> Rate:
        with progress_bar(False, "consensus rate") as advance:
            rate = least_real_part(rates[root][:, root], advance)
            ceiling = rate.value + rate.error
            return rate.lesser(_slowest_follower(rates, component, leading[0], ceiling, advance))

    rate = interruptible(solve, large=is_large(digraph))
    value, error = (float(part) * scale * coupling for part in rate)
    if not rate.is_accurate:
        warn(
            f"the consensus rate of {value:.7g} is uncertain by about {error:.1g}: the slowest "
            "eigenvalues are very sensitive to rounding, or lie very close together"
        )
    return value


def _slowest_follower(
    rates: csr_array, component: NDArray[np.int64], root: int, ceiling: float, advance: Advance
) -> Rate:
    """Return the least eigenvalue of the components that follow, or `ceiling` if that is less.

    A node's diagonal excess is what it hears from other components. The least eigenvalue of a
    component is real, and lies between its least and its greatest excess (Collatz and Wielandt).
    Noda's iteration rescales the nodes, which keeps the eigenvalues, until those bounds meet.
    """
    rows, rates = entry_rows(rates), rates.copy()
    crossing = component[rows] != component[rates.indices]
    excess = np.bincount(rows[crossing], rates.data[crossing], len(component)).astype(float)
    excess[component == root] = np.inf
    rates.data[crossing] = 0
    rates.eliminate_zeros()
    rounding = 0.0
    for step in range(_MAX_STEPS):
        low, high = np.full(component.max() + 1, np.inf), np.zeros(component.max() + 1)
        np.minimum.at(low, component, excess)
        np.maximum.at(high, component, excess)
        ceiling = min(ceiling, float(high[component].min()))
        undecided = np.flatnonzero(low[component] < ceiling * (1 - _TOLERANCE))
        if not len(undecided):
            return Rate(ceiling, rounding)
        rates, component = rates[undecided][:, undecided], component[undecided]
        excess = excess[undecided]
        if step == _PATIENCE and ceiling > _ROUNDING / _TOLERANCE:
            diagonal, rounding = excess + rates.sum(axis=1), _ROUNDING
            rates = balanced(rates, component, advance)[0]
            excess = diagonal - rates.sum(axis=1)
            continue
        if step > _PATIENCE and low.min() > 0:
            try:  # The lower bound can arrive long before the upper one, and a pivot shows that.
                Elimination(rates, excess - low.min() * (1 + _TOLERANCE), advance)
            except IndefiniteError:
                return Rate(float(low.min()), rounding)
        shift = low[component] - _MARGIN * (np.minimum(high[component], ceiling) - low[component])
        factor = Elimination(rates, excess - shift, advance)
        size = factor.solve(np.ones(len(undecided)))
        # The two are equal, but the sum would cancel the digits of a tiny excess.
        excess = factor.solve(excess) / size if shift.min() < 0 else shift + 1 / size
        rates.data *= size[rates.indices] / size[entry_rows(rates)]
    return Rate(ceiling, ceiling - max(float(low.min()), 0) + rounding)
