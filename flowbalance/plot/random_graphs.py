"""The picture of a sweep over random graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from flowbalance.ensembles import Sweep, expected_reactivity
from flowbalance.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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

    See Also
    --------
    flowbalance.sweep_random_graphs : Measures the graphs, and cites the paper.

    Examples
    --------
    >>> import flowbalance as fb
    >>> fb.plot.sweep(fb.sweep_random_graphs([10], [0, 0.5, 1], samples=5)).get_xlabel()
    'link probability p'
    """
    canvas.require_type(sweep, Sweep, "sweep_random_graphs")
    ax = canvas.axes(ax)
    order = np.argsort(sweep.probabilities)
    p = np.asarray(sweep.probabilities)[order]
    fine = np.linspace(p[0], p[-1], 401)
    for n, mean, std in zip(sweep.sizes, sweep.mean[:, order], sweep.std[:, order], strict=True):
        (line,) = ax.plot(p, mean, "o-", ms=3.5, label=f"n = {n:,}")
        ax.fill_between(p, mean - std, mean + std, color=line.get_color(), alpha=0.2, lw=0)
        (formula,) = ax.plot(fine, expected_reactivity(n, fine), "--", color="black", lw=0.9)
    formula.set_label(r"$\sqrt{(n-1)\,p\,(1-p)\,/\,\pi}$")
    ax.set_ylim(bottom=0)
    canvas.chart(ax, "link probability p", "structural reactivity ψ, mean ± s.d.")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    return ax
