"""How fast the norm of a state can grow."""

import math

import numpy as np

from flowbalance.dynamics.inputs import Floats, checked_coupling, is_large, link_rates
from flowbalance.dynamics.perron import top_eigenpair
from flowbalance.graph import (
    Digraph,
    GraphLike,
    PerLink,
    checked_weights,
    imbalance,
    is_balanced,
)
from flowbalance.graph.convert import bare_digraph
from flowbalance.progress import interruptible, progress_bar


def reactivity(
    graph: GraphLike, *, coupling: float = 1.0, weight: PerLink | None = "weight"
) -> float:
    """Return the largest relative rate at which the norm of a state can grow.

    Parameters
    ----------
    graph : GraphLike
    coupling : float
        The positive factor in ``dx/dt = coupling * L @ x``.
    weight : str, per-link values or None
        The link attribute or column that holds the weights. None gives each link weight 1.

    Returns
    -------
    float
        The largest eigenvalue of ``coupling * (L + L.T) / 2``. It is exactly 0 if `is_balanced`
        holds, and positive otherwise.

    Raises
    ------
    GraphError
        If the coupling or a weight is not valid.
    ConvergenceError
        If the eigenvalue fails the check of its residual.

    See Also
    --------
    most_reactive_state : The state that grows at this rate.
    consensus_rate : The rate of decay in the long run.

    Notes
    -----
    LOBPCG runs on the sparse matrix. If the eigenvalue is tiny compared with the weights, it
    runs again with a shift-and-invert preconditioner. Both runs start from a fixed vector.

    References
    ----------
    A. Nazerian, D. Phillips, H. A. Makse and F. Sorrentino, "Single-integrator consensus dynamics
    over minimally reactive networks", arXiv:2306.06839, 2023.

    M. G. Neubert and H. Caswell, "Alternatives to resilience for measuring the responses of
    ecological systems to perturbations", *Ecology* 78, 1997.

    A. V. Knyazev, "Toward the optimal preconditioned eigensolver: locally optimal block
    preconditioned conjugate gradient method", *SIAM J. Sci. Comput.* 23, 2001.

    Examples
    --------
    >>> round(reactivity([("a", "b")]), 6), reactivity([("a", "b"), ("b", "a")])
    (0.207107, 0.0)
    """
    return checked_coupling(coupling) * fastest_growth(bare_digraph(graph, weight=weight))[0]


def most_reactive_state(
    graph: GraphLike, *, coupling: float = 1.0, weight: PerLink | None = "weight"
) -> Floats:
    """Return the state of norm 1 whose norm grows fastest, at the rate `reactivity`.

    Parameters
    ----------
    graph : GraphLike
    coupling : float
        As in `reactivity`. The state is the same for any positive value.
    weight : str, per-link values or None
        The link attribute or column that holds the weights. None gives each link weight 1.

    Returns
    -------
    ndarray
        One value per node, in the order of the labels. None is negative. On a balanced graph no
        state grows, and all values are equal.

    Raises
    ------
    GraphError, ConvergenceError
        As in `reactivity`.

    See Also
    --------
    reactivity : The rate at which this state grows.
    simulate_consensus : Follow the state over time.

    References
    ----------
    M. G. Neubert and H. Caswell, "Alternatives to resilience for measuring the responses of
    ecological systems to perturbations", *Ecology* 78, 1997.

    Examples
    --------
    >>> most_reactive_state([("a", "b")]).round(4).tolist()
    [0.9239, 0.3827]
    """
    checked_coupling(coupling)
    return fastest_growth(bare_digraph(graph, weight=weight))[1]


def fastest_growth(digraph: Digraph) -> tuple[float, Floats]:
    """Return the reactivity at coupling 1, and the state that has it."""
    if is_balanced(digraph):
        return 0.0, np.ones(digraph.n_nodes) / math.sqrt(digraph.n_nodes or 1)
    rates, scale = link_rates(digraph)
    gain = _exact_imbalance(digraph, rates.sum(axis=1) * scale) / scale / 2

    def solve() -> tuple[float, Floats]:
        with progress_bar(False, "reactivity") as advance:
            return top_eigenpair((rates + rates.T) / 2, gain, advance)

    value, state = interruptible(solve, large=is_large(digraph))
    return value * scale, state


def _exact_imbalance(digraph: Digraph, strength: Floats) -> Floats:
    """Sum without rounding at nearly balanced nodes.

    The reactivity is quadratic in a small imbalance, but linear in its rounding error.
    """
    surplus = imbalance(digraph).astype(float)
    if digraph.weight is None:
        return surplus
    close = np.abs(surplus) < 1e-3 * strength
    weight = checked_weights(digraph)
    node = np.concatenate([digraph.source, digraph.target])
    order = np.flatnonzero(close[node])
    order = order[np.argsort(node[order])]
    terms = np.concatenate([weight, -weight])[order]
    nodes, first, count = np.unique(node[order], return_index=True, return_counts=True)
    surplus[nodes] = [
        math.fsum(terms[i:j].tolist()) for i, j in zip(first, first + count, strict=True)
    ]
    return surplus
