"""Arcs grouped by their tail."""

from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, step
from flowbalance.compiled.prefetch import prefetch, prefetch_at


class Adjacency(NamedTuple):
    """The neighbours of node u are ``node[first[u]:first[u + 1]]``, in the order of their arcs.

    Both arrays are unsigned, which spares compiled code the test for a negative index.
    """

    first: np.ndarray
    node: np.ndarray


@step
def group_arcs(n_nodes: int, tail: np.ndarray, head: np.ndarray) -> Adjacency:
    """Group arcs by tail with a stable counting sort. Python and kernels both call this."""
    first, node = np.zeros(n_nodes + 2, np.uint32), np.empty(len(tail), np.uint32)
    _group(tail, head, first, node)
    return Adjacency(first[:-1], node)


@bare_kernel
def _group(tail: np.ndarray, head: np.ndarray, first: np.ndarray, node: np.ndarray) -> None:
    for arc in range(len(tail)):
        prefetch_at(first, tail, arc + 32)
        first[np.uint32(tail[arc] + 2)] += 1
    for u in range(len(first) - 1):
        first[u + 1] += first[u]
    for arc in range(len(tail)):
        prefetch_at(first, tail, arc + 32)
        prefetch(node, first[np.uint32(tail[np.uint32(min(arc + 16, len(tail) - 1))] + 1)])
        u = np.uint32(tail[arc] + 1)
        node[first[u]] = head[arc]
        first[u] += 1


@step
def reversed_arcs(graph: Adjacency) -> Adjacency:
    """Group the same arcs by head, each group in order of tail."""
    first, node = np.zeros(len(graph.first) + 1, np.uint32), np.empty_like(graph.node)
    _reverse(graph.first, graph.node, first, node)
    return Adjacency(first[:-1], node)


@bare_kernel
def _reverse(start: np.ndarray, head: np.ndarray, first: np.ndarray, tail: np.ndarray) -> None:
    for arc in range(len(head)):
        prefetch_at(first, head, arc + 32)
        first[head[arc] + 2] += 1
    for u in range(len(start)):
        first[u + 1] += first[u]
    for u in range(len(start) - 1):
        for arc in range(start[u], start[u + 1]):
            prefetch_at(first, head, arc + 32)
            prefetch(tail, first[head[np.uint32(min(arc + 16, len(head) - 1))] + 1])
            tail[first[head[arc] + 1]] = u
            first[head[arc] + 1] += 1


def in_given_order(graph: Adjacency, tail: np.ndarray, grouped: np.ndarray) -> np.ndarray:
    """Replay `group_arcs`, to put values of the grouped arcs in the order of `tail`."""
    values = np.empty_like(grouped)
    _replay(graph.first.copy(), tail, grouped, values)
    return values


@bare_kernel
def _replay(place: np.ndarray, tail: np.ndarray, grouped: np.ndarray, values: np.ndarray) -> None:
    for arc in range(len(tail)):
        prefetch_at(place, tail, arc + 32)
        prefetch(grouped, place[np.uint32(tail[np.uint32(min(arc + 16, len(tail) - 1))])])
        u = np.uint32(tail[arc])
        values[arc] = grouped[place[u]]
        place[u] += 1


@step
def sorted_adjacency(n_nodes: int, tail: np.ndarray, head: np.ndarray) -> Adjacency:
    """Group arcs by tail, each group in order of head."""
    return reversed_arcs(group_arcs(n_nodes, head, tail))
