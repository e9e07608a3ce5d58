"""Write the tables of the manual and of the README, and draw their picture, from a stored run."""

import argparse
import re
import sys
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.results import DEFAULT_PATH, ROOT, Results
from benchmarks.tables import (
    SUMMARY_HEADINGS,
    by_case,
    by_links,
    by_size,
    by_work,
    label,
    losses,
    markdown,
    summary,
    verdict,
    with_mean,
)

PAGES = ["README.md", "docs/performance.md"]
PICTURE = "docs/images/speed.png"
BLOCK = re.compile(r"(<!-- benchmarks: (?P<name>[a-z ]+) -->\n).*?(<!-- end -->)", re.DOTALL)

# The form of each block that shows measurements, and the `Work.table`s that it shows.
TABLES = {
    "removal": (with_mean(by_case), "removal"),
    "program": (by_case, "program", "small programs"),
    "links": (by_work, "links"),
    "sensors": (by_case, "sensors"),
    "roads": (by_case, "roads"),
    "routes": (by_case, "routes", "required streets"),
    "cities": (by_case, "cities"),
    "flow families": (with_mean(by_size), "flow families"),
    "flow shapes": (with_mean(by_size), "flow shapes"),
    "backend": (by_work, "backend"),
    "calls": (by_size, "calls"),
    "scale": (by_case, "scale"),
    "weights": (with_mean(by_links), "weights"),
    "more weights": (by_case, "more weights"),
    "objectives": (by_work, "objectives"),
    "totals": (by_case, "totals"),
    "rate": (by_links, "rate"),
    "reading": (by_case, "reading"),
    "command": (by_case, "command"),
}
# The README's lines: the task, its peers, and the `Work.table`s that it sums up.
HEADLINES = [
    ("fewest removals, up to {links:,} links", "OR-Tools, LEMON", "removal"),
    ("fewest edits, up to {links:,} links", "the paper's integer program", "program"),
    ("least change of weights, up to {links:,} links", "PIQP, OSQP, Clarabel", "weights"),
    ("min-cost flow", "OR-Tools, LEMON, POT, SciPy", "flow families", "flow shapes"),
    ("removals, weights and flows on real roads", "their peers above", "roads"),
    ("one call, up to {links:,} links", "OR-Tools, LEMON", "calls"),
]


def of_tables(rows, *tables):
    return [row for table in tables for row in rows if row.work.table == table]


def blocks(results):
    """The text of each block by name. It is empty where the run has no measurement."""
    rows = results.rows()
    texts = {
        "headline": headline(rows),
        "setup": setup(**results.setup),
        "losses": losses(of_tables(rows, *(t for _, *tables in TABLES.values() for t in tables))),
    }
    for name, (write, *tables) in TABLES.items():
        shown = of_tables(rows, *tables)
        texts[name] = write(shown) if shown else ""
    return texts


def headline(rows):
    lines = []
    for task, peers, *tables in HEADLINES:
        if shown := of_tables(rows, *tables):
            links = max(row.figures.get("links", 0) for row in shown)
            lines.append(summary(task.format(links=links), shown, peers))
    return markdown(SUMMARY_HEADINGS, lines)


def setup(system, processor, cores, memory, versions, limits):
    machine = f"{system} on {cores} cores ({processor})"
    if memory:
        machine += f", with {memory / 1e9:.0f} GB of memory"
    packages = ", ".join(f"{name} {version}" for name, version in versions.items())
    return (
        f"- **The time limit** of a peer is {limits[0]:g} s. "
        f"Integer programs get up to {limits[1]:g} s.\n"
        f"- **The machine** runs {machine}.\n"
        f"- **The versions** are {packages}. LEMON comes with pylmcf."
    )


def fill(page, texts):
    def filled(block):
        text = texts[block["name"]]
        return block[1] + (f"\n{text}\n\n" if text else "") + block[3]

    page.write_text(BLOCK.sub(filled, page.read_text(encoding="utf-8")), encoding="utf-8")


def draw(rows):
    """Our time and the fastest peer's, with a line for each line of the table."""
    figure = Figure(figsize=(8, 1.4 + 0.3 * len(rows)), layout="constrained")
    axes = figure.subplots()
    ours = [(row.seconds, y) for y, row in enumerate(rows)]
    peers = [(row.other.seconds, y) for y, row in enumerate(rows) if row.other.finished]
    stopped = [(row.other.seconds, y) for y, row in enumerate(rows) if not row.other.finished]
    for points, name, style in [
        (ours, "flowbalance", {"color": "black"}),
        (peers, "the fastest peer", {"color": "tab:orange", "marker": "s"}),
        (
            stopped,
            "no peer had finished",
            {"edgecolor": "tab:orange", "color": "white", "marker": ">"},
        ),
    ]:
        if points:
            axes.scatter(*zip(*points, strict=True), label=name, zorder=2, **style)
    for y, row in enumerate(rows):
        axes.plot([row.seconds, row.other.seconds], [y, y], color="lightgray", zorder=1)
    axes.set(xscale="log", xlabel="seconds", ylim=(len(rows) - 0.5, -0.5))
    axes.set_title("Time to find the fewest removals")
    axes.set_yticks(range(len(rows)), map(label, rows))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(axis="x", alpha=0.3)
    ratios = axes.secondary_yaxis("right")
    ratios.set_yticks(range(len(rows)), [verdict(row.speedup).strip("*") for row in rows])
    ratios.tick_params(length=0)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def doubts(results):
    """Yield what keeps the file from being one whole run of this code."""
    for benchmark, entry in results.entries.items():
        if entry is None:
            yield f"left out, since it failed or did not run: {benchmark}"
    sources = [entry["source"] for entry in results.entries.values() if entry]
    if n_stale := len(sources) - sources.count(results.source):
        yield f"{n_stale} of {len(sources)} benchmarks ran before flowbalance/ last changed"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, default=DEFAULT_PATH, help="the file of the run")
    parser.add_argument("--root", type=Path, default=ROOT, help="the folder of README.md and docs")
    arguments = parser.parse_args()
    results = Results(arguments.results)
    if not results.rows():
        parser.error(f"{arguments.results} holds no measurement: run `make bench`")
    texts = blocks(results)
    for page in PAGES:
        fill(arguments.root / page, texts)
        print(f"wrote {page}")
    if removals := of_tables(results.rows(), "removal"):
        draw(removals).savefig(arguments.root / PICTURE, dpi=110)
        print(f"wrote {PICTURE}")
    for line in [*doubts(results), *(f"empty block: {n}" for n in texts if not texts[n])]:
        print(line, file=sys.stderr)


if __name__ == "__main__":
    main()
