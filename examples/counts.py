"""Draw how far reconciling moves the traffic counts of docs/counts.md.

Run ``python examples/counts.py [FOLDER]``. The picture goes to docs/images by default.
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import flowbalance as fb

HERE = Path(__file__).resolve().parent
COUNTS = [
    ("west", "A", 520), ("A", "B", 325), ("A", "C", 190), ("B", "C", 195), ("B", "D", 235),
    ("C", "south", 290), ("D", "east", 160), ("D", "north", None),
]  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=HERE.parent / "docs" / "images")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)

    figure = Figure(figsize=(7.2, 3.6), layout="constrained")
    fb.plot.adjustments(fb.reconcile(COUNTS, sigma=10, boundary="ends"), figure.subplots())
    figure.savefig(folder / "counts.png", dpi=120)
    print(folder / "counts.png")


if __name__ == "__main__":
    main()
