"""Balancing a graph with the fewest link edits."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from flowbalance.graph import G, GraphLike, GraphOf, PerLink, adopt
from flowbalance.graph.convert import bare_digraph
from flowbalance.limits import Limits
from flowbalance.links.certificate import Certificate
from flowbalance.links.edits import Edits
from flowbalance.links.methods import cheapest_edits
from flowbalance.links.problem import Edit, Mode, Rules, checked_rules, priced
from flowbalance.links.result import LinkBalance
from flowbalance.progress import interruptible, progress_bar
from flowbalance.units import solve_finely

_LARGE, _SEARCHED = 2_000_000, 200


def balance_links(
    graph: GraphOf[G],
    mode: Mode = "both",
    *,
    prefer: Edit | None = None,
    connected: bool = False,
    locked: Iterable[Any] | None = None,
    candidates: Iterable[Any] | None = None,
    remove_cost: PerLink | None = None,
    add_cost: PerLink | None = None,
    max_gap: float = 0.0,
    time_limit: float | None = None,
    progress: bool = False,
) -> LinkBalance[G]:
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
    locked : iterable of (u, v) or table, optional
        Links that may not be removed. A pair locks all its parallel links.
    candidates : iterable of (u, v) or table, optional
        The only pairs that may be added. One that is a link already, or a loop, is ignored.
    remove_cost : per-link values, optional
        One number, the name of a link attribute, or a sequence, Series, mapping or matrix. By
        default 1.
    add_cost : per-link values, optional
        One number, or the same forms for the candidates, such as a column of their table. By
        default 1.
    max_gap : float
        With `connected`, the largest ``(cost - lower_bound) / cost`` that you accept.
        The default asks for a proved optimum.
    time_limit : float, optional
        With `connected`, how many seconds the search may take to reach `max_gap`. By default 30.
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
        If costs would overflow, or if no connected answer can be proved to be within `max_gap` in
        time. The message then names a `max_gap` that succeeds.

    Notes
    -----
    Each mode is a min-cost flow, solved exactly in O(n + m) memory beside the answer. The work is
    a sequence of near-linear phases: one for most additions, and for removal about as many as the
    hierarchy of the graph has levels.

    Whole costs are exact, and others are rounded to `LinkBalance.resolution`. Where some edits
    cost 0, you get the cheapest answer with the fewest edits. `prefer` breaks any remaining tie.

    Examples
    --------
    >>> result = balance_links([("a", "b"), ("b", "c"), ("c", "a"), ("a", "c")], "remove")
    >>> result.removed.tolist()
    [['a', 'c']]
    >>> result.verify()
    >>> balance_links([(0, 1), (1, 2)], locked=[(0, 1)], add_cost=2.5).added.tolist()
    [[2, 0]]
    """
    limits = Limits(max_gap, time_limit)
    origin = adopt(graph, weight=None)
    digraph = origin.digraph
    stated = checked_rules(
        origin, mode, prefer, connected, locked, candidates, remove_cost, add_cost
    )
    with progress_bar(progress, "balancing links", unit="rounds") as advance:

        def report(left: int) -> None:
            advance(status=f"{left:,} units left")

        def search(rules: Rules) -> tuple[Edits, Certificate]:
            if not connected:
                return cheapest_edits(digraph, rules, report)
            from flowbalance.links.methods.connected import connected_edits

            return connected_edits(digraph, rules, limits, report)

        is_large = digraph.n_nodes + digraph.n_links > (_SEARCHED if connected else _LARGE)

        def solve(rules: Rules) -> LinkBalance[Any]:
            edits, certificate = interruptible(partial(search, rules), large=is_large)
            return LinkBalance(origin, rules, *edits, certificate)

        return solve_finely(
            partial(priced, stated, digraph.n_nodes),
            solve,
            lambda found: max_gap * connected * found.cost,
        )


def structural_reactivity(graph: GraphLike) -> float:
    """Return the fewest link edits that balance a graph, divided by the number of nodes.

    Both additions and removals are allowed. A graph without nodes gives 0.

    Examples
    --------
    >>> structural_reactivity([(0, 1), (1, 2), (2, 3)])
    0.25
    """
    digraph = bare_digraph(graph, weight=None)
    return balance_links(digraph).edits / max(digraph.n_nodes, 1)
