"""How fast disagreement dies out.

Ordered by strong components, the Laplacian is block triangular, so each component has eigenvalues
of its own. The one that leads has the eigenvalue 0, and the others all follow it.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flowbalance.dynamics.consensus import leading_groups
from flowbalance.dynamics.elimination import Elimination, entry_rows
from flowbalance.dynamics.inputs import checked_coupling, is_large, link_rates
from flowbalance.dynamics.spectrum import least_real_part
from flowbalance.errors import ConvergenceError
from flowbalance.graph import GraphLike, PerLink
from flowbalance.graph.convert import bare_digraph
from flowbalance.progress import Advance, interruptible, progress_bar

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_TOLERANCE = 1e-9
_MAX_STEPS = 200
_MARGIN = 1e-3  # Of the width of a bracket: how far the shift stays below it.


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
        If the iteration does not converge, or if rounding alone would move the eigenvalue.

    Notes
    -----
    Small graphs get all their eigenvalues computed. Large ones stay sparse, and use Arnoldi's
    method. Both keep their accuracy where the rate is a trillionth of the largest weight.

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

    def solve() -> float:
        with progress_bar(False, "consensus rate") as advance:
            rate = least_real_part(rates[root][:, root], advance) if len(root) > 1 else math.inf
            return _slowest_follower(rates, component, leading[0], rate, advance)

    return interruptible(solve, large=is_large(digraph)) * scale * coupling


def _slowest_follower(
    rates: csr_array, component: NDArray[np.int64], root: int, ceiling: float, advance: Advance
) -> float:
    """Return the least eigenvalue of the components that follow, or `ceiling` if that is less.

    A node's *leak* is what it hears from other components. The least eigenvalue of a component is
    real, and lies between its least and its greatest leak. Noda's iteration rescales the nodes,
    which keeps the eigenvalues, until those two bounds meet.
    """
    rows, rates = entry_rows(rates), rates.copy()
    crossing = component[rows] != component[rates.indices]
    leak = np.bincount(rows[crossing], rates.data[crossing], len(component)).astype(float)
    leak[component == root] = np.inf
    rates.data[crossing] = 0
    rates.eliminate_zeros()
    for _ in range(_MAX_STEPS):
        low, high = np.full(component.max() + 1, np.inf), np.zeros(component.max() + 1)
        np.minimum.at(low, component, leak)
        np.maximum.at(high, component, leak)
        ceiling = min(ceiling, float(high[component].min()))
        undecided = np.flatnonzero(low[component] < ceiling * (1 - _TOLERANCE))
        if not len(undecided):
            return ceiling
        rates, component = rates[undecided][:, undecided], component[undecided]
        shift = low[component] - _MARGIN * (np.minimum(high[component], ceiling) - low[component])
        factor = Elimination(rates, leak[undecided] - shift, advance)
        size = factor.solve(np.ones(len(undecided)))
        leak = shift + 1 / size
        rates.data *= size[rates.indices] / size[entry_rows(rates)]
    raise ConvergenceError(
        f"the consensus rate did not converge in {_MAX_STEPS} steps: some nodes follow the others "
        "only over a very long chain of links"
    )
