"""A network of hundreds or thousands of nodes, drawn as lines between points."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from flowbalance.errors import GraphError
from flowbalance.graph import Digraph, Origin
from flowbalance.graph.adapters.places import Places, Points, given_places, places_in
from flowbalance.plot.canvas import LITERAL, plain
from flowbalance.plot.layout import MAX_PLACED, place_nodes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection

Positions: TypeAlias = Mapping[Any, ArrayLike] | ArrayLike | Literal["auto"]
"""The ``(x, y)`` of each node, by label or in order, or "auto" for a layout."""

MAX_LINES = 100_000
_NAMED_NODES, _MAX_ARROWS = 60, 4000


def known_places(origin: Origin, pos: Positions | None) -> Places | None:
    """Return the caller's places, or a layout for ``"auto"``, or else the graph's own."""
    if isinstance(pos, str) and pos == "auto":
        return laid_out(origin.digraph)
    return places_in(origin.attributes()) if pos is None else given_places(origin.digraph, pos)


def laid_out(graph: Digraph) -> Places:
    """Return places at which linked nodes are near each other."""
    if graph.n_nodes > MAX_PLACED:
        raise GraphError(
            f"a layout is found for at most {MAX_PLACED:,} nodes; give pos, or x and y on the nodes"
        )
    return Places(place_nodes(graph))


def draw_ground(ax: Axes, graph: Digraph, places: Places) -> None:
    """Set the frame to the nodes, and draw them; with their names if they are few."""
    points = places.points
    stretch = 1 / np.cos(np.radians(points.imag.mean())) if places.are_degrees else 1
    dot = min(14, 1500 / max(len(points), 1))
    ax.scatter(points.real, points.imag, dot, "#4a6b8a", lw=0, zorder=3)
    ax.set_aspect(stretch, adjustable="datalim")
    ax.margins(0.04)
    ax.set_axis_off()
    if len(points) <= _NAMED_NODES:
        box = {"facecolor": "white", "alpha": 0.8, "edgecolor": "none", "pad": 0.5}
        above: dict[str, Any] = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
        for point, label in zip(points, graph.labels, strict=True):
            name, xy = plain(label, 24), (point.real, point.imag)
            ax.annotate(name, xy, size=7, zorder=5, bbox=box, **above, **LITERAL)


def draw_lines(
    ax: Axes, places: Places, lines: Iterable[Points], arrow: float = 0, **style: Any
) -> LineCollection:
    """Draw each line a little to its own right, with an arrowhead of `arrow` points halfway."""
    from matplotlib.collections import LineCollection

    size = max(np.ptp(places.points.real), np.ptp(places.points.imag)) or 1
    offset = size / (150 if len(places.points) <= _NAMED_NODES else 450)
    lines = [_beside(line, offset) for line in lines]
    drawn = LineCollection([np.column_stack([z.real, z.imag]) for z in lines], **style)
    ax.add_collection(drawn)
    if arrow and 0 < len(lines) <= _MAX_ARROWS:
        _draw_arrowheads(ax, drawn, lines, arrow, shortest=size / 90)
    return drawn


def _draw_arrowheads(
    ax: Axes, drawn: LineCollection, lines: Sequence[Points], arrow: float, shortest: float
) -> None:
    """Put an arrowhead in its colour on each line that is longer than `shortest`."""
    place, heading, length = np.array(list(map(_halfway, lines))).T
    has_room = length.real > shortest
    drawn.update_scalarmappable()
    colours = np.broadcast_to(np.array(drawn.get_edgecolor()), (len(lines), 4))[has_room]
    place, heading = place[has_room], heading[has_room]
    angles = np.angle(heading.real + 1j * heading.imag * float(ax.get_aspect()), deg=True)
    shape: dict[str, Any] = {"headwidth": 3.2, "headlength": 5, "headaxislength": 4.3}
    shape |= {"units": "inches", "width": arrow / 360, "scale": 72 / arrow, "pivot": "mid"}
    x, y, ones = place.real, place.imag, np.ones(len(place))
    ax.quiver(x, y, ones, 0 * ones, angles=angles, color=colours, zorder=drawn.zorder, **shape)


def _beside(line: Points, distance: float) -> Points:
    if len(line) == 2 and line[0] == line[1]:  # A loop without a geometry is a small circle.
        return line[0] + 5j * distance * (1 - np.exp(2j * np.pi * np.linspace(0, 1, 13)))
    heading = np.gradient(line)
    return line - 1j * distance * np.exp(1j * np.angle(heading))


def _halfway(line: Points) -> tuple[complex, complex, float]:
    """Return a point just past the middle of a line, its heading there, and its length."""
    steps = np.diff(line)
    reached = np.abs(steps).cumsum()
    i = int(np.searchsorted(reached, 0.55 * reached[-1]))
    back = (reached[i] - 0.55 * reached[-1]) * np.exp(1j * np.angle(steps[i]))
    return line[i + 1] - back, steps[i], reached[-1]
