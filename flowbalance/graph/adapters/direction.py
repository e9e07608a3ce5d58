"""The argument `directed`, which overrules what a graph's rows say of their direction."""

import numpy as np

from flowbalance.errors import GraphError
from flowbalance.graph.access import attributes_of, given_weights, reading_notes, with_links
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.parts import check_size
from flowbalance.graph.tables.edges import partners

NOT_FOR_MATRICES = "a matrix has an entry for each direction, so leave directed out"


def check_directed(directed: object) -> None:
    """Refuse anything but None, True and False."""
    if not isinstance(directed, bool | np.bool_ | None):
        raise GraphError(f"directed must be True, False or None, not {directed!r}")


def with_direction(graph: Digraph, directed: bool | None) -> Digraph:
    """Make each row or edge of the input one link, or if not `directed`, a link each way."""
    if directed is None:
        return graph
    attributes, links = attributes_of(graph), np.arange(graph.n_links)
    edges = np.full(graph.n_links, -1) if attributes.edges is None else attributes.edges
    partner = partners(edges, graph.source, graph.target)
    edges = np.where(partner < 0, links, np.minimum(links, partner))
    back = links[(partner < 0) & (graph.source != graph.target) & (not directed)]
    if directed:
        links = links[edges == links]
    source = np.append(graph.source[links], graph.target[back])
    target = np.append(graph.target[links], graph.source[back])
    links, weight = np.append(links, back), given_weights(graph)
    check_size(graph.n_nodes, len(links))
    attributes = attributes._replace(edges=edges).of_links(links)
    graph = with_links(graph, source, target, None if weight is None else weight[links], attributes)
    note = "directed, so one link each" if directed else "undirected, so a link each way"
    reading_notes(graph)["direction"] = note
    return graph
