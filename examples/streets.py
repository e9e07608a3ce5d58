"""Draw a grid of one-way streets, and the shortest closed route over all of them.

Run ``python examples/streets.py [FOLDER]``. The picture goes to docs/images by default.
"""

import argparse
import math
from collections import Counter
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

import flowbalance as fb
from flowbalance.plot.canvas import GREY, RED, key_below

HERE = Path(__file__).resolve().parent
DEPOT = (0, 0)
LANE = 9  # metres between two passes along a street, as drawn


def one_way_town() -> tuple[nx.MultiDiGraph, dict]:
    """Return a grid of one-way streets in alternating directions, and each corner's place."""
    rng = np.random.default_rng(0)
    grid = nx.grid_2d_graph(6, 4)
    place = {corner: 100 * np.array(corner) + rng.uniform(-15, 15, 2) for corner in grid}
    town = nx.MultiDiGraph()
    for u, v in grid.edges:
        forward = u[1] % 2 == 0 if u[1] == v[1] else u[0] % 2 == 1
        town.add_edge(*((u, v) if forward else (v, u)), length=math.dist(place[u], place[v]))
    return town, place


def draw_repeats(ax: Axes, town: nx.MultiDiGraph, place: dict, result: fb.Eulerization) -> None:
    """Draw the streets, and mark those that are driven more than once."""
    for (u, v), repeats in zip(town.edges(), result.repeats, strict=True):
        style = {"color": RED, "lw": 2.2} if repeats else {"color": GREY, "lw": 1.4}
        ax.add_patch(
            FancyArrowPatch(place[u], place[v], arrowstyle="-|>", mutation_scale=14, **style)
        )
        if repeats:
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            middle = (place[u] + place[v]) / 2
            ax.text(*middle, f"+{repeats}", color=RED, ha="center", va="center", bbox=box)
    ax.scatter(*np.transpose(list(place.values())), s=10, color="black")
    ax.set_title(f"{result.repeats.sum()} repeats add {result.cost:,.0f} m")
    names = {GREY: "driven once", RED: "driven again"}
    key_below(ax, [Line2D([], [], color=colour, label=name) for colour, name in names.items()])


def draw_route(ax: Axes, place: dict, route: list) -> None:
    """Draw the route as one line, with each pass along a street in a lane of its own."""
    passes, so_far = Counter(pairwise(route)), Counter()
    points = [place[route[0]]]
    for u, v in pairwise(route):
        along = place[v] - place[u]
        lane = so_far[u, v] - (passes[u, v] - 1) / 2
        aside = LANE * lane * np.array([along[1], -along[0]]) / np.linalg.norm(along)
        points += [place[u] + share * along + aside for share in (0.18, 0.82)]
        so_far[u, v] += 1
    points.append(place[route[-1]])
    driven = np.cumsum([math.dist(place[u], place[v]) for u, v in pairwise(route)])
    lines = LineCollection(list(pairwise(points)), linewidths=2.2, capstyle="round")
    lines.set_array(np.append(0, driven.repeat(2)) / 1000)
    ax.add_collection(lines)
    ax.autoscale()
    ax.figure.colorbar(lines, ax=ax, label="driven so far (km)", shrink=0.7)
    ax.plot(*place[route[0]], "ks", ms=9, label="depot")
    ax.set_title(f"The route: {len(driven)} blocks, {driven[-1]:,.0f} m")
    key_below(ax)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=HERE.parent / "docs" / "images")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)

    town, place = one_way_town()
    result = fb.eulerize(town, cost="length")
    figure = Figure(figsize=(11, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    for ax in (left, right):
        ax.set_aspect("equal")
        ax.set_axis_off()
    draw_repeats(left, town, place, result)
    draw_route(right, place, result.route(DEPOT).tolist())
    figure.savefig(folder / "streets.png", dpi=120)
    print(folder / "streets.png")


if __name__ == "__main__":
    main()
