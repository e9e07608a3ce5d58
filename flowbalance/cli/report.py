"""What a command prints: its report on standard output, and remarks on standard error."""

import json
import math
import sys
from collections.abc import Mapping
from typing import NamedTuple

from flowbalance.graph.labels import printable
from flowbalance.phrases import counted


class Report(NamedTuple):
    """One outcome in two forms: headed lines for a person, and fields for a program."""

    lines: list[tuple[str, str]]
    fields: Mapping[str, object]

    def to_text(self) -> str:
        width = max(len(heading) for heading, _ in self.lines)
        return "\n".join(printable(f"{heading:<{width}}  {text}") for heading, text in self.lines)

    def to_json(self) -> str:
        return json.dumps(self.fields, indent=2, allow_nan=False)


def sized(nodes: int, links: int) -> str:
    """Write the size of a graph."""
    return f"{counted(nodes, 'node')} and {counted(links, 'link')}"


def amount(number: float) -> str:
    """Write a sum with all its digits."""
    return f"{number:,}" if isinstance(number, int) else f"{number:,.15g}"


def proof_line(state: str, bound: float, resolution: float) -> tuple[str, str]:
    """Report an answer that has passed its check."""
    rounded = f", with costs rounded to {resolution:g}" if resolution else ""
    shown = f"{bound:,.12g}" if resolution else amount(bound)
    return "Proof", f"proved optimal: {state}, and the lower bound is {shown}{rounded}"


def gap_line(state: str, bound: float, gap: float) -> tuple[str, str]:
    """Report an answer that is only known to be near the optimum."""
    within = f"{math.ceil(gap * 1e4) / 100:g}%"
    return "Proof", f"{state}, and within {within} of the optimum: the lower bound is {bound:,.9g}"


def tell(kind: str, message: str) -> None:
    """Print a note, a warning or an error on standard error."""
    print(f"{kind}: {printable(message)}", file=sys.stderr, flush=True)
