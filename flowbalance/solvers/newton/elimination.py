"""Laplacian systems on sparse graphs such as roads, shrunk by eliminating nodes of low degree.

Which nodes go is planned once, as a flat list of updates, so that each system takes one pass. A
pivot is the sum of a node's edges: nothing is subtracted, and weights of any range stay accurate.
"""

from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner
from flowbalance.solvers.newton.conjugate_gradients import LaplacianSolver
from flowbalance.solvers.newton.rows import Rows, laid_out
from flowbalance.solvers.newton.scratch import Scratch

_MAX_DEGREE = 5
_FEWEST_EDGES, _SPARSE = 2000, 3  # In all, and per node.
_NO_HUB = 64  # Each elimination looks through the edges of the node's neighbours.


class Plan(NamedTuple):
    """The k-th node to go is `order[k]`. It then has the entries from `first[k]` to `first[k + 1]`.

    An entry is an `edge` and the `neighbour` at its other end. Each two entries of a node add to
    one edge, and `updates` lists those in turn.
    """

    order: np.ndarray
    first: np.ndarray
    edge: np.ndarray
    neighbour: np.ndarray
    updates: np.ndarray


class _Lists(NamedTuple):
    """Linked lists of half-edges. Edge e has the halves 2e and 2e + 1; `top` ends with a count."""

    top: np.ndarray
    after: np.ndarray
    end: np.ndarray
    degree: np.ndarray


def solver_for(rows: Rows, component: np.ndarray, scratch: Scratch) -> "LaplacianSolver | _Shrunk":
    """Take the arguments of `LaplacianSolver`, and shrink the graph first if that pays."""
    if _FEWEST_EDGES <= len(rows.node) <= _SPARSE * len(component):
        degree = np.diff(rows.first) + np.bincount(rows.node, minlength=len(component))
        if degree.max() <= _NO_HUB:
            return _Shrunk(rows, component, scratch)
    return LaplacianSolver(rows, component, scratch)


class _Shrunk:
    def __init__(self, rows: Rows, component: np.ndarray, scratch: Scratch) -> None:
        n_nodes, self._slot = len(component), np.empty(len(rows.node), np.intp)
        n_updates = n_nodes * _MAX_DEGREE * (_MAX_DEGREE - 1) // 2
        room = len(rows.node) + n_updates
        top, degree = np.full(n_nodes + 1, -1, np.int32), np.zeros(n_nodes, np.int32)
        lists = _Lists(top, np.empty(2 * room, np.int32), np.empty(2 * room, np.int32), degree)
        plan = Plan(
            *(np.empty(n, np.uint32) for n in (n_nodes, n_nodes + 1, room, room, n_updates))
        )
        marks = np.full((3, n_nodes), -1, np.int32)
        _link(*rows, lists, marks[2], self._slot)
        n_gone = _plan(lists, plan, marks[0], marks[1], marks[2], np.arange(n_nodes))
        self._plan, self._n_edges = plan._replace(order=plan.order[:n_gone]), top[-1] + 1
        self._share, self._pivot = np.empty(plan.first[n_gone]), np.empty(n_gone)

        # A node that is left without edges is the last of its component, and stays at 0.
        self._kept, number = np.flatnonzero(degree > 0), np.full(n_nodes, n_nodes, np.uint32)
        number[self._kept] = np.arange(len(self._kept))
        one, other = (number.take(lists.end[side : 2 * self._n_edges : 2]) for side in (0, 1))
        edges = np.flatnonzero((one < n_nodes) & (other < n_nodes))
        layout = laid_out(len(self._kept), one[edges], other[edges])
        self._kept, self._edges = self._kept[layout.nodes], edges[layout.edges]
        self._inner = LaplacianSolver(layout.rows, component[self._kept], scratch, is_fine=True)

    def solve(
        self, weight: np.ndarray, rhs: np.ndarray, tolerance: float, is_like_last: bool = False
    ) -> np.ndarray:
        weights, solution = np.bincount(self._slot, weight, self._n_edges), np.zeros(len(rhs))
        rhs = rhs.copy()
        _eliminate(self._plan, weights, self._share, self._pivot, rhs)
        if len(self._kept):
            inner = self._inner.solve(
                weights[self._edges], rhs[self._kept], tolerance, is_like_last
            )
            solution[self._kept] = inner
        _substitute(self._plan, self._share, self._pivot, rhs, solution)
        return solution


@inner
def _add_edge(lists: _Lists, u: int, v: int) -> int:
    top, after, end, degree = lists
    top[-1] = edge = top[-1] + 1
    after[2 * edge], end[2 * edge], top[u] = top[u], v, 2 * edge
    after[2 * edge + 1], end[2 * edge + 1], top[v] = top[v], u, 2 * edge + 1
    degree[u] += 1
    degree[v] += 1
    return edge


@bare_kernel
def _link(
    first: np.ndarray, node: np.ndarray, lists: _Lists, edge_to: np.ndarray, slot: np.ndarray
) -> None:
    """Put the rows into the lists. Parallel edges become one, and `slot` tells each its place."""
    for u in range(len(edge_to)):
        earlier = lists.top[-1]
        for e in range(first[u], first[u + 1]):
            v = np.int64(node[e])
            if edge_to[v] <= earlier:
                edge_to[v] = _add_edge(lists, u, v)
            slot[e] = edge_to[v]


@bare_kernel
def _plan(
    lists: _Lists,
    plan: Plan,
    touched: np.ndarray,
    seen_from: np.ndarray,
    edge_to: np.ndarray,
    left: np.ndarray,
) -> int:
    """Fill in the plan, and count the nodes that go.

    Each sweep takes nodes of nearly the least degree, no two of which are neighbours.
    """
    top, after, end, degree = lists
    n_left = len(degree)
    plan.first[0] = n_gone = n_entries = n_updates = limit = sweep = 0
    while limit <= _MAX_DEGREE:
        n_kept, least, sweep = 0, _MAX_DEGREE + 1, sweep + 1
        for place in range(n_left):
            v = left[place]
            if degree[v] == 0:
                continue
            if degree[v] > limit or touched[v] == sweep:
                left[n_kept], n_kept, least = v, n_kept + 1, min(least, degree[v])
                continue
            start, half, degree[v] = n_entries, top[v], -1
            while half >= 0:
                if degree[end[half]] >= 0:
                    plan.edge[n_entries], plan.neighbour[n_entries] = half // 2, end[half]
                    degree[end[half]] -= 1
                    touched[end[half]], n_entries = sweep, n_entries + 1
                half = after[half]
            for i in range(start, n_entries - 1):
                u = np.int64(plan.neighbour[i])
                _mark_neighbours(lists, u, i, seen_from, edge_to)
                for j in range(i + 1, n_entries):
                    w = np.int64(plan.neighbour[j])
                    is_edge = seen_from[w] == i
                    plan.updates[n_updates] = edge_to[w] if is_edge else _add_edge(lists, u, w)
                    n_updates += 1
            plan.order[n_gone], plan.first[n_gone + 1] = v, n_entries
            n_gone += 1
        n_left, limit = n_kept, max(least, min(least + 1, _MAX_DEGREE))
    return n_gone


@inner
def _mark_neighbours(
    lists: _Lists, u: int, mark: int, seen_from: np.ndarray, edge_to: np.ndarray
) -> None:
    """Note the edge from u to each neighbour, and unlink those that have gone."""
    top, after, end, degree = lists
    half, last = top[u], -1
    while half >= 0:
        if degree[end[half]] >= 0:
            seen_from[end[half]], edge_to[end[half]], last = mark, half // 2, half
        elif last < 0:
            top[u] = after[half]
        else:
            after[last] = after[half]
        half = after[half]


@bare_kernel
def _eliminate(
    plan: Plan, weight: np.ndarray, share: np.ndarray, pivot: np.ndarray, rhs: np.ndarray
) -> None:
    """Pass each node's weights and its part of `rhs` on to its neighbours."""
    order, first, edge, neighbour, updates = plan
    done = np.uint64(0)
    for k in range(len(order)):
        total = 0.0
        for i in range(first[k], first[k + 1]):
            share[i] = weight[edge[i]]
            total += share[i]
        pivot[k] = total
        for i in range(first[k], first[k + 1]):
            share[i] = own = share[i] / total
            rhs[neighbour[i]] += own * rhs[order[k]]
            for j in range(np.uint32(i + 1), first[k + 1]):
                weight[updates[done]] += own * share[j]
                done += np.uint64(1)


@bare_kernel
def _substitute(
    plan: Plan, share: np.ndarray, pivot: np.ndarray, rhs: np.ndarray, x: np.ndarray
) -> None:
    order, first, _, neighbour, _ = plan
    for k in range(len(order) - 1, -1, -1):
        value = rhs[order[k]] / pivot[k]
        for i in range(first[k], first[k + 1]):
            value += share[i] * x[neighbour[i]]
        x[order[k]] = value
