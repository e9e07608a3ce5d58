"""Balancing a graph with the fewest link edits."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from flowbalance.graph import GraphLike, adopt
from flowbalance.graph.convert import bare_digraph
from flowbalance.links.certificate import Certificate
from flowbalance.links.edits import Edits
from flowbalance.links.methods import cheapest_edits
from flowbalance.links.methods.reconnect import connect
from flowbalance.links.problem import Edit, Mode, checked_rules
from flowbalance.links.result import LinkBalance
from flowbalance.progress import interruptible, progress_bar

_LARGE = 2_000_000


def balance_links(
    graph: GraphLike,
    mode: Mode = "both",
    *,
    prefer: Edit | None = None,
    connected: bool = False,
    locked: Iterable[Any] | None = None,
    candidates: Iterable[Any] | None = None,
    remove_cost: ArrayLike | str | None = None,
    add_cost: ArrayLike | None = None,
    progress: bool = False,
) -> LinkBalance:
    """Balance a directed graph with the fewest, or the cheapest, link edits.

    Parameters
    ----------
    graph : GraphLike
        Weights are ignored, parallel links each count, and loops are left alone.
    mode : {"both", "add", "remove"}
        The edits that are allowed. A link is only added between an ordered pair that has none.
    prefer : {"add", "remove"}, optional
        Among the optima of ``"both"``, choose one with the most edits of this kind.
    connected : bool
        Require the result to be strongly connected, over all nodes.
    locked : iterable of (u, v), optional
        Links that may not be removed. A pair locks all its parallel links.
    candidates : iterable of (u, v), optional
        The only pairs that may be added. One that is a link already, or a loop, is ignored.
    remove_cost : float, str or array_like, optional
        One number, the name of a link attribute, or one value a link. By default 1.
    add_cost : float or array_like, optional
        One number, or one value a candidate. By default 1.
    progress : bool
        Show on standard error how much flow is still to move.

    Returns
    -------
    LinkBalance
        The edits, the balanced graph, and a certificate that `LinkBalance.verify` checks.

    Raises
    ------
    GraphError
        If the graph or an argument is not valid.
    InfeasibleError
        If the allowed edits cannot balance the graph, or cannot connect it when that is asked.
        It names nodes that are short of links.
    LimitError
        If costs would overflow, or if `connected` asks for what no fast method is known to solve:
        the cheapest edits leave the graph in pieces, and the mode is ``"remove"`` or other options
        are set. `flowbalance.oracle.balance_links` solves those on small graphs.

    Notes
    -----
    Each mode is a min-cost flow, solved exactly in O(n + m) memory beside the answer. The work is
    a sequence of near-linear phases: one for most additions, and for removal about as many as the
    hierarchy of the graph has levels.

    Whole costs are exact, and others are rounded to `LinkBalance.resolution`. Where some edits
    cost 0, the answer has the fewest edits of all the cheapest, and `prefer` chooses among those.

    Examples
    --------
    >>> result = balance_links([("a", "b"), ("b", "c"), ("c", "a"), ("a", "c")], "remove")
    >>> result.removed.tolist()
    [['a', 'c']]
    >>> result.verify()
    >>> balance_links([(0, 1), (1, 2)], locked=[(0, 1)], add_cost=2.5).added.tolist()
    [[2, 0]]
    """
    origin = adopt(graph, weight=None)
    digraph = origin.digraph
    rules = checked_rules(
        origin, mode, prefer, connected, locked, candidates, remove_cost, add_cost
    )
    with progress_bar(progress, "balancing links", unit="rounds") as advance:

        def report(left: int) -> None:
            advance(status=f"{left:,} units left")

        def solve() -> tuple[Edits, Certificate]:
            edits, certificate = cheapest_edits(digraph, rules, report)
            return connect(digraph, rules, edits) if connected else edits, certificate

        edits, certificate = interruptible(solve, large=digraph.n_nodes + digraph.n_links > _LARGE)
    return LinkBalance(origin, rules, *edits, certificate)


def structural_reactivity(graph: GraphLike) -> float:
    """Return the fewest additions and removals that balance a graph, for each of its nodes.

    A graph without nodes gives 0.

    Examples
    --------
    >>> structural_reactivity([(0, 1), (1, 2), (2, 3)])
    0.25
    """
    digraph = bare_digraph(graph, weight=None)
    return balance_links(digraph).edits / max(digraph.n_nodes, 1)
