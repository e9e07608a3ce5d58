"""The picture of weights before and after balancing."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from flowbalance.graph import checked_weights
from flowbalance.graph.adapters.places import Places
from flowbalance.phrases import counted
from flowbalance.plot import canvas, maps
from flowbalance.plot.canvas import BLUE, GREY, RED, SLATE
from flowbalance.plot.maps import MAX_LINES, Positions
from flowbalance.weights import WeightBalance
from flowbalance.weights.objectives import Floats
from flowbalance.weights.result import problem_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_ROWS, _MAX_DOTS = 25, 2000
_WIDE = 100  # A greater ratio of weights gets a logarithmic axis.


def weights(
    result: WeightBalance[Any], ax: Axes | None = None, *, pos: Positions | None = None
) -> Axes:
    """Draw each link's weight before and after balancing.

    If the nodes have positions, this is a map. A link's width shows its new weight, and its colour
    shows the change.

    Otherwise up to 25 links get a named row each. More are drawn as dots of new against old weight,
    and more than 2,000 as the density of those dots, or as a histogram if all old weights are
    equal. Wide ranges get logarithmic axes. Loops and links of weight 0 never change, and are only
    counted in the title.

    Parameters
    ----------
    result : WeightBalance
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.
    pos : mapping, array_like or "auto", optional
        The ``(x, y)`` of each node, by label or in order; or ``"auto"`` for a layout of up to 1,000
        nodes. By default the nodes' own ``x`` and ``y``, ``lon`` and ``lat``, or ``pos``.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    flowbalance.balance_weights : Finds the weights.

    Examples
    --------
    >>> import flowbalance as fb
    >>> ax = fb.plot.weights(fb.balance_weights([("a", "b", 1.0), ("b", "a", 3.0)]))
    >>> [row.get_text() for row in ax.get_yticklabels()]
    ['a → b', 'b → a']
    """
    canvas.require_type(result, WeightBalance, "balance_weights")
    ax, problem = canvas.axes(ax), problem_of(result)
    graph, links = problem.graph, np.sort(problem.links)
    places = maps.known_places(problem.origin, pos)
    if places is not None and len(links) and (pos is not None or len(links) <= MAX_LINES):
        return _draw_map(ax, result, places)
    n_changing, n_added = len(links), len(result.added)
    if n_changing > _MAX_ROWS and n_changing > n_added:  # An old weight of 0 fits no cloud.
        links = links[: n_changing - n_added]
    before, after = checked_weights(graph)[links], result.weights[links]
    title = f"Weights of {counted(n_changing, 'link')}, {result.n_at_floor:,} at the floor"
    if fixed := graph.n_links - n_changing:
        title += f"\nnot shown: {counted(fixed, 'link')} that cannot change (loops, weight 0)"
    if len(links) < n_changing:
        title += f"\nnot shown: {counted(n_added, 'added link')}"
    ax.set_title(title)
    if not len(links):
        ax.set_axis_off()
        return ax
    # A weight at the floor is as good as 0, and is no reason for a logarithmic axis.
    floor = problem.link_floor.max()
    sizable = np.concatenate([before, after[after > 2 * floor]])
    wide = bool(before.all() and sizable.max() > _WIDE * np.quantile(sizable, 0.05, method="lower"))
    if wide:
        ax.set_xscale("log")
        if not after.all():  # A logarithmic axis has no place for 0.
            title += f"\n{counted(int((after == 0).sum()), 'link')} at 0, drawn at the lower edge"
            edge = min(before.min(), after[after > 0].min(initial=np.inf)) / 3
            after = np.where(after > 0, after, edge)
            ax.set_title(title)
    if len(links) <= _MAX_ROWS:
        _draw_rows(ax, canvas.link_names(graph, links, 24), before, after, wide)
    elif before.min() == before.max():
        _draw_histogram(ax, before[0], after, wide)
    else:
        _draw_cloud(ax, before, after, wide)
    canvas.key_below(ax)
    return ax


def _draw_map(ax: Axes, result: WeightBalance[Any], places: Places) -> Axes:
    from matplotlib.colors import LinearSegmentedColormap, Normalize

    graph, links = problem_of(result).graph, problem_of(result).links
    after = result.weights[links]
    change = after - checked_weights(graph)[links]
    order = np.argsort(np.abs(change))
    reach = np.quantile(np.abs(change), 0.98, method="higher") or np.abs(change).max() or 1
    maps.draw_ground(ax, graph, places)
    drawn = maps.draw_lines(
        ax,
        places,
        [places.line(graph, link) for link in links[order]],
        9 if len(links) <= 100 else 5,
        array=change[order],
        cmap=LinearSegmentedColormap.from_list("change", [RED, "#c9ced4", BLUE]),
        norm=Normalize(-reach, reach),
        linewidth=0.5 + 2 * after[order] / (after.max() or 1),
    )
    ax.figure.colorbar(drawn, ax=ax, label="change of weight", shrink=0.7, extend="both")
    ax.set_title(f"Weights of {counted(len(links), 'link')}; width shows the new weight")
    return ax


def _bins(values: Floats, wide: bool) -> Floats:
    if wide:
        return np.geomspace(values.min() / 1.5, values.max() * 1.5, 70)
    return np.linspace(0, values.max() * 1.05, 70)


def _draw_rows(ax: Axes, names: list[str], before: Floats, after: Floats, wide: bool) -> None:
    rows = np.arange(len(names))
    ax.hlines(rows, before, after, color=GREY, linewidth=2)
    ax.plot(before, rows, "o", color=SLATE, markerfacecolor="white", ms=9, label="before")
    ax.plot(after, rows, "o", color=BLUE, ms=6.5, label="after")
    canvas.name_rows(ax, names)
    if not wide:
        ax.set_xlim(np.array([-0.02, 1.05]) * max(before.max(), after.max()))
    canvas.chart(ax, "weight")


def _draw_histogram(ax: Axes, before: float, after: Floats, wide: bool) -> None:
    ax.stairs(*np.histogram(after, _bins(after, wide)), fill=True, color=BLUE, label="after")
    ax.axvline(before, linestyle="--", color="black", lw=1, label=f"before: all {before:g}")
    ax.locator_params(axis="y", integer=True)
    canvas.chart(ax, "weight", "links")


def _draw_cloud(ax: Axes, before: Floats, after: Floats, wide: bool) -> None:
    if wide:
        ax.set_yscale("log")
    if len(before) <= _MAX_DOTS:
        ax.plot(before, after, "o", color=BLUE, ms=5, alpha=0.55, mew=0, label="a link")
    else:
        counts, x, y = np.histogram2d(before, after, [_bins(before, wide), _bins(after, wide)])
        canvas.draw_density(ax, counts, x, y, "links", 1, max(counts.max(), 10))
    ends = before.min(), before.max()
    ax.plot(ends, ends, "--", color=SLATE, linewidth=1, label="unchanged")
    canvas.chart(ax, "weight before", "weight after")
