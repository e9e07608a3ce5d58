"""Balancing a graph with the fewest link edits."""

from flowbalance.graph import GraphLike, adopt, as_digraph
from flowbalance.links.options import Edit, Mode, check_mode
from flowbalance.links.result import LinkBalance


def balance_links(
    graph: GraphLike, mode: Mode = "both", *, prefer: Edit | None = None
) -> LinkBalance:
    """Balance a directed graph with the fewest link edits.

    Parameters
    ----------
    graph : GraphLike
        Weights are ignored, parallel links each count, and loops are left alone.
    mode : {"both", "add", "remove"}
        The edits that are allowed. A link is only added between an ordered pair that has none.
    prefer : {"add", "remove"}, optional
        Among the optima of ``"both"``, choose one with the most edits of this kind.

    Returns
    -------
    LinkBalance
        The edits, the balanced graph, and a certificate that `LinkBalance.verify` checks.

    Raises
    ------
    GraphError
        If the graph or an argument is not valid.
    InfeasibleError
        If parallel links make ``"add"`` impossible.

    Notes
    -----
    Each mode is a min-cost flow, solved exactly in O(n + m) memory beside the answer. The work is
    a sequence of near-linear phases: one for most additions, and for removal about as many as the
    hierarchy of the graph has levels.

    Examples
    --------
    >>> result = balance_links([("a", "b"), ("b", "c"), ("c", "a"), ("a", "c")], "remove")
    >>> result.removed.tolist()
    [['a', 'c']]
    >>> result.verify()
    """
    check_mode(mode, prefer)
    origin = adopt(graph, weight=None)
    from flowbalance.links import unit_cost  # Imports Numba.

    if mode == "remove":
        edits, certificate = unit_cost.fewest_removals(origin.digraph, _ignore)
    else:
        edits, certificate = unit_cost.fewest_edits(origin.digraph, mode, prefer, _ignore)
    return LinkBalance(origin, mode, *edits, certificate)


def _ignore(left: int) -> None:
    pass


def structural_reactivity(graph: GraphLike) -> float:
    """Return the fewest additions and removals that balance a graph, for each of its nodes.

    A graph without nodes gives 0.

    Examples
    --------
    >>> structural_reactivity([(0, 1), (1, 2), (2, 3)])
    0.25
    """
    digraph = as_digraph(graph, weight=None)
    return balance_links(digraph).edits / max(digraph.n_nodes, 1)
