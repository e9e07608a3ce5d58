"""Measurements as text: Markdown tables for the manual, and targets for the terminal."""

import re

from benchmarks.results import grouped, mean_speedup

GRAPH_NAMES = {
    "hep-th-new": "hep-th",
    "out.opsahl-usairport": "US airports",
    "berlin-center": "Berlin",
    "campolide": "Campolide",
    "aguascalientes": "Aguascalientes",
}


def number(value):
    """Two significant digits, which is all that a time can bear."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def duration(seconds):
    return f"{number(1000 * seconds)} ms" if seconds < 0.995 else f"{number(seconds)} s"


def percent(share):
    return f"{number(100 * share)}%" if share >= 1e-6 else "0"


# The heading and the format of each figure that a benchmark may note.
FIGURES = {
    "links": ("links", "{:,}".format),
    "verify": ("`verify()`", duration),
    "bytes": ("bytes a link", "{:.0f}".format),
    "peak": ("peak of the process", lambda size: f"{number(size / 1e9)} GB"),
    "excess": ("above the optimum", percent),
    "gap": ("proved within", percent),
    "extra_cost": ("cost above the plain optimum", percent),
    "extra_bound": ("`lower_bound` above it", percent),
}


def figure(row, key):
    if key not in row.figures:
        return ""
    return "unknown" if row.figures[key] is None else FIGURES[key][1](row.figures[key])


def label(row):
    """The case and its size, with the usual name of a graph in place of its file's."""
    name = re.sub(r"(_net)?(\.(txt|net|zip|mat|tntp|gz))+$", "", row.case)
    for file, usual in GRAPH_NAMES.items():
        name = name.replace(file, usual)
    return f"{name}, {row.size}" if row.size else name


def verdict(speedup, beside_peer=True):
    if speedup is None:
        return ""
    if speedup >= 1:
        return f"{number(speedup)} times as fast"
    longer = f"{number(1 / speedup)} times as long"
    return f"**slower: {longer}**" if beside_peer else longer


def other_time(row):
    name, seconds, finished = row.other
    return f"{name}: {duration(seconds)}" if finished else f"{name}: no answer in {seconds:g} s"


def markdown(headings, lines):
    lines = [headings, ["---"] * len(headings), *lines]
    return "\n".join("| " + " | ".join(cells) + " |" for cells in lines)


def by_case(rows):
    """A line for each case."""
    keys = [key for key in FIGURES if any(key in row.figures for row in rows)]
    before = [key for key in keys if key == "links"]
    after = [key for key in keys if key != "links"]
    lines = [
        [
            label(row),
            *(figure(row, key) for key in before),
            duration(row.seconds),
            other_time(row),
            verdict(row.speedup, row.work.beside_peer),
            *(figure(row, key) for key in after),
        ]
        for row in rows
    ]
    headings = ["case", *before, "our time", "beside", "ours", *(FIGURES[key][0] for key in after)]
    return markdown(headings, lines)


def by_links(rows):
    """A line for each case, from the smallest graph to the largest."""
    return by_case(sorted(rows, key=lambda row: row.figures["links"]))


def by_size(rows):
    """A line for each case, and a column for each size."""
    sizes = list(grouped(rows, lambda row: row.size))
    lines = []
    for case, group in grouped(rows, lambda row: row.case).items():
        cells = {row.size: _beside_whom(row) for row in group}
        lines.append([case, *(cells.get(size, "") for size in sizes)])
    return markdown(["case", *sizes], lines)


def _beside_whom(row):
    if row.speedup is None:
        return f"{duration(row.seconds)}; {other_time(row)}"
    return f"{duration(row.seconds)}, {verdict(row.speedup)} as {row.other.name}"


def with_mean(table):
    """The same kind of table, and below it a sentence with the mean."""

    def write(rows):
        mean, count = mean_speedup(rows)
        if mean is None:
            return table(rows)
        cases = f"{count} cases" + (" that a peer finished" if count < len(rows) else "")
        return f"{table(rows)}\n\nIn the geometric mean of the {cases}, ours is {verdict(mean)}."

    return write


def by_work(rows):
    """A line for each job, which sums up its cases."""
    lines = []
    for title, group in grouped(rows, lambda row: row.work.title).items():
        names = grouped(group, lambda row: row.other.name)
        lines.append(summary(title, group, next(iter(names)) if len(names) == 1 else "the peers"))
    return markdown(SUMMARY_HEADINGS, lines)


SUMMARY_HEADINGS = ["task", "cases", "our time", "beside", "ours", "a peer is faster on"]


def summary(title, rows, beside):
    times = [row.seconds for row in rows]
    span = " to ".join(dict.fromkeys([duration(min(times)), duration(max(times))]))
    mean, count = mean_speedup(rows)
    result = verdict(mean, rows[0].work.beside_peer)
    if count < len(rows):
        result = f"{result}, on the {count} that a peer finished" if count else "no peer finished"
    n_losses = sum(row.is_loss for row in rows)
    losses = f"**{n_losses}**" if n_losses else "none" if rows[0].work.beside_peer else ""
    return [title, str(len(rows)), span, beside, result, losses]


def losses(rows):
    """Every case on which a peer is faster."""
    lines = []
    for title, group in grouped(rows, lambda row: row.work.title).items():
        lost = [f"{label(r)} ({r.other.name}, {number(1 / r.speedup)})" for r in group if r.is_loss]
        if lost:
            lines.append([title, "; ".join(lost)])
    headings = ["task", "case (the peer, and how many times as fast it is)"]
    return markdown(headings, lines) if lines else "No peer was faster in this run."


def target_lines(rows):
    """Yield the lines that hold the cases of one job against its targets."""
    width = max(len(label(row)) for row in rows)
    for row in rows:
        parts = [other_time(row), _judged(row.speedup, row.work.each)]
        for key, value in row.figures.items():
            most = row.work.ceilings.get(key)
            target = _target(FIGURES[key][1](most), value <= most) if most else ""
            parts.append(f"{FIGURES[key][0]} {figure(row, key)}{target}")
        yield f"{label(row):<{width}} {duration(row.seconds):>9}   " + "; ".join(parts)
    mean, count = mean_speedup(rows)
    if count > 1:
        yield f"geometric mean of {count}: {_judged(mean, rows[0].work.mean)}"


def _judged(speedup, least):
    if speedup is None:
        return "no ratio"
    return _ratio(speedup) + (_target(_ratio(least), speedup >= least) if least else "")


def _target(text, is_met):
    return f" (target {text}: {'met' if is_met else 'MISSED'})"


def _ratio(speedup):
    return f"{speedup:,.2f}x as fast" if speedup >= 1 else f"{1 / speedup:,.2f}x its time"
