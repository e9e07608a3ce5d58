"""A small graph drawn as named nodes and arrows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph, checked_weights
from flowbalance.plot.canvas import BLUE, GREY, LITERAL, RED, plain
from flowbalance.plot.layout import Points, bend, in_frame, place_nodes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

STYLES: dict[str, dict[str, Any]] = {
    "kept": {"color": GREY, "linewidth": 1.2, "linestyle": "-"},
    "added": {"color": "black", "linewidth": 2.0, "linestyle": "-"},
    "removed": {"color": RED, "linewidth": 1.8, "linestyle": "--"},
}
Arrow = tuple[dict[str, Any], int, int]

_FEW_NODES = 15
_HEAD = "-|>,head_length=0.55,head_width=0.22"
_ARROW = 15  # The scale of an arrowhead among few nodes, in points.


def draw_network(
    ax: Axes, graph: Digraph, links: Mapping[str, NDArray[np.int64]], points: Points | None = None
) -> list[Text]:
    """Draw rows ``(u, v)`` in the style that their key names, and return the nodes' texts.

    Without `points`, only `graph` decides the layout, whatever the `links`. Parallel
    links of one style share an arrow that shows their number.
    """
    points = place_nodes(graph) if points is None else in_frame(points)
    nodes = _draw_nodes(ax, graph, points)
    arrows = Counter((kind, u, v) for kind, rows in links.items() for u, v in rows.tolist())
    marks = [f"\N{MULTIPLICATION SIGN}{count}" * (count > 1) for count in arrows.values()]
    styled = [(STYLES[kind] | {"label": f"_{kind}"}, u, v) for kind, u, v in arrows]
    _draw_links(ax, nodes, points, styled, marks)
    return nodes


def draw_amounts(ax: Axes, graph: Digraph, points: Points, marks: list[str] | None = None) -> None:
    """Draw each link as wide as its weight, and with that or its mark written on it."""
    weights = checked_weights(graph)
    widths = 0.9 + 2.6 * weights / (weights.max(initial=0) or 1)
    styles = [{"color": BLUE, "linewidth": width, "linestyle": "-"} for width in widths]
    arrows = list(zip(styles, graph.source.tolist(), graph.target.tolist(), strict=True))
    texts = marks or [
        f"{weight:,.12g}" if weight == round(weight, 2) else f"{weight:.4g}" for weight in weights
    ]
    _draw_links(ax, _draw_nodes(ax, graph, points), points, arrows, texts)


def _draw_nodes(ax: Axes, graph: Digraph, points: Points) -> list[Text]:
    few = graph.n_nodes <= _FEW_NODES
    names = [plain(label, 24 if few else 20) for label in graph.labels]
    shape = "circle,pad=0.35" if all(len(name) <= 2 for name in names) else "round,pad=0.35"
    box = {"boxstyle": shape, "facecolor": "#e6f0f9", "edgecolor": "#4a6b8a"}
    font: dict[str, Any] = {"size": 11 if few else 7.5, "ha": "center", "va": "center"}
    ax.update_datalim([(-1.6, -1.15), (1.6, 1.15)])
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.02)
    ax.autoscale_view()
    ax.set_axis_off()
    return [
        ax.text(point.real, point.imag, name, bbox=box, zorder=1, **font, **LITERAL)
        for point, name in zip(points, names, strict=True)
    ]


def _draw_links(
    ax: Axes, nodes: list[Text], points: Points, arrows: list[Arrow], marks: list[str]
) -> None:
    pairs, drawn = {(u, v) for _, u, v in arrows}, Counter[tuple[int, int]]()
    size = _ARROW * (1 if len(nodes) <= _FEW_NODES else 0.7)
    for (style, u, v), mark in zip(arrows, marks, strict=True):
        amount = bend(points, u, v, (v, u) in pairs) + 0.2 * drawn[u, v]
        drawn[u, v] += 1
        _draw_link(ax, nodes[u], nodes[v], amount, style, mark, size)


def _draw_link(
    ax: Axes, tail: Text, head: Text, amount: float, style: dict[str, Any], mark: str, size: float
) -> None:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.transforms import ScaledTranslation

    start, end = complex(*tail.get_position()), complex(*head.get_position())
    if tail is head:
        above = ax.transData + ScaledTranslation(0, size / 72, ax.figure.dpi_scale_trans)
        ax.text(*tail.get_position(), f"↺{mark}", transform=above, ha="center", zorder=4)
        return
    # An arrow stops at the boxes of its nodes, which know their size only once they are drawn:
    # so arrows lie above nodes.
    shared: dict[str, Any] = {
        "posA": tail.get_position(),
        "posB": head.get_position(),
        "patchA": tail.get_bbox_patch(),
        "patchB": head.get_bbox_patch(),
        "connectionstyle": f"arc3,rad={amount}",
        "mutation_scale": size,
        "zorder": 2 if style["color"] == GREY else 3,
        "in_layout": False,
        "clip_on": False,
    }
    line: dict[str, Any] = dict(style)
    line["linewidth"] *= size / _ARROW
    if style["linestyle"] == "-":
        ax.add_artist(FancyArrowPatch(arrowstyle=_HEAD, **shared, **line))
    else:  # Dashes would fray the head, so it is an arrow of its own, without a shaft.
        ax.add_artist(FancyArrowPatch(arrowstyle="-", shrinkB=size / 2, **shared, **line))
        shared["mutation_scale"] *= 1.3
        ax.add_artist(FancyArrowPatch(arrowstyle=_HEAD, color=style["color"], lw=0, **shared))
    if mark:
        middle = (start + end) / 2 - 0.5j * amount * (end - start)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        font: dict[str, Any] = {"size": 8, "ha": "center", "va": "center", "zorder": 4}
        ax.text(middle.real, middle.imag, mark, color=style["color"], bbox=box, **font)
