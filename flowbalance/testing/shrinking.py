"""Making a failing case smaller while it still fails.

Hypothesis shrinks the choices that built a case. It cannot merge two nodes, or drop an arc together
with the supplies that its flow explains. On the faulty solvers of the tests, it takes several times
as long as these steps, and often stops at several times as many arcs.
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from flowbalance.errors import InfeasibleError
from flowbalance.exact import net_outflow
from flowbalance.graph import Digraph
from flowbalance.oracle import FlowProblem
from flowbalance.testing.drawing import Link, simple
from flowbalance.testing.flow_cases import Kind, cheapest_flow

Case = TypeVar("Case")

_SHARES = 0, 5, 9  # The tenths of a number that are tried. Steps of 1 would never end.


def shrunk(
    case: Case,
    fault: AssertionError,
    fault_on: Callable[[Case], AssertionError | None],
    simpler: Callable[[Case], Iterator[Case]],
) -> tuple[Case, AssertionError]:
    """Return a failing case for which no simpler one fails, and its fault."""
    while True:
        for smaller in simpler(case):
            if found := fault_on(smaller):
                case, fault = smaller, found
                break
        else:
            return case, fault


def simpler_graphs(graph: Digraph) -> Iterator[Digraph]:
    """Yield graphs with fewer nodes, then with fewer links."""
    n_nodes = graph.n_nodes
    links = list(zip(graph.source.tolist(), graph.target.tolist(), strict=True))
    for node in range(n_nodes):
        rest = [(u - (u > node), v - (v > node)) for u, v in links if node not in (u, v)]
        yield _graph(n_nodes - 1, rest)
    for link in links:
        yield _graph(n_nodes, [other for other in links if other != link])
    # These keep every node's imbalance: dropping a two-way pair, and cutting a path short.
    for first in links:
        for second in links:
            if first[1] == second[0]:
                rest = [link for link in links if link not in (first, second)]
                yield _graph(n_nodes, [*rest, (first[0], second[1])])


def _graph(n_nodes: int, links: list[Link]) -> Digraph:
    links = simple(links)
    return Digraph([u for u, _ in links], [v for _, v in links], n_nodes=n_nodes)


def simpler_problems(problem: FlowProblem, kind: Kind) -> Iterator[FlowProblem]:
    """Yield problems of a kind with fewer nodes, then fewer arcs, then smaller numbers."""
    for step in _fewer_nodes, _fewer_arcs, _smaller_numbers:
        yield from filter(kind.allows, step(problem))


def _fewer_nodes(problem: FlowProblem) -> Iterator[FlowProblem]:
    nodes = np.arange(len(problem.supply))
    for kept, gone in combinations(nodes, 2):
        number = np.where(nodes == gone, kept, nodes - (nodes > gone))
        supply = np.delete(problem.supply + (nodes == kept) * problem.supply[gone], gone)
        tail, head = number[problem.tail], number[problem.head]
        yield problem._replace(supply=supply, tail=tail, head=head)


def _fewer_arcs(problem: FlowProblem) -> Iterator[FlowProblem]:
    try:
        best = cheapest_flow(problem).flow
    except InfeasibleError:
        best = problem.lower
    if (closed := problem.capacity == 0).any():
        # How a solver breaks ties may depend on where the arcs stand, so try both orders.
        yield (rest := _without_arcs(problem, closed, 0))
        backwards = (values[::-1] for values in rest[1:])
        yield FlowProblem(rest.supply, *backwards, lower=rest.lower[::-1])
    for arc, capacity in enumerate(problem.capacity.tolist()):
        for amount in dict.fromkeys([best[arc], 0, capacity]):
            yield _without_arcs(problem, [arc], amount)


def _without_arcs(problem: FlowProblem, arcs: Any, amount: Any) -> FlowProblem:
    """Drop arcs, and leave the rest of the flow to do what it did while they carried `amount`."""
    sent = net_outflow(len(problem.supply), problem.tail[arcs], problem.head[arcs], amount)
    *rest, lower = (np.delete(values, arcs) for values in (*problem[1:], problem.lower))
    return FlowProblem(problem.supply - sent, *rest, lower=lower)


def _smaller_numbers(problem: FlowProblem) -> Iterator[FlowProblem]:
    supply, nodes = problem.supply, np.arange(len(problem.supply))
    for sender in np.flatnonzero(supply > 0):
        for receiver in np.flatnonzero(supply < 0):
            most = int(min(supply[sender], -supply[receiver]))
            for less in dict.fromkeys(most - most * share // 10 for share in _SHARES):
                change = less * ((nodes == receiver) * 1 - (nodes == sender))
                yield problem._replace(supply=supply + change)
    for name in "lower", "capacity", "cost":
        values = getattr(problem, name)
        for arc in np.flatnonzero(values):
            for size in dict.fromkeys(int(abs(values[arc])) * share // 10 for share in _SHARES):
                smaller = values.copy()
                smaller[arc] = size if values[arc] > 0 else -size
                yield problem._replace(**{name: smaller})
