"""Balancing a graph with the fewest link edits."""

from flowbalance.graph import GraphLike, adopt, as_digraph
from flowbalance.links.certificate import Certificate
from flowbalance.links.edits import Edits
from flowbalance.links.options import Edit, Mode, check_mode
from flowbalance.links.result import LinkBalance
from flowbalance.progress import interruptible, progress_bar

_LARGE = 2_000_000


def balance_links(
    graph: GraphLike, mode: Mode = "both", *, prefer: Edit | None = None, progress: bool = False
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
    digraph = origin.digraph
    with progress_bar(progress, "balancing links", unit="rounds") as advance:

        def solve() -> tuple[Edits, Certificate]:
            from flowbalance.links import unit_cost  # Imports Numba.

            if mode == "remove":
                return unit_cost.fewest_removals(digraph, report)
            return unit_cost.fewest_edits(digraph, mode, prefer, report)

        def report(left: int) -> None:
            advance(status=f"{left:,} units left")

        edits, certificate = interruptible(solve, large=digraph.n_nodes + digraph.n_links > _LARGE)
    return LinkBalance(origin, mode, *edits, certificate)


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
