"""The cheapest edits when any absent pair may be added at one price, in O(n + m) memory.

First forget that a pair can be added only once, and only if absent. A node then just needs so many
new links out or in, and on a sparse graph a greedy pairing nearly always provides them. The flow
over the true pairs continues from there.
"""

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import InfeasibleError, LimitError
from flowbalance.graph import Digraph
from flowbalance.graph.balance import surplus
from flowbalance.links.certificate import Certificate
from flowbalance.links.edits import Edits
from flowbalance.links.methods.infeasible import trapped_excess
from flowbalance.links.pairs import is_dense
from flowbalance.links.problem import Prices, Rules, cost_at
from flowbalance.solvers import Network, Report, min_cost_flow
from flowbalance.solvers.greedy_pairing import pair_directly
from flowbalance.solvers.search.adjacency import count_excess, sorted_adjacency

# About as many rounds as scaling would take for each bit of the prices.
_ROUNDS_PER_BIT = 10
_SMALL_PART = 3  # The nodes near the unbalanced ones are few if the graph has so many times more.
_SPARE_NODES = 16


def cheapest_on_absent_pairs(
    graph: Digraph, rules: Rules, report: Report
) -> tuple[Edits, Certificate]:
    """Solve mode "add" or "both" without candidates."""
    removed, excess, potential = _relaxed(graph, rules, report)
    added, left = pair_directly(graph.source, graph.target, excess)
    edits, prices = Edits(removed, added), rules.prices
    if left:
        edits, potential = _finish(graph, rules, edits, potential, report)
    if not (tie_breaks := rules.tie_breaks):
        return edits, Certificate(potential)
    refined = potential
    for tie_break in tie_breaks:
        prices, refined = _refined(graph.n_nodes, prices, refined, *tie_break)
        edits, _ = _resume(graph, rules._replace(prices=prices), edits, refined, report)
    return edits, Certificate(potential, (prices, refined))


def _relaxed(
    graph: Digraph, rules: Rules, report: Report
) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int64]]:
    """Let additions pass through one hub. Return the removals, what they leave, and potentials.

    What is left lies at the lowest potential if an excess, and one price higher if a deficit.
    """
    n_nodes, (remove, add) = graph.n_nodes, rules.prices
    assert add is not None
    excess = count_excess(n_nodes, graph.source, graph.target)
    if remove is None or rules.prices.are_ones or (add <= remove).all():
        return np.empty(0, np.int64), excess, np.where(excess < 0, add, 0)
    links, nodes, hub = rules.removable(graph), np.arange(n_nodes), np.full(n_nodes, n_nodes)
    source, target = graph.source[links], graph.target[links]
    ample = np.bincount(np.append(graph.source, graph.target), minlength=n_nodes) + 1
    network = Network(
        np.append(excess, 0),
        np.concatenate([target, nodes, hub]),
        np.concatenate([source, hub, nodes]),
        np.concatenate([cost_at(remove, links), np.repeat([add, 0], n_nodes)]),
        np.concatenate([np.ones_like(links), ample, ample]),
    )
    flow = min_cost_flow.solve(network, report)
    taken, sent, received = np.split(flow.amount, [len(links), len(links) + n_nodes])
    return links[taken > 0], (sent - received).astype(np.int32), flow.potential[:n_nodes]


def _finish(
    graph: Digraph, rules: Rules, edits: Edits, potential: NDArray[np.int64], report: Report
) -> tuple[Edits, NDArray[np.int64]]:
    """Move what the pairing left. If paths have too many lengths, start again a bit at a time."""
    if rules.is_plain and is_dense(graph):
        from flowbalance.links.methods.pair_matrix import fewest_on_all_pairs

        if answer := fewest_on_all_pairs(graph, rules.mode, report):
            return answer
    if rules.is_plain and (answer := _near_the_unbalanced(graph, rules, report)):
        return answer
    n_bits = max(int(p.max(initial=0)).bit_length() for p in rules.prices if p is not None)
    budget = _ROUNDS_PER_BIT * n_bits if n_bits > 1 else None
    edits, is_done = _resume(graph, rules, edits, potential, report, budget)
    if not is_done:
        potential[:] = 0
        for shift in reversed(range(n_bits)):
            coarse = Prices(*(p if p is None else np.asarray(p >> shift) for p in rules.prices))
            potential *= 2
            edits, _ = _resume(graph, rules._replace(prices=coarse), edits, potential, report)
    return edits, potential


def _near_the_unbalanced(
    graph: Digraph, rules: Rules, report: Report
) -> tuple[Edits, NDArray[np.int64]] | None:
    """Solve among the unbalanced nodes and enough others to pass through, if those are few.

    Where the potentials then span at most 2, all other nodes fit in the middle. No edit at one of
    them could gain anything, so the answer is optimal for the whole graph. Where a few linked hubs
    hold the imbalance, this is up to five times as quick.
    """
    excess = count_excess(graph.n_nodes, graph.source, graph.target)
    is_near = excess != 0
    n_passages = int(np.abs(excess).max()) * 5 // 4 + _SPARE_NODES
    if _SMALL_PART * (np.count_nonzero(is_near) + n_passages) > graph.n_nodes:
        return None
    is_near[:: graph.n_nodes // n_passages] = True
    nodes, number = np.flatnonzero(is_near), np.cumsum(is_near) - 1
    links = np.flatnonzero(is_near[graph.source])
    links = links[is_near[graph.target[links]]]
    part = Digraph(number[graph.source[links]], number[graph.target[links]], n_nodes=len(nodes))
    excess, level = excess[nodes], (excess[nodes] < 0).astype(np.int64)
    added, _ = pair_directly(part.source, part.target, excess.copy())
    try:
        edits, _ = _resume(part, rules, Edits(links[:0], added), level, report, excess=excess)
    except InfeasibleError:
        return None
    if np.ptp(level) > 2:
        return None
    potential = np.full(graph.n_nodes, level.min() + 1)
    potential[nodes] = level
    return Edits(links[edits.removed], nodes[edits.added]), potential


def _refined(
    n_nodes: int, prices: Prices, potential: NDArray[np.int64], on_remove: int, on_add: int
) -> tuple[Prices, NDArray[np.int64]]:
    """Multiply prices by more than any cycle of changes has edits, and add the tie-break to them.

    The potentials are stretched alike, so that no free pair becomes cheaper than admissible.
    """
    assert prices.remove is not None
    assert prices.add is not None
    factor, height = max(n_nodes, 2) + 1, potential - potential.min(initial=0)
    if factor * int(height.max(initial=0)) >= 2**60:
        raise LimitError("breaking ties among these costs would overflow: use smaller costs")
    stretch = on_add * (height // prices.add) if prices.add else 0
    finer = (
        np.asarray(factor * prices.remove + on_remove),
        np.asarray(factor * prices.add + on_add),
    )
    return Prices(*finer), factor * height + stretch


def _resume(
    graph: Digraph,
    rules: Rules,
    edits: Edits,
    potential: NDArray[np.int64],
    report: Report,
    max_rounds: int | None = None,
    excess: NDArray[np.int32] | None = None,
) -> tuple[Edits, bool]:
    """Make the edits agree with the potentials, and move the excess, updating those in place.

    No pair outside `edits` may be cheaper than admissible. Also say whether the rounds were enough.
    The `excess` before the edits is the graph's own, unless it is given.
    """
    links, pair_cost = rules.removable(graph), int(rules.prices.add or 0)
    tail, head, cost = graph.target[links], graph.source[links], cost_at(rules.prices.remove, links)
    was_removed = np.zeros(graph.n_links, bool)
    was_removed[edits.removed] = True
    flow = cost + potential[tail] - potential[head] < was_removed[links]
    added = edits.added[potential[edits.added[:, 1]] - potential[edits.added[:, 0]] >= pair_cost]
    if excess is None:
        excess = count_excess(graph.n_nodes, graph.source, graph.target)
    excess -= surplus(graph.n_nodes, tail[flow], head[flow]) + surplus(graph.n_nodes, *added.T)
    if excess.any():
        from flowbalance.solvers.dinic import complement

        barred = sorted_adjacency(graph.n_nodes, graph.source, graph.target)
        removals = complement.Listed(tail, head, cost, flow.view(np.uint8))
        state = complement.State(barred, pair_cost, removals, excess, potential)
        added, stuck = complement.route_over_pairs(state, added, report, max_rounds)
        if len(stuck):
            raise trapped_excess(graph, rules, stuck, int(excess[stuck].sum()))
    return Edits(links[flow], added), not excess.any()
