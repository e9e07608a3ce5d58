"""Hypothesis strategies of directed graphs, each built to have its property."""

from itertools import combinations, product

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

    See Also
    --------
    balanced_digraphs, strongly_connected_digraphs, rooted_digraphs, hard_digraphs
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
    """Draw exactly balanced graphs, as sums of cycles.

    A weighted one is balanced by its weights, and need not be by its counts of links.

    See Also
    --------
    digraphs : Describes the arguments.
    """
    return graphs_of(_balanced, checked_shape(min_nodes, max_nodes, weighted))


def strongly_connected_digraphs(
    *, min_nodes: int = 0, max_nodes: int = 12, weighted: bool = False
) -> st.SearchStrategy[Digraph]:
    """Draw graphs of one node or more in which each node reaches all others.

    See Also
    --------
    digraphs : Describes the arguments.
    """
    return graphs_of(_strongly_connected, checked_shape(min_nodes, max_nodes, weighted, least=1))


def rooted_digraphs(
    *, min_nodes: int = 0, max_nodes: int = 12, weighted: bool = False
) -> st.SearchStrategy[Digraph]:
    """Draw graphs with a spanning tree: some node reaches all others.

    See Also
    --------
    digraphs : Describes the arguments.
    """
    return graphs_of(_rooted, checked_shape(min_nodes, max_nodes, weighted, least=1))


def hard_digraphs(
    *, min_nodes: int = 0, max_nodes: int = 12, weighted: bool = False
) -> st.SearchStrategy[Digraph]:
    """Draw graphs, of three nodes or more, that defeat shortcuts in link balancing.

    Most need more additions than half their total imbalance. In others the first pairing or the
    first shortest path that comes to hand must be undone.

    See Also
    --------
    digraphs : Describes the arguments.
    """
    return graphs_of(_hard, checked_shape(min_nodes, max_nodes, weighted, least=3))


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


def _hard(draw: st.DrawFn, shape: Shape) -> Digraph:
    n_nodes = draw_size(draw, shape)
    family = draw(
        st.sampled_from([_near_transitive, _already_linked, _threshold, _scarce_partners])
    )
    links = draw_renumbering(draw, n_nodes, simple(family(draw, n_nodes)))
    return draw_graph(draw, shape, n_nodes, links)


def _near_transitive(draw: st.DrawFn, n_nodes: int) -> list[Link]:
    """A total order with a few links turned round or left out: its edits form long paths."""
    turned, missing = (set(draw_links(draw, n_nodes, n_nodes)) for _ in range(2))
    pairs = [(u, v) for u, v in combinations(range(n_nodes), 2) if (u, v) not in missing]
    return [(v, u) if {(u, v), (v, u)} & turned else (u, v) for u, v in pairs]


def _already_linked(draw: st.DrawFn, n_nodes: int) -> list[Link]:
    """Every link that would join two unbalanced nodes is there; relays carry more the other way."""
    side = draw(st.integers(1, max((n_nodes - 1) // 3, 1)))
    givers, takers = range(side), range(side, 2 * side)
    relays = range(2 * side, n_nodes)
    links = [*product(takers, givers), *product(givers, relays), *product(relays, takers)]
    for u, v in draw_links(draw, n_nodes, n_nodes):
        if (u, v) not in links and (v, u) not in links:
            links += [(u, v), (v, u)]
    return links


def _threshold(draw: st.DrawFn, n_nodes: int) -> list[Link]:
    """Nested neighbourhoods: node u links to all from some node on, and earlier nodes to more."""
    starts = sorted(draw(st.integers(0, n_nodes - 1)) for _ in range(n_nodes))
    return [(u, v) for u, start in enumerate(starts) for v in range(start, n_nodes)]


def _scarce_partners(draw: st.DrawFn, n_nodes: int) -> list[Link]:
    """A tournament: each pair allows edits one way only, so nodes compete for partners."""
    links = []
    for v in range(1, n_nodes):
        flips = draw(st.integers(0, 2**v - 1))
        links += [(v, u) if flips >> u & 1 else (u, v) for u in range(v)]
    return links
