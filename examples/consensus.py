"""Draw consensus on the network of docs/weights.md: as it is, balanced, and balanced but fast.

Run ``python examples/consensus.py [FOLDER]``. The picture goes to docs/images by default.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import flowbalance as fb

HERE = Path(__file__).resolve().parent
SENSORS = [
    ("hub", "east", 12), ("east", "north", 2), ("north", "hub", 3), ("east", "hub", 1),
    ("hub", "west", 1), ("west", "east", 1), ("north", "south", 2), ("south", "hub", 2),
]  # fmt: skip
READINGS = {"hub": 10, "east": 4, "north": 7, "west": 1, "south": 3}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=HERE.parent / "docs" / "images")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)

    cases = {
        "unbalanced: the wrong value": SENSORS,
        "least change: one node is left behind": fb.balance_weights(SENSORS).graph,
        'min_rate="keep": right, and as fast': fb.balance_weights(SENSORS, min_rate="keep").graph,
    }
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    for ax, (title, graph) in zip(figure.subplots(1, 3, sharey=True), cases.items(), strict=True):
        run = fb.simulate_consensus(graph, READINGS, np.linspace(0, 4, 400))
        fb.plot.states(run, ax).set_title(title, fontsize=11)
        ax.label_outer()
    figure.savefig(folder / "rate.png", dpi=120)
    print(folder / "rate.png")


if __name__ == "__main__":
    main()
