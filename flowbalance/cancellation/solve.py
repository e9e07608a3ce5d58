"""The most weight that cycles can cancel: the largest circulation within the weights."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.cancellation.certificate import reduced_gains
from flowbalance.cancellation.problem import MAX_TOTAL, Problem, state_problem
from flowbalance.cancellation.result import Cancellation
from flowbalance.exact import net_outflow, span
from flowbalance.graph import G, GraphOf, PerLink
from flowbalance.progress import interruptible, progress_bar
from flowbalance.solvers import Network, Report, min_cost_flow, push_relabel
from flowbalance.solvers.search.adjacency import group_arcs
from flowbalance.solvers.search.strong_components import stack_components, strong_components
from flowbalance.units import TOLERANCE, rounding_unit

_LARGE = 100_000  # Links from which a solve may be long.
_SMALL = 200  # Links up to which it does not pay to look for strong components.


def cancel_cycles(
    graph: GraphOf[G], *, weight: PerLink | None = "weight", progress: bool = False
) -> Cancellation[G]:
    """Cancel as much weight as possible around cycles, leaving each node's net position as it is.

    If a link u -> v means that u owes v, this is the most debt that can be cancelled without any
    payment, and without anyone getting a new creditor.

    Parameters
    ----------
    graph : GraphLike
        Parallel links are cancelled separately. Loops are never cancelled.
    weight : str, per-link values or None
        The link attribute or column that holds the amounts. None gives each link 1.
    progress : bool
        Show on standard error how much is still to settle.

    Returns
    -------
    Cancellation
        What is cancelled and what remains, and ranks of the nodes that prove it optimal.

    Raises
    ------
    GraphError
        If an amount is negative, NaN or infinite.
    LimitError
        If whole amounts add up to 2**61 or more.

    See Also
    --------
    balance_links : With ``mode="remove"``, the same for links without weights.
    cycle_decomposition : The cycles of a balanced graph.
    min_cost_flow : Flows with any costs and supplies.

    Notes
    -----
    Whole amounts and decimals such as cents are exact. Memory is O(n + m). The ranks have the least
    agony [1]_, weighted by the amounts [2]_.

    References
    ----------
    .. [1] M. Gupte, P. Shankar, J. Li, S. Muthukrishnan and L. Iftode, "Finding hierarchy in
       directed online social networks", WWW, 2011.
    .. [2] N. Tatti, "Tiers for peers: a practical algorithm for discovering hierarchy in weighted
       networks", Data Mining and Knowledge Discovery 31, 2017.

    Examples
    --------
    >>> result = cancel_cycles([("a", "b", 10.5), ("b", "c", 7.25), ("c", "a", 9)])
    >>> result.total, result.remaining.tolist()
    (21.75, [3.25, 0.0, 1.75])
    >>> result.verify()
    """
    problem = state_problem(graph, weight)
    with progress_bar(progress, "cancelling cycles", unit="rounds") as advance:

        def report(left: int) -> None:
            advance(status=f"{problem.unit.shown(left):,} left")

        large = len(problem.whole) > _LARGE
        return interruptible(lambda: _refined(problem, report), large=large)


def _refined(problem: Problem, report: Report) -> Cancellation[Any]:
    """Solve, and where rounding was too coarse for the small amounts, correct in a finer unit.

    No amount is further from an optimum than all that rounding took off. So the correction needs
    no more room than that on any link, however huge the link is.
    """
    origin, given, whole, unit = problem
    graph, (amount, ranks) = origin.digraph, _solve(problem, report)
    if unit.is_exact:
        return Cancellation(problem, (amount, whole - amount), ranks)
    tail, head, cancelled = graph.source, graph.target, unit.shown(amount)
    remaining = given - unit.shown(whole) + unit.shown(whole - amount)
    while True:
        # The ranks say which links go whole, and which stay whole.
        gain = reduced_gains(graph, ranks)
        moved = np.select([gain > 0, gain < 0], [remaining, -cancelled], 0)
        parts = (
            np.where(gain > 0, given, cancelled + moved),
            np.where(gain < 0, given, remaining - moved),
        )
        result: Cancellation[Any] = Cancellation(problem, parts, ranks, unit.resolution)
        if result.optimal and np.abs(moved).sum() <= TOLERANCE * result.cost:
            return result
        room = 2 * len(given) * unit.resolution
        finer = rounding_unit(max(2 * len(given) * room, 1e-279), MAX_TOTAL, base=2)
        if finer.digits <= unit.digits:
            return result
        unit = finer
        up, down = (
            unit.whole(x.clip(0, room) * (tail != head), np.floor) for x in (remaining, cancelled)
        )
        network = Network(net_outflow(graph.n_nodes, tail, head, down), tail, head, -1, up + down)
        amount, potential, *_ = min_cost_flow.solve(network, report)
        change, ranks = unit.shown(amount - down), _ranks(potential)
        cancelled, remaining = cancelled + change, remaining - change


def _solve(problem: Problem, report: Report) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the cancelled amounts and the ranks. Only strong components hold cycles."""
    graph, cancelled = problem.origin.digraph, np.zeros(len(problem.whole), np.int64)
    links = (problem.whole * (graph.source != graph.target)).nonzero()[0]
    tail, head, amount = graph.source[links], graph.target[links], problem.whole[links]
    supply, (least, greatest) = np.zeros(graph.n_nodes, np.int64), span(amount)
    if len(links) <= _SMALL:
        cancelled[links], potential, *_ = min_cost_flow.solve(
            Network(supply, tail, head, -1, amount), report
        )
    elif least == greatest:
        kept, potential, *_ = push_relabel.solve(Network(supply, tail, head, -1, 1), report)
        cancelled[links] = kept * amount
    else:
        component = strong_components(group_arcs(graph.n_nodes, tail, head))[0]
        inner = component[tail] == component[head]
        network = Network(supply, tail[inner], head[inner], -1, amount[inner])
        cancelled[links[inner]], potential, *_ = min_cost_flow.solve(network, report)
        stack_components(component, tail[~inner], head[~inner], 1, potential)
    return cancelled, _ranks(potential)


def _ranks(potential: NDArray[np.int64]) -> NDArray[np.int64]:
    """Number the potentials from the highest down, without gaps."""
    least, greatest = span(potential)
    if greatest - least > len(potential):
        return np.unique(-potential, return_inverse=True)[1]
    depth = greatest - potential
    return (np.bincount(depth) > 0).cumsum()[depth] - 1
