"""A small graph drawn as named nodes and arrows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph
from flowbalance.plot.canvas import GREY, LITERAL, RED, plain
from flowbalance.plot.layout import bend, place_nodes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

STYLES: dict[str, dict[str, Any]] = {
    "kept": {"color": GREY, "linewidth": 1.2, "linestyle": "-"},
    "added": {"color": "black", "linewidth": 2.0, "linestyle": "-"},
    "removed": {"color": RED, "linewidth": 1.8, "linestyle": "--"},
}
_FEW_NODES = 15
_HEAD = "-|>,head_length=0.55,head_width=0.22"
_ARROW = 15  # The scale of an arrowhead among few nodes, in points.


def draw_network(ax: Axes, graph: Digraph, links: Mapping[str, NDArray[np.int64]]) -> list[Text]:
    """Draw rows ``(u, v)`` in the style that their key names, and return the nodes' texts.

    Only `graph` decides the layout, so its nodes stay in place whatever the `links`. Parallel
    links of one style share an arrow that shows their number.
    """
    points = place_nodes(graph)
    few = graph.n_nodes <= _FEW_NODES
    names = [plain(label, 14 if few else 9) for label in graph.labels]
    shape = "circle,pad=0.35" if all(len(name) <= 2 for name in names) else "round,pad=0.35"
    box = {"boxstyle": shape, "facecolor": "#e6f0f9", "edgecolor": "#4a6b8a"}
    font: dict[str, Any] = {"size": 11 if few else 7.5, "ha": "center", "va": "center"}
    nodes = [
        ax.text(point.real, point.imag, name, bbox=box, zorder=1, **font, **LITERAL)
        for point, name in zip(points, names, strict=True)
    ]
    arrows = Counter((kind, u, v) for kind, rows in links.items() for u, v in rows.tolist())
    pairs = {(u, v) for _, u, v in arrows}
    drawn: Counter[tuple[int, int]] = Counter()
    for (kind, u, v), count in arrows.items():
        amount = bend(points, u, v, (v, u) in pairs) + 0.2 * drawn[u, v]
        drawn[u, v] += 1
        _draw_link(ax, nodes[u], nodes[v], amount, kind, count, _ARROW * (1 if few else 0.7))
    ax.update_datalim([(-1.6, -1.15), (1.6, 1.15)])
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.02)
    ax.autoscale_view()
    ax.set_axis_off()
    return nodes


def _draw_link(
    ax: Axes, tail: Text, head: Text, amount: float, kind: str, count: int, size: float
) -> None:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.transforms import ScaledTranslation

    style, times = STYLES[kind], f"\N{MULTIPLICATION SIGN}{count}" if count > 1 else ""
    start, end = complex(*tail.get_position()), complex(*head.get_position())
    if tail is head:
        above = ax.transData + ScaledTranslation(0, size / 72, ax.figure.dpi_scale_trans)
        ax.text(*tail.get_position(), f"↺{times}", transform=above, ha="center", zorder=4)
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
        "zorder": 2 if kind == "kept" else 3,
        "in_layout": False,
        "clip_on": False,
    }
    line: dict[str, Any] = {**style, "label": f"_{kind}"}
    line["linewidth"] *= size / _ARROW
    if style["linestyle"] == "-":
        ax.add_artist(FancyArrowPatch(arrowstyle=_HEAD, **shared, **line))
    else:  # Dashes would fray the head, so it is an arrow of its own, without a shaft.
        ax.add_artist(FancyArrowPatch(arrowstyle="-", shrinkB=size / 2, **shared, **line))
        shared["mutation_scale"] *= 1.3
        ax.add_artist(FancyArrowPatch(arrowstyle=_HEAD, color=style["color"], lw=0, **shared))
    if times:
        middle = (start + end) / 2 - 0.5j * amount * (end - start)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        font: dict[str, Any] = {"size": 8, "ha": "center", "va": "center", "zorder": 4}
        ax.text(middle.real, middle.imag, times, color=style["color"], bbox=box, **font)
