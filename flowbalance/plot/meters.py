"""The picture of how far reconciling moved the meters."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from flowbalance.phrases import counted
from flowbalance.plot import canvas
from flowbalance.plot.canvas import BLUE, PALE, RED
from flowbalance.reconciliation import Reconciliation
from flowbalance.reconciliation.result import problem_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_ROWS = 20


def adjustments(result: Reconciliation[Any], ax: Axes | None = None) -> Axes:
    """Draw the meters that moved most, in standard deviations, with the suspects in red.

    Each of up to 20 bars is a meter's entry in `Reconciliation.scores`. It points to the right if
    the meter read more than the reconciled flow.

    Parameters
    ----------
    result : Reconciliation
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    flowbalance.reconcile : Finds the flows and the scores, and cites the method.

    Examples
    --------
    >>> import flowbalance as fb
    >>> ax = fb.plot.adjustments(fb.reconcile([("a", "b", 50), ("b", "c", 80), ("c", "a", 51)]))
    >>> [row.get_text() for row in ax.get_yticklabels()]
    ['b → c', 'a → b', 'c → a']
    """
    canvas.require_type(result, Reconciliation, "reconcile")
    ax, graph, scores = canvas.axes(ax), problem_of(result).graph, result.scores
    checked = np.flatnonzero(~np.isnan(scores))
    links = checked[np.argsort(-np.abs(scores[checked]), kind="stable")[:_MAX_ROWS]]
    is_suspect = np.isin(links, [link for meters in result.suspects() for link in meters])
    for chosen, colour, label in (is_suspect, RED, "suspect"), (~is_suspect, BLUE, "other meter"):
        if chosen.any():
            bars = ax.barh(np.flatnonzero(chosen), scores[links[chosen]], 0.7, color=colour)
            bars.set_label(label)
    ax.axvspan(-2, 2, color=PALE, zorder=0, label="usual for a sound meter")
    ax.axvline(0, color="black", linewidth=0.8)
    canvas.name_rows(ax, canvas.link_names(graph, links, 18))
    reach = 1.1 * np.abs(scores[links]).max(initial=3)
    ax.set_xlim(-reach, reach)
    canvas.chart(ax, "measured less reconciled, in standard deviations of that difference")
    ax.grid(visible=False, axis="y")
    shown = f"the {len(links)} that moved most of " * (len(links) < len(checked))
    title = f"{shown}{counted(len(checked), 'checked meter')}; p = {result.p_value:.2g}"
    ax.set_title("no meter is checked by another" if math.isnan(result.p_value) else title)
    canvas.key_below(ax)
    return ax
