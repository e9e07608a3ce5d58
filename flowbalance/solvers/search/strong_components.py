"""Strong components in topological order, and potentials that descend from one to the next."""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner, kernel
from flowbalance.compiled.prefetch import prefetch, prefetch_at
from flowbalance.solvers.search.adjacency import Adjacency

_UNSEEN = 0


def strong_components(graph: Adjacency) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's component, and the nodes listed component by component.

    The list has a component after all that it reaches. This is Tarjan's search with Pearce's single
    array: `low` holds a rank while a node is open and a component number, above every rank, after.
    """
    n_nodes = len(graph.first) - 1
    low = np.zeros(n_nodes, np.uint32)
    path = np.empty((n_nodes, 3), np.uint32)  # node, its next arc, its rank
    waiting = np.empty(n_nodes, np.uint32)
    order = np.empty(n_nodes, np.uint32)
    _search(graph, low, path, waiting, order)
    return low, order


@bare_kernel
def _search(
    graph: Adjacency, low: np.ndarray, path: np.ndarray, waiting: np.ndarray, order: np.ndarray
) -> None:
    first, node = graph
    n_nodes = len(low)
    n_ranked = n_waiting = n_listed = 0
    for root in range(n_nodes):
        if low[root] != _UNSEEN:
            continue
        depth, u, arc = 0, root, np.int64(first[root])
        n_ranked += 1
        low[u] = rank = n_ranked
        while True:
            least, end = low[u], first[u + 1]
            while arc < end and low[node[arc]] != _UNSEEN:
                least = min(least, low[node[arc]])
                arc += 1
            low[u] = least
            if arc < end:
                path[depth, 0], path[depth, 1], path[depth, 2] = u, arc, rank
                depth += 1
                u = node[arc]
                arc = first[u]
                for ahead in range(4):
                    prefetch_at(low, node, arc + ahead)
                    prefetch_at(first, node, arc + ahead)
                n_ranked += 1
                low[u] = rank = n_ranked
                continue
            waiting[n_waiting] = u
            n_waiting += 1
            if least == rank:
                component = n_nodes + 1 + n_listed
                while n_waiting > 0 and low[waiting[n_waiting - 1]] >= rank:
                    n_waiting -= 1
                    low[waiting[n_waiting]] = component
                    order[n_listed] = waiting[n_waiting]
                    n_listed += 1
            if depth == 0:
                break
            depth -= 1
            _look_back(graph, low, path, depth)
            u, arc, rank = path[depth, 0], path[depth, 1], path[depth, 2]


@inner
def _look_back(graph: Adjacency, low: np.ndarray, path: np.ndarray, depth: int) -> None:
    """Prefetch for the nodes that the search will return to, which a long path has evicted."""
    later, soon = max(depth - 8, 0), max(depth - 3, 0)
    prefetch(graph.first, path[later, 0])
    prefetch(low, path[later, 0])
    prefetch(graph.node, path[later, 1])
    for ahead in range(8):
        prefetch_at(low, graph.node, path[soon, 1] + ahead)


@kernel
def stack_components(
    component: np.ndarray,
    tail: np.ndarray,
    head: np.ndarray,
    gap: np.ndarray,
    potential: np.ndarray,
) -> None:
    """Raise whole components until the tail of each arc between two is `gap` above its head.

    The components are those of `strong_components`, and the arcs are sorted by their tail's.
    """
    n_nodes = len(component)
    lift = np.zeros(2 * n_nodes + 1, np.int64)
    for arc in range(len(tail)):
        u, v = tail[arc], head[arc]
        needed = potential[v] + lift[component[v]] + gap[arc] - potential[u]
        lift[component[u]] = max(lift[component[u]], needed)
    for u in range(n_nodes):
        potential[u] += lift[component[u]]
