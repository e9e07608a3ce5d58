"""What all pictures share: Matplotlib itself, the axes, colours and safe text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, require
from flowbalance.graph import Digraph

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

FIGURE: dict[str, Any] = {"figsize": (7.2, 5.4), "layout": "constrained"}
# For each text that holds a name: where the caller has turned TeX on, it would run the name.
LITERAL: dict[str, Any] = {"usetex": False}
BLUE, RED = "#1f6fb2", "#d62728"
PALE, GREY, SLATE = "#e8ebee", "#9aa5b1", "#5b6670"


def require_matplotlib() -> None:
    """Raise unless Matplotlib is installed."""
    require("matplotlib", "plot", "a plot")


def require_type(subject: object, kind: type, maker: str) -> None:
    """Raise unless `subject` is of the `kind` that the function `maker` returns."""
    if not isinstance(subject, kind):
        raise GraphError(
            f"this plot takes a {kind.__name__}, as {maker} returns, "
            f"not a value of type {type(subject).__name__}"
        )


def axes(ax: Axes | None) -> Axes:
    """Return the caller's axes, or those of a new pyplot figure."""
    require_matplotlib()
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(**FIGURE).add_subplot()
    if not isinstance(ax, Axes):
        raise GraphError(f"ax must be one Matplotlib Axes, not a value of type {type(ax).__name__}")
    return ax


def chart(ax: Axes, xlabel: str, ylabel: str = "") -> None:
    """Label the axes and give them a light frame."""
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=PALE)


def key_below(ax: Axes, handles: Sequence[Artist] | None = None) -> Legend:
    """Put the legend in one row under the axes and their labels, where it hides nothing."""
    from matplotlib.transforms import ScaledTranslation

    gap = ScaledTranslation(0, -0.45 if ax.axison else 0, ax.figure.dpi_scale_trans)
    place = {"bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + gap}
    return ax.legend(handles=handles, loc="upper center", ncols=3, frameon=False, **place)


def draw_message(ax: Axes, text: str) -> None:
    """Say why there is nothing to draw."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", size=16)
    ax.set_axis_off()


def draw_density(
    ax: Axes,
    sums: NDArray[Any],
    x: NDArray[Any],
    y: NDArray[Any],
    label: str,
    least: float | None = None,
    most: float | None = None,
) -> None:
    """Shade the cells of `numpy.histogram2d` on a logarithmic scale from `least` to `most`."""
    from matplotlib.colors import LogNorm

    shades = LogNorm(least, most)
    cells = ax.pcolormesh(x, y, np.ma.masked_equal(sums.T, 0), norm=shades, cmap="viridis_r")
    ax.figure.colorbar(cells, ax=ax, label=label)


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Name the rows at y = 0, 1 and so on, from the top down."""
    ax.set_yticks(np.arange(len(names)), names, **LITERAL)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)


def link_names(graph: Digraph, links: NDArray[np.integer], width: int) -> list[str]:
    """Name links by their ends, each in at most `width` characters."""
    ends = zip(graph.labels[graph.source[links]], graph.labels[graph.target[links]], strict=True)
    return [f"{plain(u, width)} → {plain(v, width)}" for u, v in ends]


def plain(name: object, width: int) -> str:
    """Return text that Matplotlib shows literally, in at most `width` characters.

    A character that none of the configured fonts can draw becomes its escape, so that names stay
    distinct. A long name loses its middle, since names tend to differ at their ends.
    """
    from matplotlib import font_manager, rcParams

    fonts = [
        font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
        for family in rcParams["font.family"]
    ]
    text = "".join(
        letter
        if letter.isprintable() and any(font.get_char_index(ord(letter)) for font in fonts)
        else ascii(letter)[1:-1]
        for letter in str(name)
    )
    if len(text) > width:
        text = f"{text[: width // 2]}…{text[-((width - 1) // 2) :]}"
    return text.replace("$", r"\$") if rcParams["text.parse_math"] else text
