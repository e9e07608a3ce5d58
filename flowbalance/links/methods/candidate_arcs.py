"""The cheapest edits when every allowed one can be listed as an arc.

Adding u -> v and removing v -> u both move one unit from u to v, and a node must send out its
in-degree less its out-degree.
"""

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph
from flowbalance.graph.balance import surplus
from flowbalance.links.certificate import Certificate
from flowbalance.links.edits import Edits
from flowbalance.links.methods.infeasible import trapped_excess
from flowbalance.links.problem import Rules, cost_at
from flowbalance.solvers import Flow, Network, Report, min_cost_flow
from flowbalance.solvers.search.adjacency import group_arcs
from flowbalance.solvers.search.strong_components import stack_components, strong_components


def cheapest_on_candidates(
    graph: Digraph, rules: Rules, report: Report
) -> tuple[Edits, Certificate]:
    """Solve with the candidates as arcs, or with every absent pair if there are none."""
    if rules.mode == "remove" and (answer := _removals_within_components(graph, rules, report)):
        return answer
    links, pairs = rules.removable(graph), rules.addable(graph)
    excess = surplus(graph.n_nodes, graph.target, graph.source)
    flow = _solve(graph, rules, links, pairs, excess, report)
    if len(flow.stuck):
        raise trapped_excess(graph, rules, flow.stuck, flow.shortfall)
    used = flow.amount > 0
    return Edits(links[used[: len(links)]], pairs[used[len(links) :]]), Certificate(flow.potential)


def _removals_within_components(
    graph: Digraph, rules: Rules, report: Report
) -> tuple[Edits, Certificate] | None:
    """Remove the links between strong components and solve the rest; None if locks prevent it.

    On the real graphs this is two or three times as quick as solving on all links.
    """
    source, target = graph.source, graph.target
    component = strong_components(group_arcs(graph.n_nodes, source, target))[0]
    gone = component[source] != component[target]
    if rules.locked is not None and (gone & rules.locked).any():
        return None
    links = rules.removable(graph)
    links, between = links[~gone[links]], np.flatnonzero(gone)
    excess = surplus(graph.n_nodes, target[~gone], source[~gone])
    flow = _solve(graph, rules, links, np.empty((0, 2), np.int64), excess, report)
    if len(flow.stuck):
        return None
    gap = cost_at(rules.prices.remove, between)
    stack_components(component, source[between], target[between], gap, flow.potential)
    gone[links[flow.amount > 0]] = True
    return Edits(np.flatnonzero(gone), np.empty((0, 2), np.int64)), Certificate(flow.potential)


def _solve(
    graph: Digraph,
    rules: Rules,
    links: NDArray[np.int64],
    pairs: NDArray[np.int64],
    excess: NDArray[np.int64],
    report: Report,
) -> Flow:
    """Solve on the removals of `links`, followed by the additions of `pairs`."""
    tail = np.concatenate([graph.target[links], pairs[:, 0]])
    head = np.concatenate([graph.source[links], pairs[:, 1]])
    prices = cost_at(rules.prices.remove, links), cost_at(rules.prices.add, np.arange(len(pairs)))
    tie_breaks = [np.repeat(kinds, [len(links), len(pairs)]) for kinds in rules.tie_breaks]
    return min_cost_flow.solve(
        Network(excess, tail, head, np.concatenate(prices), 1, tie_breaks), report
    )
