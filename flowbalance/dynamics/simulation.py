"""The course of a state over time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from flowbalance.dynamics.exponential import evolve
from flowbalance.dynamics.inputs import (
    Floats,
    State,
    binary_scale,
    checked_coupling,
    checked_state,
    checked_times,
    is_large,
    link_rates,
)
from flowbalance.graph import GraphLike, PerLink
from flowbalance.graph.convert import bare_digraph
from flowbalance.progress import interruptible, progress_bar

_FOREVER = 1e250  # In units of the fastest node's time; later times would overflow.


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """The states of a consensus process at chosen times.

    Attributes
    ----------
    times : ndarray
        The times that were asked for.
    states : ndarray
        One row per time and one column per node, in the order of the labels.
    norms : ndarray
        The Euclidean norm of each row.

    Examples
    --------
    >>> simulate_consensus([("a", "b")], [1, 0], [0, 1, 2])
    <Trajectory of 2 nodes at 3 times>
    """

    times: Floats
    states: Floats
    norms: Floats

    def __repr__(self) -> str:
        return f"<Trajectory of {self.states.shape[1]:,} nodes at {len(self.times):,} times>"


def simulate_consensus(
    graph: GraphLike,
    state: State,
    times: ArrayLike,
    *,
    coupling: float = 1.0,
    weight: PerLink | None = "weight",
    progress: bool = False,
) -> Trajectory:
    """Solve ``dx/dt = coupling * L @ x``, in which a link u -> v pulls v towards u.

    Parameters
    ----------
    graph : GraphLike
        Any graph, with or without a spanning tree.
    state : array_like or mapping
        The state at time 0: one value per node, in the order of the labels or by label.
    times : array_like
        Increasing and not negative. The first need not be 0.
    coupling : float
        A positive factor on all weights.
    weight : str, per-link values or None
        The link attribute or column that holds the weights. None gives each link weight 1.
    progress : bool
        Show a progress bar on standard error.

    Returns
    -------
    Trajectory

    Raises
    ------
    GraphError
        If the state, the times, the coupling or a weight is not valid.
    ConvergenceError
        If an iteration on a large graph does not reach its accuracy.

    See Also
    --------
    consensus_value : Where the states end.
    most_reactive_state : The start from which the norm grows fastest.

    Notes
    -----
    Up to 500 nodes, the exponential is squared as a stochastic matrix. Larger graphs stay sparse:
    uniformisation covers early times, and a rational Krylov method late ones, so that stiffness
    costs little.

    References
    ----------
    R. Olfati-Saber and R. M. Murray, "Consensus problems in networks of agents with switching
    topology and time-delays", *IEEE Trans. Automat. Control* 49, 2004.

    J. van den Eshof and M. Hochbruck, "Preconditioning Lanczos approximations to the matrix
    exponential", *SIAM J. Sci. Comput.* 27, 2006.

    Examples
    --------
    >>> simulate_consensus([("a", "b")], {"a": 1, "b": 0}, [0, 1, 1e9]).states.round(4).tolist()
    [[1.0, 0.0], [1.0, 0.6321], [1.0, 1.0]]
    """
    digraph = bare_digraph(graph, weight=weight)
    rates, scale = link_rates(digraph)
    start, instants = checked_state(digraph, state), checked_times(times)
    with np.errstate(over="ignore"):
        scaled_times = np.minimum(instants * checked_coupling(coupling) * scale, _FOREVER)
    size = binary_scale(start)
    start = start / size

    def solve() -> Floats:
        with progress_bar(progress, "simulating", len(instants), "times") as advance:
            return evolve(rates, start, scaled_times, advance)

    if rates.nnz and len(instants):
        states = interruptible(solve, large=is_large(digraph))
    else:
        states = np.tile(start, (len(instants), 1))
    norms = np.sqrt(np.einsum("ij,ij->i", states, states)) * size
    states *= size
    return Trajectory(instants, states, norms)
