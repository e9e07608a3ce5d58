"""The picture of added and removed links."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph
from flowbalance.graph.adapters.places import Places, Points
from flowbalance.links import LinkBalance
from flowbalance.links.result import numbered_edits, origin_of
from flowbalance.phrases import counted
from flowbalance.plot import canvas, maps
from flowbalance.plot.canvas import RED
from flowbalance.plot.maps import MAX_LINES, Positions
from flowbalance.plot.network import STYLES, draw_network

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_NODES, _MAX_LINKS, _BARS = 40, 100, 15
_LAID_OUT_NODES, _LAID_OUT_LINKS = 600, 3000


def edits(
    result: LinkBalance[Any], ax: Axes | None = None, *, pos: Positions | None = None
) -> Axes:
    """Draw a graph with its added links in black, and its removed links red and dashed.

    Above 40 nodes or 100 links, nodes are drawn as dots. A graph that has no positions and more
    than 600 nodes or 3,000 links gets a summary instead. It shows the totals, and a bar for each
    of the 15 most edited nodes.

    Parameters
    ----------
    result : LinkBalance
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
    flowbalance.balance_links : Finds the edits.

    Notes
    -----
    The layout depends only on the graph before the edits, so results for one graph can be set
    side by side. Parallel links share an arrow that shows their number, and ↺ marks a loop.

    Examples
    --------
    >>> import flowbalance as fb
    >>> fb.plot.edits(fb.balance_links([("a", "b"), ("b", "c")])).get_title()
    '1 edit to balance 3 nodes and 2 links'
    """
    canvas.require_type(result, LinkBalance, "balance_links")
    ax = canvas.axes(ax)
    graph, (removed, added) = numbered_edits(result)
    rows = np.column_stack([graph.source, graph.target])
    links = {"kept": np.delete(rows, removed, axis=0), "added": added, "removed": rows[removed]}
    ax.set_title(
        f"{counted(result.edits, 'edit')} to balance "
        f"{counted(graph.n_nodes, 'node')} and {counted(graph.n_links, 'link')}"
    )
    places, size = maps.known_places(origin_of(result), pos), graph.n_links + len(added)
    if places is None and graph.n_nodes <= _LAID_OUT_NODES and size <= _LAID_OUT_LINKS:
        places = maps.laid_out(graph)
    if places is not None and graph.n_nodes <= _MAX_NODES and size <= _MAX_LINKS:
        draw_network(ax, graph, links, places.points if graph.n_nodes else None)
        _draw_key(ax, links)
    elif places is not None and (pos is not None or size <= MAX_LINES):
        maps.draw_ground(ax, graph, places)
        kept = np.delete(np.arange(graph.n_links), removed).tolist()
        _draw_on_map(ax, places, "kept", [places.line(graph, link) for link in kept])
        _draw_on_map(ax, places, "added", places.points[added])
        _draw_on_map(ax, places, "removed", [places.line(graph, link) for link in removed])
        _draw_key(ax, links)
    elif result.edits:
        _draw_busiest(ax, graph, added, links["removed"])
    else:
        canvas.draw_message(ax, "Already balanced")
    return ax


def _draw_on_map(ax: Axes, places: Places, kind: str, lines: Iterable[Points]) -> None:
    style = STYLES[kind] | {"linewidth": 0.6 * STYLES[kind]["linewidth"], "label": f"_{kind}"}
    arrow, zorder = (3.5, 1) if kind == "kept" else (6, 2)
    maps.draw_lines(ax, places, lines, arrow, zorder=zorder, **style)


def _draw_key(ax: Axes, links: dict[str, NDArray[np.int64]]) -> None:
    from matplotlib.lines import Line2D

    names = {kind: f"{len(rows):,} {kind}" for kind, rows in links.items() if len(rows)}
    if handles := [Line2D([], [], label=name, **STYLES[kind]) for kind, name in names.items()]:
        canvas.key_below(ax, handles)


def _draw_busiest(
    ax: Axes, graph: Digraph, added: NDArray[np.int64], removed: NDArray[np.int64]
) -> None:
    gained, lost = (np.bincount(rows.ravel(), minlength=graph.n_nodes) for rows in (added, removed))
    total = gained + lost
    touched = int(np.count_nonzero(total))
    top = np.argsort(-total, kind="stable")[: min(_BARS, touched)]
    rows = np.arange(len(top))
    # A bar with an empty label stays out of the legend.
    label = f"{len(added):,} added in all" if len(added) else ""
    ax.barh(rows, gained[top], 0.7, color="black", label=label)
    label = f"{len(removed):,} removed in all" if len(removed) else ""
    dashed: dict[str, Any] = {"facecolor": "#fbdcdc", "edgecolor": RED, "linestyle": "--"}
    widths = np.where(lost[top] > 0, 1.0, 0.0)
    bars = ax.barh(rows, lost[top], 0.7, left=gained[top], linewidth=widths, label=label, **dashed)
    ax.bar_label(bars, [f"{count:,}" for count in total[top]], padding=4, size=9)
    canvas.name_rows(ax, [canvas.plain(label, 24) for label in graph.labels[top]])
    ax.set_xlim(0, 1.12 * total.max())
    ax.locator_params(axis="x", integer=True)
    shown = f"the {len(top)} most edited of {touched:,} edited nodes"
    canvas.chart(ax, "edited links at the node", shown)
    ax.grid(visible=False, axis="y")
    canvas.key_below(ax).get_patches()[-1].set_linewidth(1)
