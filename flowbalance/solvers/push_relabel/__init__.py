"""The largest circulation on arcs of capacity 1, by primal-dual push-relabel.

It is found as its complement, the fewest arcs to drop so that the rest form cycles. A dropped arc
carries one unit of flow, and each node supplies its out-degree minus its in-degree. An arc between
strong components lies on no cycle, so it is dropped at once. Only the *core*, the arcs inside
components, goes through the phases.
"""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel
from flowbalance.compiled.prefetch import look_ahead, prefetch_at
from flowbalance.solvers import Flow, Network, Report
from flowbalance.solvers.push_relabel.phases import move_excess
from flowbalance.solvers.search.adjacency import Adjacency, group_arcs, in_given_order
from flowbalance.solvers.search.strong_components import strong_components


def solve(network: Network, report: Report) -> Flow:
    """Return the cheapest flow of a network with no supplies, capacity 1 and cost -1."""
    n_nodes, tail, head = len(network.supply), network.tail, network.head
    graph = group_arcs(n_nodes, tail, head)
    component, order = strong_components(graph)
    number, members = np.empty(n_nodes, np.uint32), np.empty(n_nodes, np.uint32)
    n_core = _number_core(component, order, number, members)
    core = Adjacency(np.zeros(n_core + 1, np.uint32), np.empty(len(head) + 1, np.uint32))
    excess = np.empty(n_core, np.int32)
    n_arcs = _copy_core(graph, component, number, members, core, excess)
    flow, potential = move_excess(Adjacency(core.first, core.node[:n_arcs]), excess, report)
    rank, dropped = np.empty(n_nodes, np.int64), np.empty(len(head), np.uint8)
    _lift_from_core(graph, component, order, number, (flow, potential), (dropped, rank))
    return Flow(in_given_order(graph, tail, dropped) ^ 1, -rank)


@bare_kernel
def _number_core(
    component: np.ndarray, order: np.ndarray, number: np.ndarray, members: np.ndarray
) -> int:
    """Number and count the nodes of the core, in search order, which keeps neighbours close."""
    n_nodes, n_core = len(order), 0
    for i in range(n_nodes):
        u = order[i]
        number[u] = n_nodes
        if (i > 0 and component[order[i - 1]] == component[u]) or (
            i + 1 < n_nodes and component[order[i + 1]] == component[u]
        ):
            number[u], members[n_core] = n_core, u
            n_core += 1
    return n_core


@bare_kernel
def _copy_core(
    graph: Adjacency,
    component: np.ndarray,
    number: np.ndarray,
    members: np.ndarray,
    core: Adjacency,
    excess: np.ndarray,
) -> int:
    """Fill in the arcs and the excesses of the core, and count the arcs."""
    (first, head), end = graph, 0
    for i in range(len(excess)):
        look_ahead(first, head, members, i, len(excess))
        for a in range(first[members[i]], first[members[i] + 1]):
            core.node[np.uint32(end)] = head[a]
            end += 1
        core.first[i + 1] = end
    # All their arcs now lie in a row, so the heads can be fetched ahead while they are sifted.
    copied = core.node[:end]
    start = n_arcs = low = high = 0  # The component at hand has the numbers from `low` to `high`.
    for i in range(len(excess)):
        if i == high:
            low = i
            while high < len(excess) and component[members[high]] == component[members[i]]:
                high += 1
        for a in range(start, core.first[i + 1]):
            prefetch_at(number, copied, a + 32)
            v = number[copied[np.uint32(a)]]
            core.node[np.uint32(n_arcs)] = v
            n_arcs += (low <= v) & (v < high) & (v != i)
        start, core.first[i + 1], excess[i] = core.first[i + 1], n_arcs, n_arcs - core.first[i]
    for a in range(n_arcs):
        prefetch_at(excess, copied, a + 32)
        excess[core.node[a]] -= 1
    return n_arcs


@bare_kernel
def _lift_from_core(
    graph: Adjacency,
    component: np.ndarray,
    order: np.ndarray,
    number: np.ndarray,
    of_core: tuple[np.ndarray, np.ndarray],
    of_graph: tuple[np.ndarray, np.ndarray],
) -> None:
    """Extend the flow and potentials to the graph, with each component below all it points to."""
    (first, head), (flow, potential), (dropped, rank) = graph, of_core, of_graph
    n_nodes = len(order)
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
        for i in range(start, end):
            rank[order[i]] += shift
            lowest = min(lowest, rank[order[i]])
        start = end
    for u in range(n_nodes):
        rank[u] -= lowest
