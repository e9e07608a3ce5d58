"""What a command prints: its report on standard output, and remarks on standard error."""

import json
import math
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

from flowbalance.graph.labels import printable
from flowbalance.phrases import counted
from flowbalance.result import Result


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


def proof_line(
    state: str, result: Result[Any], resolution: float = 0, whole: float = 0, spec: str = ""
) -> tuple[str, str]:
    """Report an answer that has passed its check.

    A gap is a share of `whole`, or else of the cost. `spec` is the format of a bound that is met.
    """
    bound = result.lower_bound
    if not result.optimal:
        gap = abs((result.cost - bound) / (whole or result.cost or 1))
        within = f"within {math.ceil(gap * 1e4) / 100:g}% of the optimum"
        return "Proof", f"{state}, and {within}: the lower bound is {bound:,.9g}"
    rounded = f", with costs rounded to {resolution:g}" if resolution else ""
    spec = ",.12g" if resolution else spec
    shown = format(bound, spec) if spec else amount(bound)
    return "Proof", f"proved optimal: {state}, and the lower bound is {shown}{rounded}"


def tell(kind: str, message: str) -> None:
    """Print a note, a warning or an error on standard error."""
    print(f"{kind}: {printable(message)}", file=sys.stderr, flush=True)
