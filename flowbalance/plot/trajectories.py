"""The pictures of consensus over time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from flowbalance.dynamics import Trajectory
from flowbalance.dynamics.inputs import Floats
from flowbalance.errors import GraphError
from flowbalance.phrases import counted
from flowbalance.plot import canvas
from flowbalance.plot.canvas import BLUE, GREY, LITERAL

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

Runs: TypeAlias = Trajectory | Iterable[Trajectory] | Mapping[Any, Trajectory]

_CROWDED = 50  # Time is logarithmic if half the samples lie in the first fiftieth of the span.
_NOISE = 1e-9  # Of the norm; a simulation is no more accurate than this.
_MAX_LINES, _SMALL = 300, 40


def norms(trajectories: Runs, ax: Axes | None = None) -> Axes:
    """Draw the norm of the state over time.

    A norm that rises above its start gets a dot at its peak, and a dotted line at its start. The
    time axis is logarithmic if the times crowd towards 0, as those of `numpy.geomspace` do,
    and then leaves time 0 out.

    Parameters
    ----------
    trajectories : Trajectory, sequence of Trajectory, or mapping
        The keys of a mapping are the texts of the legend.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    flowbalance.simulate_consensus : Makes a trajectory.
    disagreement, states : Other views of it.

    Examples
    --------
    >>> import flowbalance as fb
    >>> run = fb.simulate_consensus([("a", "b")], [1.0, 0.0], [0.0, 1.0, 2.0])
    >>> fb.plot.norms({"one way": run}).get_xlabel()
    'time'
    """
    runs, ax = _named(trajectories), canvas.axes(ax)
    first = _time_axis(ax, runs.values())
    lines = []
    for run in runs.values():
        lines.append(_curve(ax, run.times, run.norms, first))
        if len(run.norms) and run.norms.max() > run.norms[0] * (1 + 1e-6):
            peak, colour = run.norms.argmax(), lines[-1].get_color()
            ax.axhline(run.norms[0], color=GREY, linestyle=":", zorder=1)
            ax.scatter(run.times[peak], run.norms[peak], color=colour, clip_on=False)
    _ignore_rounding(ax)
    canvas.chart(ax, "time", "norm of the state")
    if len(runs) > 1 or isinstance(trajectories, Mapping):
        _legend(ax, lines, runs)
    return ax


def disagreement(trajectories: Runs, ax: Axes | None = None) -> Axes:
    """Draw the distance of the state from its own mean over time, on a logarithmic axis.

    A norm can look settled while the nodes are still far apart, and this shows it. A curve ends
    where it is a billionth of the norm, which is the accuracy of a simulation.

    Parameters
    ----------
    trajectories, ax
        As for `norms`.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    flowbalance.consensus_rate : How fast the curve falls in the end.

    Examples
    --------
    >>> import flowbalance as fb
    >>> run = fb.simulate_consensus([("a", "b")], [1.0, 0.0], [0.0, 1.0, 2.0])
    >>> fb.plot.disagreement(run).get_yscale()
    'log'
    """
    runs, ax = _named(trajectories), canvas.axes(ax)
    first = _time_axis(ax, runs.values())
    lines, least, most = [], np.inf, 0.0
    for run in runs.values():
        size = np.abs(run.states).max(initial=0) or 1.0
        states = run.states / size
        mean = states.sum(axis=1, keepdims=True) / max(states.shape[1], 1)
        distance = np.linalg.norm(states - mean, axis=1) * size
        noise = _NOISE * run.norms.max(initial=0)
        # One sample under the noise stays, to lead the curve off the bottom of the picture.
        shown = np.append(distance[:1] > noise, distance[:-1] > noise)[: len(distance)]
        values = np.where(shown, np.maximum(distance, noise / 1000), np.nan)
        lines.append(_curve(ax, run.times, values, first))
        if shown.any():
            least, most = min(least, max(distance.min(), 2 * noise)), max(most, distance.max())
    ax.set_ylim((least / 2, most * 2) if most else (0.1, 1))
    ax.set_yscale("log")
    if not most:
        ax.text(0.5, 0.5, "the nodes agree from the start", ha="center", transform=ax.transAxes)
    canvas.chart(ax, "time", "disagreement")
    if len(runs) > 1 or isinstance(trajectories, Mapping):
        _legend(ax, lines, runs)
    return ax


def states(trajectory: Trajectory, ax: Axes | None = None) -> Axes:
    """Draw each node's value over time, and a dashed line at the average of the first state.

    At most 300 nodes are drawn. They are chosen evenly from the lowest starting value to the
    highest.

    Parameters
    ----------
    trajectory : Trajectory
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    flowbalance.consensus_value : The value at which the lines meet.

    Examples
    --------
    >>> import flowbalance as fb
    >>> run = fb.simulate_consensus([("a", "b")], [1.0, 0.0], [0.0, 1.0, 2.0])
    >>> fb.plot.states(run).get_ylabel()
    'values of 2 nodes'
    """
    canvas.require_type(trajectory, Trajectory, "simulate_consensus")
    ax, values = canvas.axes(ax), trajectory.states
    first, count = _time_axis(ax, [trajectory]), values.shape[1]
    label = f"values of {counted(count, 'node')}"
    if values.size:
        average = values[0].mean()
        if count > _MAX_LINES:
            ranks = np.linspace(0, count - 1, _MAX_LINES).round().astype(int)
            values = values[:, np.argsort(values[0])[ranks]]
            label = f"values of {_MAX_LINES} of {count:,} nodes"
        alpha = 0.8 if count <= _SMALL else 0.3
        for column in values.T:
            _curve(ax, trajectory.times, column, first).set(color=BLUE, lw=1.1, alpha=alpha)
        ax.axhline(average, color="black", linestyle="--", lw=1, label="true average")
        ax.legend(loc="upper right", frameon=False)
    _ignore_rounding(ax)
    canvas.chart(ax, "time", label)
    return ax


def comparison(runs: Mapping[str, Trajectory], ax: Axes) -> None:
    """Replace `ax` with the norms, the disagreement and, on a small graph, the nodes' values."""
    is_small = all(run.states.shape[1] <= _MAX_LINES for run in runs.values())
    figure = ax.get_figure()
    assert figure is not None
    ax.remove()
    figure.figure.set_size_inches(10, 7.2 if is_small else 4)
    panels = figure.subplots(1 + is_small, 2, sharex=True, squeeze=False)
    norms(runs, panels[0, 0])
    disagreement(runs, panels[0, 1])
    if is_small:
        panels[1, 1].sharey(panels[1, 0])
        for panel, (name, run) in zip(panels[1], runs.items(), strict=True):
            states(run, panel).set_title(name)
        for panel in panels[0]:
            panel.tick_params(labelbottom=True)


def _time_axis(ax: Axes, runs: Iterable[Trajectory]) -> float:
    """Choose the scale of the time axis, and return the first time that it can show."""
    times = np.concatenate([run.times for run in runs])
    later = times[times > 0]
    ax.margins(x=0)
    if not (len(later) and later.max() > _CROWDED * np.median(later)):
        return 0.0
    ax.set_xscale("log")
    return float(later.min())


def _ignore_rounding(ax: Axes) -> None:
    """Draw values that differ only by rounding as the flat line that they are."""
    low, high = ax.get_ylim()
    if high - low < 1e-10 * abs(high):
        ax.set_ylim(low - 0.05 * abs(low), high + 0.05 * abs(high))


def _curve(ax: Axes, times: Floats, values: Floats, first: float) -> Line2D:
    shown = times >= first
    return ax.plot(times[shown], values[shown], lw=2, marker="o" if shown.sum() == 1 else "")[0]


def _legend(ax: Axes, lines: list[Line2D], names: Iterable[Any]) -> None:
    """Set the texts afterwards, since a legend may drop a label that starts with "_"."""
    legend = ax.legend(lines, ["run"] * len(lines), loc="best", frameon=False)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=canvas.plain(name, 48), **LITERAL)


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
        canvas.require_type(run, Trajectory, "simulate_consensus")
    return runs
