"""The pictures that are curves: the norm over time, and structural reactivity."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from flowbalance.dynamics import Trajectory
from flowbalance.ensembles import Sweep, expected_reactivity
from flowbalance.errors import GraphError
from flowbalance.plot.canvas import GREY, LITERAL, axes, chart, plain, require_type

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CROWDED = 50  # Time is logarithmic if half the samples lie in the first fiftieth of the span.


def norms(
    trajectories: Trajectory | Iterable[Trajectory] | Mapping[Any, Trajectory],
    ax: Axes | None = None,
) -> Axes:
    """Draw the norm of the state over time.

    A norm that rises above its start gets a dot at its peak, and a dotted line at its start. The
    time axis is logarithmic if the times crowd towards 0, as those of `numpy.geomspace` do.

    Parameters
    ----------
    trajectories : Trajectory, sequence of Trajectory, or mapping
        The keys of a mapping are the texts of the legend.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import flowbalance as fb
    >>> run = fb.simulate_consensus([("a", "b")], [1.0, 0.0], [0.0, 1.0, 2.0])
    >>> fb.plot.norms({"one way": run}).get_xlabel()
    'time'
    """
    runs = _named(trajectories)
    ax = axes(ax)
    lines = []
    for run in runs.values():
        (line,) = ax.plot(run.times, run.norms, lw=2, marker="o" if len(run.times) == 1 else "")
        lines.append(line)
        if len(run.norms) and run.norms.max() > run.norms[0] * (1 + 1e-6):
            peak = run.norms.argmax()
            ax.axhline(run.norms[0], color=GREY, linestyle=":", zorder=1)
            ax.scatter(run.times[peak], run.norms[peak], color=line.get_color(), clip_on=False)
    times = np.concatenate([run.times for run in runs.values()])
    later = times[times > 0]
    if len(later) and later.max() > _CROWDED * np.median(later):
        if len(later) == len(times):
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(later.min())))
    ax.margins(x=0)
    chart(ax, "time", "norm of the state")
    if len(runs) > 1 or isinstance(trajectories, Mapping):
        # The texts are set afterwards, since a legend may drop a label that starts with "_".
        legend = ax.legend(lines, ["run"] * len(lines), loc="best", frameon=False)
        for text, name in zip(legend.get_texts(), runs, strict=True):
            text.set(text=plain(name, 48), **LITERAL)
    return ax


def sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Draw the mean structural reactivity of random graphs against the link probability.

    Each size has a band of one standard deviation, and a dashed curve for the closed form
    ``sqrt((n - 1) p (1 - p) / pi)``.

    Parameters
    ----------
    sweep : Sweep
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import flowbalance as fb
    >>> fb.plot.sweep(fb.sweep_random_graphs([10], [0, 0.5, 1], samples=5)).get_xlabel()
    'link probability p'
    """
    require_type(sweep, Sweep, "sweep_random_graphs")
    ax = axes(ax)
    order = np.argsort(sweep.probabilities)
    p = np.asarray(sweep.probabilities)[order]
    fine = np.linspace(p[0], p[-1], 401)
    for n, mean, std in zip(sweep.sizes, sweep.mean[:, order], sweep.std[:, order], strict=True):
        (line,) = ax.plot(p, mean, "o-", ms=3.5, label=f"n = {n:,}")
        ax.fill_between(p, mean - std, mean + std, color=line.get_color(), alpha=0.2, lw=0)
        (formula,) = ax.plot(fine, expected_reactivity(n, fine), "--", color="black", lw=0.9)
    formula.set_label(r"$\sqrt{(n-1)\,p\,(1-p)\,/\,\pi}$")
    ax.set_ylim(bottom=0)
    chart(ax, "link probability p", "structural reactivity ψ, mean ± s.d.")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    return ax


def _named(trajectories: Any) -> dict[Any, Trajectory]:
    if isinstance(trajectories, Mapping):
        runs = dict(trajectories)
    else:
        several = isinstance(trajectories, Iterable) and not isinstance(trajectories, Trajectory)
        listed = trajectories if several else [trajectories]
        runs = {f"trajectory {number}": run for number, run in enumerate(listed, 1)}
    if not runs:
        raise GraphError("there is no trajectory to draw: give at least one")
    for run in runs.values():
        require_type(run, Trajectory, "simulate_consensus")
    return runs
