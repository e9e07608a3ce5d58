"""The picture of what remains after cancelling cycles."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.cancellation import Cancellation
from flowbalance.cancellation.result import problem_of
from flowbalance.graph import Digraph
from flowbalance.plot import canvas
from flowbalance.plot.canvas import BLUE, SLATE
from flowbalance.plot.network import draw_amounts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_NODES, _MAX_LINKS, _MAX_RANKS = 24, 30, 8


def remaining(result: Cancellation[Any], ax: Axes | None = None) -> Axes:
    """Draw the remaining links with the nodes in columns by rank, or their sums between ranks."""
    ax, graph, ranks = canvas.axes(ax), problem_of(result).origin.digraph, result.ranks
    left = np.flatnonzero(result.remaining)
    share = result.total / (result.total + result.cost) if result.total else 0
    ax.set_title(f"{share:.0%} is cancelled, and {result.cost:,.12g} remains")
    tail, head, amounts = graph.source[left], graph.target[left], result.remaining[left]
    count = int(ranks.max(initial=0)) + 1
    if not len(left):
        canvas.draw_message(ax, "Nothing remains")
    elif graph.n_nodes <= _MAX_NODES and len(left) <= _MAX_LINKS and count <= _MAX_RANKS:
        rest = Digraph(tail, head, amounts, labels=graph.labels)
        columns = np.linspace(-1.4, 1.4, count) if count > 1 else np.zeros(1)
        draw_amounts(ax, rest, columns[ranks] + 1j * _heights(rest, ranks))
        for rank, x in enumerate(columns):
            ax.text(x, -1.15, f"rank {rank}", ha="center", va="top", color=SLATE)
    else:
        edges = np.linspace(-0.5, count - 0.5, min(count, 60) + 1)
        sums = np.histogram2d(ranks[head], ranks[tail], [edges, edges], weights=amounts)[0]
        canvas.draw_density(ax, sums, edges, edges, "remaining weight")
        ax.plot(edges[[0, -1]], edges[[0, -1]], color=BLUE, lw=0.6)
        ax.locator_params(integer=True)
        canvas.chart(ax, "to rank", "from rank")
    return ax


def _heights(graph: Digraph, ranks: NDArray[np.int64]) -> NDArray[np.float64]:
    """Space each column evenly, with each node near the mean height of its neighbours."""
    height = np.linspace(1, -1, graph.n_nodes)
    ends, others = np.append(graph.source, graph.target), np.append(graph.target, graph.source)
    for _ in range(4):
        for rank in np.unique(ranks):
            pull = np.bincount(ends, height[others], graph.n_nodes)
            pull = pull / np.bincount(ends, minlength=graph.n_nodes).clip(1)
            nodes = np.flatnonzero(ranks == rank)
            places = np.linspace(-1.2, 1.2, 2 * len(nodes) + 1)[1::2] * 0.85 + 0.12 * (-1) ** rank
            height[nodes[np.argsort(pull[nodes], kind="stable")]] = places
    return height
