"""Draw the firms of docs/debts.md, before and after their debts are set off.

Run ``python examples/debts.py [FOLDER]``. The picture goes to docs/images by default.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import flowbalance as fb
from flowbalance.plot.network import draw_amounts

HERE = Path(__file__).resolve().parent
RING = ["mill", "farm", "garage", "cafe", "bakery"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=HERE.parent / "docs" / "images")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)

    debts = fb.read_graph(HERE / "debts.csv")
    result = fb.cancel_cycles(debts)
    angle = np.pi / 2 - 2 * np.pi * np.array([RING.index(name) for name in debts.labels]) / 5
    points = 1.3 * np.cos(angle) + 1j * np.sin(angle)
    figure = Figure(figsize=(11, 4), layout="constrained")
    cases = {"owed": debts, "remaining": result.graph}
    for ax, (name, graph) in zip(figure.subplots(1, 2), cases.items(), strict=True):
        draw_amounts(ax, graph, points, [f"{amount:,.2f}" for amount in graph.weight])
        ax.set_title(f"{graph.weight.sum():,.2f} {name}")
    figure.savefig(folder / "debts.png", dpi=120)
    print(folder / "debts.png")


if __name__ == "__main__":
    main()
