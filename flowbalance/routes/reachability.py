"""Whether one closed route can cover every link, and the error if it cannot."""

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph, strong_components
from flowbalance.graph.access import describe_link, labels_of
from flowbalance.graph.components import largest_part
from flowbalance.graph.labels import show

_SHOWN = 3


def stray_links(graph: Digraph) -> tuple[int, NDArray[np.int64]]:
    """Return a node of the largest strong component, and the links that are not inside that."""
    if not graph.n_links:
        return 0, np.empty(0, np.int64)
    component = strong_components(graph.n_nodes, graph.source, graph.target)[1]
    inside = largest_part(component, graph.source, graph.target, graph.labels)
    return int(inside.argmax()), np.flatnonzero(~(inside[graph.source] & inside[graph.target]))


def check_routable(graph: Digraph) -> None:
    """Raise InfeasibleError for the links that a route cannot reach, or cannot return from."""
    root, strays = stray_links(graph)
    if not len(strays):
        return
    reached = _reached_from(graph, root)[graph.source[strays]]
    faults = [
        _listed(graph, links, fault)
        for links, fault in (
            (strays[~reached], "cannot be reached"),
            (strays[reached], "would leave no way back"),
        )
        if len(links)
    ]
    ends = (labels_of(graph, end[strays]).tolist() for end in (graph.source, graph.target))
    raise InfeasibleError(
        f"no closed route covers every link: from node {show(graph.labels[root])}, "
        f"{', and '.join(faults)}. To cover the rest, keep only the largest strong component: "
        "as_digraph(graph).largest_strong_component().",
        list(zip(*ends, strict=True)),
    )


def _reached_from(graph: Digraph, root: int) -> NDArray[np.bool_]:
    """Mark what `root` reaches: its strong component, once every node has a link back to it."""
    source = np.append(graph.source, np.arange(graph.n_nodes))
    target = np.append(graph.target, np.full(graph.n_nodes, root))
    component = strong_components(graph.n_nodes, source, target)[1]
    return component == component[root]


def _listed(graph: Digraph, links: NDArray[np.int64], fault: str) -> str:
    names = ", ".join(describe_link(graph, link) for link in links[:_SHOWN])
    more = f" and {len(links) - _SHOWN:,} more" if len(links) > _SHOWN else ""
    return f"{len(links):,} link{'s' * (len(links) != 1)} {fault} ({names}{more})"
