"""The rate of consensus in a report."""

import math

from flowbalance.cli.flags import as_flags
from flowbalance.cli.report import tell
from flowbalance.dynamics import consensus_rate, has_spanning_tree
from flowbalance.errors import ConvergenceError
from flowbalance.graph import Digraph

_ALARMING = 10


def rate_if_found(graph: Digraph, max_links: float = math.inf, coupling: float = 1) -> float | None:
    """Return the rate, or None if it is out of reach or the graph is too large to wait for it."""
    if graph.n_links > max_links and has_spanning_tree(graph):
        return None
    try:
        rate = consensus_rate(graph, coupling=coupling)
    except ConvergenceError as error:
        tell("note", as_flags(error))
        return None
    return rate if rate < math.inf else None


def rate_lines(before: float | None, after: float | None, cure: str) -> list[tuple[str, str]]:
    """Report both rates. If consensus got much slower, say so, and name the `cure`."""
    lines = [("Rate", f"of consensus: {_shown(before)} before, {_shown(after)} after")]
    if before and after == 0:
        lines.append(("", f"the nodes no longer come to agree; {cure} keeps the rate"))
    elif before and after and before >= _ALARMING * after:
        lines.append(("", f"that is {before / after:,.0f} times slower; {cure} keeps the rate"))
    return lines


def _shown(rate: float | None) -> str:
    if rate is None:
        return "not computed"
    return f"{rate:.4g}" if rate else "0 (no spanning tree)"
