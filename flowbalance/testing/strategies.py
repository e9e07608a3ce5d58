"""Hypothesis strategies of directed graphs, each built to have its property."""

from hypothesis import strategies as st

from flowbalance.graph import Digraph
from flowbalance.testing.drawing import (
    WEIGHTS,
    Link,
    Shape,
    check_flag,
    checked_shape,
    draw_graph,
    draw_links,
    draw_renumbering,
    draw_size,
    graphs_of,
    simple,
)


def digraphs(
    *, min_nodes: int = 0, max_nodes: int = 12, weighted: bool = False, multigraph: bool = False
) -> st.SearchStrategy[Digraph]:
    """Draw any directed graph, from empty to dense.

    Parameters
    ----------
    min_nodes, max_nodes : int
        From 0 to 200. Labels are the node numbers.
    weighted : bool
        Give each link a positive weight, from about 0.001 to 1,000.
    multigraph : bool
        Allow loops and parallel links, which no strategy draws otherwise.
    """
    check_flag("multigraph", multigraph)

    def build(draw: st.DrawFn, shape: Shape) -> Digraph:
        n_nodes = draw_size(draw, shape)
        links = draw_links(draw, n_nodes)
        return draw_graph(draw, shape, n_nodes, links if multigraph else simple(links))

    return graphs_of(build, checked_shape(min_nodes, max_nodes, weighted))


def balanced_digraphs(
    *, min_nodes: int = 0, max_nodes: int = 12, weighted: bool = False
) -> st.SearchStrategy[Digraph]:
    """Draw exactly balanced graphs, as sums of cycles. The arguments are those of `digraphs`.

    A weighted one is balanced by its weights, and need not be by its counts of links.
    """
    return graphs_of(_balanced, checked_shape(min_nodes, max_nodes, weighted))


def strongly_connected_digraphs(
    *, min_nodes: int = 0, max_nodes: int = 12, weighted: bool = False
) -> st.SearchStrategy[Digraph]:
    """Draw graphs of one node or more in which each node reaches all others.

    The arguments are those of `digraphs`.
    """
    return graphs_of(_strongly_connected, checked_shape(min_nodes, max_nodes, weighted, least=1))


def rooted_digraphs(
    *, min_nodes: int = 0, max_nodes: int = 12, weighted: bool = False
) -> st.SearchStrategy[Digraph]:
    """Draw graphs with a spanning tree: some node reaches all others.

    The arguments are those of `digraphs`.
    """
    return graphs_of(_rooted, checked_shape(min_nodes, max_nodes, weighted, least=1))


def _balanced(draw: st.DrawFn, shape: Shape) -> Digraph:
    n_nodes, total = draw_size(draw, shape), dict[Link, float]()
    walks = st.lists(st.integers(0, max(n_nodes - 1, 0)), min_size=2, max_size=max(n_nodes, 2))
    for walk in draw(st.lists(walks, max_size=2 * n_nodes)):
        nodes = list(dict.fromkeys(walk))
        cycle = simple(zip(nodes, nodes[1:] + nodes[:1], strict=True))
        if shape.weighted or total.keys().isdisjoint(cycle):
            weight = draw(WEIGHTS) if shape.weighted else 1.0
            total.update({link: total.get(link, 0) + weight for link in cycle})
    weights = list(total.values()) if shape.weighted else None
    return draw_graph(draw, shape, n_nodes, list(total), weights)


def _strongly_connected(draw: st.DrawFn, shape: Shape) -> Digraph:
    """Grow ears, as every such graph can be grown: a new node splits a link or is an ear."""
    n_nodes, links = draw_size(draw, shape), list[Link]()
    for node in range(1, n_nodes):
        if links and not draw(st.booleans()):
            before, after = links.pop(draw(st.integers(0, len(links) - 1)))
        else:
            before, after = draw(st.integers(0, node - 1)), draw(st.integers(0, node - 1))
        links += [(before, node), (node, after)]
    return _with_more_links(draw, shape, n_nodes, links)


def _rooted(draw: st.DrawFn, shape: Shape) -> Digraph:
    n_nodes = draw_size(draw, shape)
    tree = [(draw(st.integers(0, node - 1)), node) for node in range(1, n_nodes)]
    return _with_more_links(draw, shape, n_nodes, tree)


def _with_more_links(draw: st.DrawFn, shape: Shape, n_nodes: int, links: list[Link]) -> Digraph:
    more = draw_links(draw, n_nodes, draw(st.sampled_from([n_nodes, n_nodes**2])))
    links = draw_renumbering(draw, n_nodes, simple(links + more))
    return draw_graph(draw, shape._replace(min_nodes=n_nodes), n_nodes, links)
