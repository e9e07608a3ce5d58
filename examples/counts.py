"""Draw the traffic counts of docs/counts.md, as they were measured and once they add up.

Run ``python examples/counts.py [FOLDER]``. The picture goes to docs/images by default.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import flowbalance as fb
from flowbalance.plot.network import draw_amounts

HERE = Path(__file__).resolve().parent
COUNTS = [
    ("west", "A", 520), ("A", "B", 310), ("A", "C", 180), ("B", "C", 95),
    ("B", "east", 240), ("C", "south", 330),
]  # fmt: skip
TRUST = [100, 1, 1, 1, 100, 1]
PLACES = {"west": -1.45 + 0.5j, "A": -0.55 + 0.5j, "B": 0.55 + 0.5j, "east": 1.45 + 0.5j}
PLACES |= {"C": -0.25j, "south": -1j}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=HERE.parent / "docs" / "images")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)

    counts, ends = fb.as_digraph(COUNTS), ["west", "east", "south"]
    options = {"change_cost": TRUST, "boundary": ends, "integer": True}
    result = fb.balance_weights(counts, objective="relative", **options)
    points = np.array([PLACES[name] for name in counts.labels])
    before = [f"{w:.0f}" + "*" * (t > 1) for w, t in zip(counts.weight, TRUST, strict=True)]
    figure = Figure(figsize=(11, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    draw_amounts(left, counts, points, before)
    draw_amounts(right, result.graph, points)
    left.set_title("as counted (* a trusted counter)")
    right.set_title("reconciled: A, B and C add up")
    figure.savefig(folder / "counts.png", dpi=120)
    print(folder / "counts.png")


if __name__ == "__main__":
    main()
