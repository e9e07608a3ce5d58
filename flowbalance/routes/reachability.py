"""Where a route over the required links can go, and the error if there is none.

A closed route stays in one strong component. An open one goes through several, each once, in an
order that the links between them decide.
"""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph, strong_components
from flowbalance.graph.access import describe_link, labels_of
from flowbalance.graph.components import largest_part, weak_components
from flowbalance.graph.labels import show
from flowbalance.phrases import advise, counted
from flowbalance.routes.streets import Links, Marks

_SHOWN = 3
_IF_UNDIRECTED = advise(" If each row is a two-way street, read with {directed}.", directed=False)


class Ends(NamedTuple):
    """The nodes at which the route starts and ends, where they are given."""

    start: int | None
    end: int | None
    is_closed: bool

    @property
    def given(self) -> Links:
        return np.array([node for node in self[:2] if node is not None], np.int64)


class Reach(NamedTuple):
    """The links that a route may take, each node's strong component, and the first and the last."""

    is_usable: Marks
    component: Links
    first: int = 0
    last: int = 0


def find_reach(graph: Digraph, is_required: Marks, ends: Ends) -> Reach:
    """Raise InfeasibleError unless one route can cover the required links between its ends."""
    component = strong_components(graph.n_nodes, graph.source, graph.target)[1]
    tail, head = component[graph.source], component[graph.target]
    visited = np.zeros(graph.n_nodes, bool)
    visited[tail[is_required]] = visited[head[is_required]] = visited[component[ends.given]] = True
    if len(stops := np.flatnonzero(visited)) <= 1:
        only = int(stops[0]) if len(stops) else -1
        return Reach((tail == only) & (head == only), component, only, only)
    if ends.is_closed:
        raise _no_closed_route(graph, is_required, ends, component)
    return _open_reach(graph, is_required, ends, component, stops)


def _open_reach(
    graph: Digraph, is_required: Marks, ends: Ends, component: Links, stops: Links
) -> Reach:
    """Put the components in order. Then no link that passes over a stop is of any use."""
    tail, head = component[graph.source], component[graph.target]
    sorter = TopologicalSorter[int]({stop: [] for stop in stops.tolist()})
    for u, v in set(zip(tail[tail != head].tolist(), head[tail != head].tolist(), strict=True)):
        sorter.add(v, u)
    rank, order = np.full(graph.n_nodes, -1), list(sorter.static_order())
    rank[order] = np.arange(len(order))
    ranks = np.sort(rank[stops])
    first, last, tail, head = order[ranks[0]], order[ranks[-1]], rank[tail], rank[head]
    stage = np.searchsorted(ranks, tail, "right")  # The stops up to each link's tail.
    is_usable = (stage > 0) & (head <= ranks[np.minimum(stage, len(ranks) - 1)])

    # A required link between two components is the only one that the route takes at its stage.
    crossing = np.flatnonzero(is_required & (tail != head) & is_usable)
    crossing = crossing[np.unique(stage[crossing], return_index=True)[1]]
    is_usable &= (tail == head) | ~np.isin(stage, stage[crossing])
    is_usable[crossing] = True
    root = int(np.argmax(component == first))
    is_reached = _reached_from(graph, root, is_usable)
    is_usable &= is_reached[graph.source]
    if ends.start is not None and component[ends.start] != first:
        root, is_usable = ends.start, is_usable & _reached_from(graph, ends.start)[graph.source]
    is_stray = is_required & ~is_usable
    if ends.end is not None and not (component[ends.end] == last and is_reached[ends.end]):
        leads_there = _reached_from(graph, ends.end, backwards=True)
        is_stray |= is_required & ~leads_there[graph.target]
    is_astray = ends.start is not None and component[ends.start] != first
    is_astray |= ends.end is not None and not (component[ends.end] == last and is_reached[ends.end])
    if not (is_astray or is_stray.any()):
        return Reach(is_usable, component, first, last)
    between = "".join(
        f" {word} node {show(graph.labels[node])}"
        for word, node in (("from", ends.start), ("to", ends.end))
        if node is not None
    )
    if not len(strays := np.flatnonzero(is_stray)):
        raise InfeasibleError(f"no route leads{between}", labels_of(graph, ends.given).tolist())
    listed = _listed(graph, strays, "cannot be on the same route as the rest")
    raise InfeasibleError(
        f"no route{between} covers {_subject(is_required)}: {listed}."
        + _advice(graph, is_required, strays),
        _witness(graph, strays),
    )


def _no_closed_route(
    graph: Digraph, is_required: Marks, ends: Ends, component: Links
) -> InfeasibleError:
    if len(ends.given):
        root = int(ends.given[0])
    elif is_required.all():
        root = int(largest_part(component, graph.source, graph.target, graph.labels).argmax())
    else:
        tail, head = component[graph.source[is_required]], component[graph.target[is_required]]
        n_inside = np.bincount(tail, 1 + len(tail) * (tail == head))
        root = int(np.argmax(component == n_inside.argmax()))
    inside = component == component[root]
    strays = np.flatnonzero(is_required & ~(inside[graph.source] & inside[graph.target]))
    reached = _reached_from(graph, root)[graph.source[strays]]
    faults = [
        _listed(graph, links, fault)
        for links, fault in (
            (strays[~reached], "cannot be reached"),
            (strays[reached], "would leave no way back"),
        )
        if len(links)
    ]
    return InfeasibleError(
        f"no closed route covers {_subject(is_required)}: from node {show(graph.labels[root])}, "
        f"{', and '.join(faults)}." + _advice(graph, is_required, strays, not len(ends.given)),
        _witness(graph, strays),
    )


def seems_undirected(graph: Digraph, is_required: Marks, n_strays: int) -> bool:
    """Tell whether the links look like two-way streets that are each listed in one direction."""
    part = weak_components(graph.n_nodes, graph.source, graph.target)[1][graph.source[is_required]]
    keys, opposites = (
        a * graph.n_nodes + b
        for a, b in [(graph.source, graph.target), (graph.target, graph.source)]
    )
    n_paired = np.count_nonzero(np.isin(keys, opposites))
    n_apart = len(part) - np.bincount(part).max()
    return bool(2 * n_paired < graph.n_links and 4 * (n_strays - n_apart) >= len(part))


def _advice(graph: Digraph, is_required: Marks, strays: Links, keeps_core: bool = False) -> str:
    n_required = int(np.count_nonzero(is_required))
    share = (n_required - len(strays)) / n_required
    rest = f" To cover the rest, which is {share:.0%} of them, "
    advice = rest + advise("leave those out of {required}.") if share else ""
    if keeps_core and n_required == graph.n_links:
        how = f"{rest}take as_digraph(graph).largest_strong_component()."
        advice = advise(how if share else " No link lies on a cycle.", largest_component=True)
    if seems_undirected(graph, is_required, len(strays)):
        return _IF_UNDIRECTED + advice
    return advice


def _subject(is_required: Marks) -> str:
    return "every link" if is_required.all() else "every required link"


def _reached_from(
    graph: Digraph, root: int, links: Marks | slice = slice(None), backwards: bool = False
) -> NDArray[np.bool_]:
    """Mark what `root` reaches: its strong component, once every node has a link back to it."""
    source, target = (graph.source[links], graph.target[links])[:: -1 if backwards else 1]
    source = np.append(source, np.arange(graph.n_nodes))
    target = np.append(target, np.full(graph.n_nodes, root))
    component = strong_components(graph.n_nodes, source, target)[1]
    return component == component[root]


def _listed(graph: Digraph, links: Links, fault: str) -> str:
    names = ", ".join(describe_link(graph, link) for link in links[:_SHOWN])
    more = f" and {len(links) - _SHOWN:,} more" if len(links) > _SHOWN else ""
    return f"{counted(len(links), 'link')} {fault} ({names}{more})"


def _witness(graph: Digraph, links: Links) -> list[tuple[object, object]]:
    ends = (labels_of(graph, end[links]).tolist() for end in (graph.source, graph.target))
    return list(zip(*ends, strict=True))
