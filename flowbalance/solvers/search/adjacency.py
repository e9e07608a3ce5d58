"""Arcs grouped by their tail."""

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import as_i32, as_i64, as_u8, i64, prefetch

from flowbalance.solvers.network import as_int64

# Distances of prefetches, in arcs. They halve the time on graphs that do not fit in the cache.
LATER = cython.declare(i64, 32)
SOON = cython.declare(i64, 16)


class Adjacency(NamedTuple):
    """The neighbours of node u are ``node[first[u]:first[u + 1]]``, in the order of their arcs."""

    first: np.ndarray
    node: np.ndarray


def group_arcs(n_nodes: i64, tails: np.ndarray, heads: np.ndarray) -> Adjacency:
    """Group arcs by tail with a stable counting sort."""
    tails, heads = as_int64(tails), as_int64(heads)
    n_arcs: i64 = len(tails)
    firsts, nodes = np.zeros(n_nodes + 2, np.int32), np.empty(n_arcs, np.int32)
    tail, head, first, node = as_i64(tails), as_i64(heads), as_i32(firsts), as_i32(nodes)
    with cython.nogil:
        for arc in range(n_arcs):
            prefetch(first, tail[min(arc + LATER, n_arcs - 1)])
            first[tail[arc] + 2] += 1
        for u in range(n_nodes + 1):
            first[u + 1] += first[u]
        for arc in range(n_arcs):
            prefetch(first, tail[min(arc + LATER, n_arcs - 1)])
            prefetch(node, first[tail[min(arc + SOON, n_arcs - 1)] + 1])
            u = tail[arc] + 1
            node[first[u]] = head[arc]
            first[u] += 1
    return Adjacency(firsts[:-1], nodes)


def reversed_arcs(graph: Adjacency) -> Adjacency:
    """Group the same arcs by head, each group in order of tail."""
    n_nodes: i64 = len(graph.first) - 1
    n_arcs: i64 = len(graph.node)
    firsts, tails = np.zeros(n_nodes + 2, np.int32), np.empty(n_arcs, np.int32)
    start, head = as_i32(graph.first), as_i32(graph.node)
    first, tail = as_i32(firsts), as_i32(tails)
    with cython.nogil:
        for arc in range(n_arcs):
            prefetch(first, head[min(arc + LATER, n_arcs - 1)])
            first[head[arc] + 2] += 1
        for u in range(n_nodes + 1):
            first[u + 1] += first[u]
        for u in range(n_nodes):
            for arc in range(start[u], start[u + 1]):
                prefetch(first, head[min(arc + LATER, n_arcs - 1)])
                prefetch(tail, first[head[min(arc + SOON, n_arcs - 1)] + 1])
                v = head[arc] + 1
                tail[first[v]] = u
                first[v] += 1
    return Adjacency(firsts[:-1], tails)


def sorted_adjacency(n_nodes: i64, tail: np.ndarray, head: np.ndarray) -> Adjacency:
    """Group arcs by tail, each group in order of head."""
    return reversed_arcs(group_arcs(n_nodes, head, tail))


def in_given_order(graph: Adjacency, tails: np.ndarray, flags: np.ndarray) -> np.ndarray:
    """Replay `group_arcs`, to put one byte for each grouped arc in the order of `tails`."""
    tails, places, ordered = as_int64(tails), graph.first.copy(), np.empty_like(flags)
    n_arcs: i64 = len(tails)
    tail, place, grouped, given = as_i64(tails), as_i32(places), as_u8(flags), as_u8(ordered)
    with cython.nogil:
        for arc in range(n_arcs):
            prefetch(place, tail[min(arc + LATER, n_arcs - 1)])
            prefetch(grouped, place[tail[min(arc + SOON, n_arcs - 1)]])
            given[arc] = grouped[place[tail[arc]]]
            place[tail[arc]] += 1
    return ordered


def count_excess(n_nodes: i64, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Return each node's in-degree less its out-degree."""
    tails, heads, excesses = as_int64(tails), as_int64(heads), np.zeros(n_nodes, np.int32)
    n_arcs: i64 = len(tails)
    tail, head, excess = as_i64(tails), as_i64(heads), as_i32(excesses)
    with cython.nogil:
        for arc in range(n_arcs):
            prefetch(excess, head[min(arc + LATER, n_arcs - 1)])
            prefetch(excess, tail[min(arc + LATER, n_arcs - 1)])
            excess[head[arc]] += 1
            excess[tail[arc]] -= 1
    return excesses
