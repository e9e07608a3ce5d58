"""The fewest arcs to drop so that the rest form cycles.

A dropped arc carries one unit of flow, and each node supplies its out-degree less its in-degree.
An arc between strong components lies on no cycle, so it is dropped at once and only the *core*,
the arcs inside components, goes to the solver.
"""

from collections.abc import Callable

import numpy as np

from flowbalance.flow.adjacency import Adjacency, group_arcs, in_given_order, strong_components
from flowbalance.flow.compiling import kernel
from flowbalance.flow.prefetch import look_ahead
from flowbalance.flow.unit import move_excess


def drop_fewest_arcs(
    n_nodes: int, tail: np.ndarray, head: np.ndarray, report: Callable[[int], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the arcs to drop, and ranks that prove them the fewest.

    Along a dropped arc the rank rises by 1 or more, and along a kept one by at most 1. `report` is
    called now and then with the units of flow that are still to move.
    """
    graph = group_arcs(n_nodes, tail, head)
    component, order = strong_components(graph)
    core, excess, number = _core_network(graph, component, order)
    flow, potential = move_excess(core, excess, report)
    rank, dropped = _lift_from_core(graph, component, order, number, flow, potential)
    return in_given_order(graph, tail, dropped), rank


@kernel
def _core_network(
    graph: Adjacency, component: np.ndarray, order: np.ndarray
) -> tuple[Adjacency, np.ndarray, np.ndarray]:
    """Return the core, its excesses, and each node's number in it, which keeps neighbours close."""
    first, head = graph
    n_nodes = len(order)
    number = np.empty(n_nodes, np.uint32)
    members = np.empty(n_nodes, np.uint32)
    n_core = 0
    for i in range(n_nodes):
        u = order[i]
        number[u] = n_nodes
        if (i > 0 and component[order[i - 1]] == component[u]) or (
            i + 1 < n_nodes and component[order[i + 1]] == component[u]
        ):
            number[u] = n_core
            members[n_core] = u
            n_core += 1

    out_first = np.zeros(n_core + 1, np.uint32)
    out_node = np.empty(len(head) + 1, np.uint32)
    excess = np.empty(n_core, np.int32)
    n_arcs = 0
    for i in range(n_core):
        u = members[i]
        look_ahead(first, head, members, i, n_core)
        for a in range(first[u], first[u + 1]):
            v = head[a]
            out_node[np.uint32(n_arcs)] = number[v]
            n_arcs += (component[v] == component[u]) & (v != u)
        out_first[i + 1] = n_arcs
    for i in range(n_core):
        excess[i] = out_first[i + 1] - out_first[i]
    for a in range(n_arcs):
        excess[out_node[a]] -= 1
    return Adjacency(out_first, out_node[:n_arcs]), excess, number


@kernel
def _lift_from_core(
    graph: Adjacency,
    component: np.ndarray,
    order: np.ndarray,
    number: np.ndarray,
    flow: np.ndarray,
    potential: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return every node's rank and every arc's fate, with each component below all it points to."""
    first, head = graph
    n_nodes = len(order)
    rank = np.zeros(n_nodes, np.int64)
    dropped = np.empty(len(head), np.uint8)
    start = core_arc = lowest = 0
    while start < n_nodes:
        end, shift, own = start, np.int64(1) << 60, component[order[start]]
        while end < n_nodes and component[order[end]] == own:
            u = order[end]
            look_ahead(first, head, order, end, n_nodes)
            end += 1
            rank[u] = potential[number[u]] if number[u] < n_nodes else 0
            shift = min(shift, -rank[u])
            for a in range(first[u], first[u + 1]):
                v = head[a]
                if component[v] != own:
                    dropped[a] = 1
                    shift = min(shift, rank[v] - 1 - rank[u])
                elif v == u:
                    dropped[a] = 0
                else:
                    dropped[a] = flow[core_arc]
                    core_arc += 1
        for u in order[start:end]:
            rank[u] += shift
            lowest = min(lowest, rank[u])
        start = end
    for u in range(n_nodes):
        rank[u] -= lowest
    return rank, dropped
