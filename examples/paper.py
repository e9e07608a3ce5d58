"""Redraw the three figures of the paper, and the picture in the README.

Run ``python examples/paper.py [FOLDER]``. The pictures go to docs/images by default.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import flowbalance as fb
from flowbalance.plot.canvas import key_below
from flowbalance.plot.network import draw_network

HERE = Path(__file__).resolve().parent
UNBALANCED = {"facecolor": "#ffe7c2", "edgecolor": "#c77700"}

LAPLACIAN = np.array(
    [[-10, 0, 5, 0, 5], [0, -2, 0, 2, 0], [0, 0, -5, 0, 5], [1, 3, 0, -4, 0], [0, 0, 0, 1, -1]]
)
STATE = np.array([0.0505, 0.7641, -0.7397, 0.4984, -1.9546])

# The paper gives the edit counts of its link example and not the graph. This one is ours.
SUCCESSORS = {1: [2, 4], 2: [1, 3], 3: [1, 4, 5], 4: [2, 6], 5: [4], 6: [4]}
LINKS = [(u, v) for u, heads in SUCCESSORS.items() for v in heads]


def norm_figure() -> Figure:
    """Draw consensus on the paper's weighted graph, before and after balancing."""
    graph, times = fb.Digraph.from_laplacian(LAPLACIAN), np.linspace(0, 3, 601)
    graphs = {"original weights": graph, "balanced weights": fb.balance_weights(graph).graph}
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    runs = {name: fb.simulate_consensus(each, STATE, times) for name, each in graphs.items()}
    fb.plot.norms(runs, ax=figure.add_subplot())
    return figure


def link_figure() -> Figure:
    """Draw one graph and its optimal edits in each mode."""
    graph = fb.as_digraph(LINKS)
    figure = Figure(figsize=(9, 7), layout="constrained")
    figure.get_layout_engine().set(hspace=0.08)
    first, *others = figure.subplots(2, 2).flat
    draw_unedited(first, graph)
    first.set_title("(a) the graph")
    titles = {"add": "(b) addition", "remove": "(c) removal", "both": "(d) both"}
    for ax, (mode, title) in zip(others, titles.items(), strict=True):
        fb.plot.edits(fb.balance_links(graph, mode), ax=ax).set_title(title)
    return figure


def sweep_figure() -> Figure:
    """Draw the structural reactivity of random graphs."""
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    sweep = fb.sweep_random_graphs([10, 30, 100], np.linspace(0, 1, 21), samples=100)
    fb.plot.sweep(sweep, ax=figure.add_subplot())
    return figure


def overview_figure() -> Figure:
    """Draw the bike-share network before and after, with each unbalanced node marked."""
    graph = fb.read_graph(HERE / "bike-share.csv")
    result, surplus = fb.balance_links(graph), fb.imbalance(graph)
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    figure.get_layout_engine().set(wspace=0.08)
    before, after = figure.subplots(1, 2)
    for node, excess in zip(draw_unedited(before, graph), surplus, strict=True):
        if excess:
            node.set_text(f"{node.get_text()} {excess:+.0f}".replace("-", "\N{MINUS SIGN}"))
            node.get_bbox_patch().set(**UNBALANCED)
    before.set_title(f"Before: {np.count_nonzero(surplus)} nodes out of balance", weight="bold")
    key_below(before, [Patch(label="links out less links in", **UNBALANCED)])
    fb.plot.edits(result, ax=after)
    after.set_title(f"After {result.edits} edits: in = out everywhere", weight="bold")
    return figure


def draw_unedited(ax: Axes, graph: fb.Digraph) -> list:
    """Draw a graph in the layout that `flowbalance.plot.edits` gives it, and return its nodes."""
    return draw_network(ax, graph, {"kept": np.column_stack([graph.source, graph.target])})


FIGURES = {
    "paper-norm.png": norm_figure,
    "paper-links.png": link_figure,
    "paper-sweep.png": sweep_figure,
    "overview.png": overview_figure,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=HERE.parent / "docs" / "images")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, draw in FIGURES.items():
        draw().savefig(folder / name, dpi=120)
        print(folder / name)


if __name__ == "__main__":
    main()
