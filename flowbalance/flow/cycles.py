"""The fewest arcs to drop so that the rest form cycles.

A dropped arc carries one unit of flow, and each node supplies its out-degree less its in-degree.
An arc between strong components lies on no cycle, so it is dropped at once and only the *core*,
the arcs inside components, goes to the solver.
"""

from collections.abc import Callable

import numpy as np

from flowbalance.flow.adjacency import Adjacency, group_arcs, strong_components
from flowbalance.flow.compiling import kernel
from flowbalance.flow.unit import Network, run_phases

_ARCS_PER_CALL = 4_000_000


def drop_fewest_arcs(
    n_nodes: int, tail: np.ndarray, head: np.ndarray, report: Callable[[int], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the arcs to drop, and ranks that prove them the fewest.

    Along a dropped arc the rank rises by 1 or more, and along a kept one by at most 1. `report` is
    called now and then with the units of flow that are still to move.
    """
    graph = group_arcs(n_nodes, tail, head)
    component, order = strong_components(graph)
    network, number = _core_network(graph, component, order)
    n_phases = 2 * (1 + _ARCS_PER_CALL // (1 + len(network.flow) + len(network.excess)))
    while left := run_phases(network, n_phases):
        report(left)
    rank, dropped = _lift_from_core(graph, component, order, network, number)
    return _in_given_order(graph, tail, dropped), rank


@kernel
def _core_network(
    graph: Adjacency, component: np.ndarray, order: np.ndarray
) -> tuple[Network, np.ndarray]:
    """Return the core, and each node's number in it; search order keeps neighbours close."""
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
    n_arcs = 0
    for i in range(n_core):
        u = members[i]
        for a in range(first[u], first[u + 1]):
            v = head[a]
            out_node[np.uint32(n_arcs)] = number[v]
            n_arcs += (component[v] == component[u]) & (v != u)
        out_first[i + 1] = n_arcs

    in_first = np.zeros(n_core + 2, np.uint32)
    for a in range(n_arcs):
        in_first[out_node[a] + 2] += 1
    excess = np.empty(n_core, np.int32)
    for u in range(n_core):
        excess[u] = np.int64(out_first[u + 1] - out_first[u]) - in_first[u + 2]
        in_first[u + 2] += in_first[u + 1]
    in_node = np.empty(n_arcs, np.uint32)
    for u in range(n_core):
        for a in range(out_first[u], out_first[u + 1]):
            in_node[in_first[out_node[a] + 1]] = u
            in_first[out_node[a] + 1] += 1

    outgoing = Adjacency(out_first, out_node[:n_arcs])
    incoming = Adjacency(in_first[: n_core + 1], in_node)
    flow, potential = np.zeros(n_arcs, np.uint8), np.zeros(n_core, np.int32)
    return Network(outgoing, incoming, flow, excess, potential), number


@kernel
def _lift_from_core(
    graph: Adjacency, component: np.ndarray, order: np.ndarray, core: Network, number: np.ndarray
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
            end += 1
            rank[u] = core.potential[number[u]] if number[u] < n_nodes else 0
            shift = min(shift, -rank[u])
            for a in range(first[u], first[u + 1]):
                v = head[a]
                if component[v] != own:
                    dropped[a] = 1
                    shift = min(shift, rank[v] - 1 - rank[u])
                elif v == u:
                    dropped[a] = 0
                else:
                    dropped[a] = core.flow[core_arc]
                    core_arc += 1
        for u in order[start:end]:
            rank[u] += shift
            lowest = min(lowest, rank[u])
        start = end
    for u in range(n_nodes):
        rank[u] -= lowest
    return rank, dropped


@kernel
def _in_given_order(graph: Adjacency, tail: np.ndarray, dropped: np.ndarray) -> np.ndarray:
    """Replay the sort that grouped the arcs, to list the dropped ones by their given positions."""
    place = graph.first.copy()
    arcs = np.empty(len(tail) + 1, np.int64)
    count = 0
    for arc in range(len(tail)):
        u = np.uint32(tail[arc])
        arcs[np.uint32(count)] = arc
        count += dropped[place[u]]
        place[u] += 1
    return arcs[:count]
