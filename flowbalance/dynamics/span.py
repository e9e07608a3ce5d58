"""Choosing times that show how a state overshoots and settles."""

from collections.abc import Iterable

import numpy as np

from flowbalance.dynamics.inputs import Floats, State, checked_coupling, link_rates
from flowbalance.dynamics.simulation import simulate_consensus
from flowbalance.graph import Digraph, GraphLike
from flowbalance.graph.convert import bare_digraph

_N_TIMES = 200
_PROBED_LINKS = 50_000
_E_FOLDINGS = 9  # Four powers of ten.
_SETTLED = 0.02  # Of the range that the norm covers.


def telling_times(graphs: Iterable[GraphLike], state: State, *, coupling: float = 1.0) -> Floats:
    """Return times from 0 until the norm has settled on every graph.

    They are evenly spaced if that shows the peak of each norm, and geometrically otherwise.
    """
    coupling = checked_coupling(coupling)
    events = [event for graph in graphs if (event := _peak_and_end(bare_digraph(graph), state))]
    if not events:
        return np.linspace(0, 1 / coupling, _N_TIMES + 1)
    first, last = min(peak for peak, _ in events), 1.5 * max(end for _, end in events)
    if last <= first * _N_TIMES / 4:
        return np.linspace(0, last, _N_TIMES + 1) / coupling
    return np.append(0, np.geomspace(first / 30, last, _N_TIMES)) / coupling


def times_for_rates(times: Floats, rates: Iterable[float | None]) -> Floats:
    """Go on from `telling_times` until disagreement has fallen a long way at each of the rates."""
    last = max([times[-1], *(_E_FOLDINGS / rate for rate in rates if rate)])
    if last <= times[1] * _N_TIMES * 4 and np.isclose(times[2], 2 * times[1]):
        return np.linspace(0, last, 2 * _N_TIMES + 1)
    return np.append(0, np.geomspace(times[1] / 10, last, 2 * _N_TIMES))


def _peak_and_end(digraph: Digraph, state: State) -> tuple[float, float] | None:
    """Probe the norm at doubling times, from the fastest link to well past the slowest.

    A norm that never rises has its end for a peak, and one that never moves has neither. Where
    probing would cost more than the simulation itself, both are estimated: the peak from the
    fastest node, and the end from when all but the slowest twentieth have followed their inputs.
    """
    rates, scale = link_rates(digraph)
    if not rates.nnz:
        return None
    if rates.nnz > _PROBED_LINKS:
        strength = rates.sum(axis=1) * scale
        return 1 / strength.max(), 10 / np.quantile(strength[strength > 0], 0.05)
    horizon = min(10 * digraph.n_nodes**2 / float(rates.data.min()), 1e30)
    times = np.append(0, 2 ** np.arange(-6, np.log2(horizon))) / scale
    norms = simulate_consensus(digraph, state, times).norms
    if np.ptp(norms) <= 1e-9 * norms.max():
        return None
    end = np.flatnonzero(np.abs(norms - norms[-1]) > _SETTLED * np.ptp(norms))[-1] + 1
    peak = min(int(norms.argmax()) or end, end)
    return float(times[peak]), float(times[end])
