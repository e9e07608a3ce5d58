"""Making a failing case smaller while it still fails."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import TypeVar

from flowbalance.graph import Digraph
from flowbalance.testing.drawing import Link, simple

Case = TypeVar("Case")


def reduced(
    case: Case, fails: Callable[[Case], bool], simpler: Callable[[Case], Iterator[Case]]
) -> Case:
    """Return a failing case for which no simpler one fails."""
    while (smaller := next(filter(fails, simpler(case)), None)) is not None:
        case = smaller
    return case


def simpler_graphs(graph: Digraph) -> Iterator[Digraph]:
    """Yield graphs with fewer nodes, then fewer links, then links earlier in sorted order."""
    n_nodes = graph.n_nodes
    links = list(zip(graph.source.tolist(), graph.target.tolist(), strict=True))
    for node in range(n_nodes):
        yield _without(node, n_nodes, links)
    for kept, node in combinations(range(n_nodes), 2):
        merged = [(kept if u == node else u, kept if v == node else v) for u, v in links]
        yield _without(node, n_nodes, merged)
    for link in links:
        yield _graph(n_nodes, [other for other in links if other != link])
    # These keep every node's imbalance: dropping a two-way pair, and cutting a path short.
    for first in links:
        for second in links:
            if first[1] == second[0]:
                rest = [link for link in links if link not in (first, second)]
                yield _graph(n_nodes, [*rest, (first[0], second[1])])
    for order in (sorted(links), sorted((v, u) for u, v in links)):
        if order < links:
            yield _graph(n_nodes, order)


def _without(node: int, n_nodes: int, links: list[Link]) -> Digraph:
    rest = [(u - (u > node), v - (v > node)) for u, v in links if node not in (u, v)]
    return _graph(n_nodes - 1, rest)


def _graph(n_nodes: int, links: list[Link]) -> Digraph:
    links = simple(links)
    return Digraph([u for u, _ in links], [v for _, v in links], n_nodes=n_nodes)
