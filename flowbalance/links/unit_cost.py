"""The fewest edits, as flow problems.

Adding u -> v and removing v -> u both move one unit from u to v, and a node must send out its
in-degree less its out-degree.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from flowbalance.flow.greedy import count_excess, pair_directly
from flowbalance.graph import Digraph
from flowbalance.links.certificate import Certificate, Prices
from flowbalance.links.edits import Edits, surplus
from flowbalance.links.infeasible import trapped_excess

Report = Callable[[int], None]


def fewest_removals(graph: Digraph, report: Report) -> tuple[Edits, Certificate]:
    """Solve mode "remove"."""
    from flowbalance.flow.cycles import drop_fewest_arcs

    removed, rank = drop_fewest_arcs(graph.n_nodes, graph.source, graph.target, report)
    return Edits(removed, np.empty((0, 2), np.int64)), Certificate(-rank)


def fewest_edits(
    graph: Digraph, mode: str, prefer: str | None, report: Report
) -> tuple[Edits, Certificate]:
    """Solve mode "add" or "both". These potentials make every direct pairing tight."""
    excess = count_excess(graph.n_nodes, graph.source, graph.target)
    potential = (excess < 0).astype(np.int64)
    added, left = pair_directly(graph.source, graph.target, excess)
    edits = Edits(np.empty(0, np.int64), added)
    if left:
        edits = _complete(graph, Prices.unit(mode), edits, excess, potential, report)
    if prefer is None:
        return edits, Certificate(potential)
    edits, tie_break = _break_ties(graph, prefer, edits, potential, report)
    return edits, Certificate(potential, tie_break)


def _break_ties(
    graph: Digraph, prefer: str, edits: Edits, potential: NDArray[np.int64], report: Report
) -> tuple[Edits, tuple[Prices, NDArray[np.int64]]]:
    """Move from one optimum to the one with most preferred edits.

    The other kind costs one more, out of a price above n: no cycle of changes is long enough for
    that to outweigh an edit. The scaled potentials stay valid once its tight edits are undone.
    """
    scale, (removed, added) = graph.n_nodes + 1, edits
    if prefer == "add":
        prices = Prices(remove=scale + 1, add=scale)
        removed = removed[potential[graph.source[removed]] - potential[graph.target[removed]] > 1]
    else:
        prices = Prices(remove=scale, add=scale + 1)
        added = added[potential[added[:, 1]] - potential[added[:, 0]] > 1]
    scaled = potential * scale
    if len(removed) + len(added) < len(edits.removed) + len(edits.added):
        excess = count_excess(graph.n_nodes, graph.source, graph.target)
        excess += surplus(graph.n_nodes, graph.source[removed], graph.target[removed])
        excess -= surplus(graph.n_nodes, added[:, 0], added[:, 1])
        edits = _complete(graph, prices, Edits(removed, added), excess, scaled, report)
    return edits, (prices, scaled)


def _complete(
    graph: Digraph,
    prices: Prices,
    edits: Edits,
    excess: NDArray[np.int32],
    potential: NDArray[np.int64],
    report: Report,
) -> Edits:
    """Move the excess that `edits` leave, and update in place the potentials that prove them."""
    from flowbalance.flow import complement

    source, target = graph.source.copy(), graph.target.copy()  # Read-only arrays compile anew.
    n_listed = 0 if prices.remove is None else graph.n_links
    removals = complement.Listed(
        tail=target[:n_listed],
        head=source[:n_listed],
        cost=np.full(n_listed, prices.remove or 0, np.int64),
        flow=np.zeros(n_listed, np.uint8),
    )
    removals.flow[edits.removed] = 1
    links = complement.sorted_adjacency(graph.n_nodes, source, target)
    order = np.argsort(potential, kind="stable")
    network = complement.Network(links, prices.add or 0, removals, excess, potential, order)
    added, stuck = complement.route_over_pairs(network, edits.added, report)
    if len(stuck):
        advice = "Parallel links each count, and a pair gets one new link at most: use mode 'both'."
        raise trapped_excess(graph, stuck, int(excess[stuck].sum()), advice)
    return Edits(np.flatnonzero(removals.flow), added)
