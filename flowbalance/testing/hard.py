"""Graphs on which balancing needs more than pairing surpluses with deficits."""

from itertools import combinations, product

from hypothesis import strategies as st

from flowbalance.graph import Digraph
from flowbalance.testing.drawing import (
    Link,
    Shape,
    checked_shape,
    draw_graph,
    draw_links,
    draw_renumbering,
    draw_size,
    graphs_of,
    simple,
)


def hard_digraphs(
    *, min_nodes: int = 0, max_nodes: int = 12, weighted: bool = False
) -> st.SearchStrategy[Digraph]:
    """Draw graphs, of three nodes or more, that defeat shortcuts in link balancing.

    Most need more additions than half their total imbalance. In others the first pairing or the
    first shortest path that comes to hand must be undone. The arguments are those of `digraphs`.
    """
    return graphs_of(_hard, checked_shape(min_nodes, max_nodes, weighted, least=3))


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
