"""Draw the sensor network of docs/sensors.md, and its consensus before and after balancing.

Run ``python examples/sensors.py [FOLDER]``. The picture goes to docs/images by default.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

import flowbalance as fb
from flowbalance.plot.canvas import BLUE, GREY, RED, key_below

HERE = Path(__file__).resolve().parent


def sensor_field() -> tuple[np.ndarray, np.ndarray, fb.Digraph, fb.LinkBalance]:
    """Return the sensors' places and readings, their links, and the cheapest links to add."""
    rng = np.random.default_rng(1)
    place = 20.0 * np.argwhere(np.ones((5, 4))) + rng.uniform(-6, 6, (20, 2))
    reading = 15 + place[:, 0] / 8 + rng.normal(0, 0.5, 20)
    reach = 23 + place[:, 0] / 7
    distance = np.linalg.norm(place[:, None] - place, axis=2)
    np.fill_diagonal(distance, np.inf)
    graph = fb.Digraph.from_adjacency(distance < reach[:, None])
    in_range = distance < 40
    result = fb.balance_links(
        graph, "add", connected=True, candidates=np.argwhere(in_range), add_cost=distance[in_range]
    )
    return place, reading, graph, result


def draw_field(
    ax: Axes, place: np.ndarray, reading: np.ndarray, graph: fb.Digraph, added: np.ndarray
) -> None:
    """Draw each sensor at its place, coloured by its reading."""
    old = np.column_stack([graph.source, graph.target])
    for links, colour, width in ((old, GREY, 0.9), (added, "black", 1.8)):
        style = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.12", "mutation_scale": 10}
        for ends in place[links]:
            ax.add_patch(
                FancyArrowPatch(*ends, shrinkA=7, shrinkB=7, color=colour, lw=width, **style)
            )
    dots = ax.scatter(*place.T, c=reading, s=150, cmap="coolwarm", edgecolors="black", zorder=3)
    ax.figure.colorbar(dots, ax=ax, label="reading (°C)", shrink=0.7)
    ax.set(aspect="equal", title=f"{len(added)} links added within radio range")
    ax.set_axis_off()
    names = {GREY: "link", "black": "added link"}
    key_below(ax, [Line2D([], [], color=colour, label=name) for colour, name in names.items()])


def draw_consensus(
    ax: Axes, graph: fb.Digraph, reading: np.ndarray, name: str, colour: str
) -> None:
    """Draw every sensor's estimate over time, beside the true average."""
    run = fb.simulate_consensus(graph, reading, np.linspace(0, 8, 161))
    ax.plot(run.times, run.states, color=colour, lw=0.8, alpha=0.7)
    ax.axhline(reading.mean(), color="black", ls="--", label=f"true average, {reading.mean():.2f}")
    title = f"{name}: all agree on {fb.consensus_value(graph, reading):.2f}"
    ax.set(title=title, ylabel="estimate (°C)", xlim=(0, 8))
    ax.legend(loc="lower right", frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=HERE.parent / "docs" / "images")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)

    place, reading, graph, result = sensor_field()
    figure = Figure(figsize=(11, 5), layout="constrained")
    axes = figure.subplot_mosaic("fb;fa", width_ratios=[3, 2])
    draw_field(axes["f"], place, reading, graph, result.added)
    draw_consensus(axes["b"], graph, reading, "Before", RED)
    draw_consensus(axes["a"], result.graph, reading, "After", BLUE)
    axes["a"].set_xlabel("time")
    figure.savefig(folder / "sensors.png", dpi=120)
    print(folder / "sensors.png")


if __name__ == "__main__":
    main()
