"""The picture of a route."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from flowbalance.graph.access import numbers_of
from flowbalance.graph.adapters.places import Points
from flowbalance.phrases import counted
from flowbalance.plot import canvas, maps
from flowbalance.plot.canvas import BLUE, RED
from flowbalance.plot.maps import Positions
from flowbalance.routes import Eulerization
from flowbalance.routes.result import traversed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def route(
    result: Eulerization[Any], ax: Axes | None = None, *, pos: Positions | None = None
) -> Axes:
    """Draw the streets with the direction in which the route takes them.

    Required streets are blue, or red if they are repeated. The ways between them are orange, and
    streets that the route does not take are grey.

    Parameters
    ----------
    result : Eulerization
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
    flowbalance.eulerize : Finds the route.

    Examples
    --------
    >>> import flowbalance as fb
    >>> fb.plot.route(fb.eulerize([(0, 1), (1, 2), (2, 0), (0, 2)])).get_title()
    'Route: 5 steps, cost 5 (1 for repeats)'
    """
    canvas.require_type(result, Eulerization, "eulerize")
    ax, (problem, traversals) = canvas.axes(ax), traversed(result)
    graph = problem.origin.digraph
    places = maps.known_places(problem.origin, pos) or maps.laid_out(graph)
    maps.draw_ground(ax, graph, places)
    repeats, scale = result.repeats, 2 if graph.n_links <= 100 else 1
    is_required, is_taken = problem.streets.required_links(graph.n_links), traversals > 0
    for marks, label, colour, width in (
        (~is_required & ~is_taken, "not taken", "#d0d0d0", 0.5),
        (~is_required & is_taken, "on the way", "#e69f00", 1.0),
        (is_required & is_taken & (repeats == 0), "required", BLUE, 0.7),
        (is_required & (repeats == 1), "one repeat", RED, 1.2),
        (is_required & (repeats > 1), "more repeats", "#5c0a0a", 2.0),
    ):
        if marks.any():
            lines = [places.line(graph, link) for link in np.flatnonzero(marks).tolist()]
            arrow = 0 if label == "not taken" else (3.5 + 1.5 * width) * scale
            maps.draw_lines(
                ax, places, lines, arrow, color=colour, linewidth=width * scale, label=label
            )
    if not problem.ends.is_closed or len(problem.ends.given):
        points = places.points[numbers_of(graph, result.route(), "the route")]
        _mark(ax, points[:1], "start", "o")
        if not problem.ends.is_closed:
            _mark(ax, points[-1:], "end", "s")
    total, extra = (
        f"{x:,.0f}" if x >= 1000 else f"{x:.4g}" for x in (result.route_cost, result.cost)
    )
    steps = counted(int(traversals.sum()), "step")
    beyond = "for repeats" if is_required.all() else "beyond the required streets"
    ax.set_title(f"Route: {steps}, cost {total} ({extra} {beyond})")
    if graph.n_links:
        canvas.key_below(ax)
    return ax


def _mark(ax: Axes, point: Points, label: str, marker: str) -> None:
    ax.scatter(point.real, point.imag, 70, "none", marker=marker, ec="black", zorder=5, label=label)
