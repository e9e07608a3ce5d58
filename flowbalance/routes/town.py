"""A postman problem as the searches see it: arcs with whole prices, and no loops."""

from typing import NamedTuple

import numpy as np

from flowbalance.exact import exact_dot, net_outflow
from flowbalance.graph.components import weak_components
from flowbalance.routes.problem import Problem
from flowbalance.routes.streets import Links, Marks

Whole = Links


class Town(NamedTuple):
    """The first arcs are the streets, and the others run back along those that are `two_way`.

    No arc back is cheaper than its street. A route is the number of times that it takes each arc.
    It starts at the node of `supply` 1, ends at that of -1, and visits every terminal. A free start
    or end is an extra node, with free arcs whose `link` is -1.
    """

    tail: Whole
    head: Whole
    price: Whole
    link: Whole
    is_on_cycle: Marks
    two_way: Whole
    is_required: Marks
    supply: Whole
    is_terminal: Marks

    @property
    def n_nodes(self) -> int:
        return len(self.supply)

    @property
    def n_streets(self) -> int:
        return len(self.is_required)

    @property
    def street(self) -> Whole:
        """The street of each arc."""
        return np.append(np.arange(self.n_streets), self.two_way)

    def cost(self, times: Whole) -> int:
        return exact_dot(self.price, times)

    def unsent(self, times: Whole) -> Whole:
        """Return what each node must still send, after arcs are taken so many times."""
        return self.supply - net_outflow(self.n_nodes, self.tail, self.head, times)

    def parts(self, is_used: Marks) -> tuple[int, Whole]:
        """Return the components of some arcs, in which the route's two ends count as joined."""
        tail = np.append(self.tail[is_used], np.flatnonzero(self.supply < 0))
        head = np.append(self.head[is_used], np.flatnonzero(self.supply > 0))
        return weak_components(self.n_nodes, tail, head)

    def as_route(self, times: Whole) -> Whole | None:
        """Drop the cycles of a flow that visit no terminal, and return it if it is one walk."""
        part = self.parts(times > 0)[1]
        visited = part[self.is_terminal]
        return None if np.ptp(visited) else times * (part[self.tail] == visited[0])


def town_of(problem: Problem) -> Town:
    """Keep the streets that a route can take."""
    graph, streets, (start, end, is_closed), reach = problem.origin.digraph, *problem[1:4]
    is_kept = (reach.is_usable & (graph.source != graph.target))[streets.first]
    first, second = streets.first[is_kept], streets.second[is_kept]
    tail, head, n_nodes = graph.source[first], graph.target[first], graph.n_nodes
    supply, is_terminal = np.zeros(n_nodes + 2, np.int64), np.zeros(n_nodes + 2, bool)
    required = streets.first[streets.is_required]
    is_terminal[graph.source[required]] = is_terminal[graph.target[required]] = True
    is_terminal[problem.ends.given] = True
    if not is_closed:
        if start is None:
            start, nodes = n_nodes, np.flatnonzero(reach.component == reach.first)
            tail, head = np.append(tail, 0 * nodes + start), np.append(head, nodes)
        if end is None:
            end, nodes = n_nodes + 1, np.flatnonzero(reach.component == reach.last)
            tail, head = np.append(tail, nodes), np.append(head, 0 * nodes + end)
        supply[[start, end]], is_terminal[[start, end]] = (1, -1), True
    n_free, two_way = len(tail) - len(first), np.flatnonzero(second >= 0)
    tail, head = np.append(tail, head[two_way]), np.append(head, tail[two_way])
    link = np.concatenate([first, np.full(n_free, -1), second[two_way]])
    component = np.append(reach.component, [-1, -2])
    return Town(
        tail,
        head,
        np.append(problem.prices, 0)[link],
        link,
        component[tail] == component[head],
        two_way,
        np.append(streets.is_required[is_kept], np.zeros(n_free, bool)),
        supply,
        is_terminal,
    )
