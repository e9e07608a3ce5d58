"""The pieces from which strategies draw graphs.

A graph is a list of links, and its nodes are those that the links touch plus some drawn isolated
ones. Whenever Hypothesis drops a link while shrinking, the nodes that it leaves bare go with it.
"""

from collections.abc import Callable, Iterable
from functools import cache
from numbers import Integral
from typing import NamedTuple

from hypothesis import note
from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument

from flowbalance.errors import GraphError
from flowbalance.graph import Digraph

Link = tuple[int, int]

# Hypothesis holds some thousands of choices for one example.
MAX_NODES = 200
_MAX_LINKS = 150

# Sums of these are exact, so a graph built to be balanced is so to the last bit.
WEIGHTS = st.integers(1, 9).map(float) | st.integers(1, 2**20).map(lambda steps: steps / 2**10)


class StrategyArgumentError(GraphError, InvalidArgument):
    """A strategy was given arguments that no graph can satisfy."""


class Shape(NamedTuple):
    """The checked arguments of a strategy."""

    min_nodes: int
    max_nodes: int
    weighted: bool


def checked_shape(min_nodes: int, max_nodes: int, weighted: bool, least: int = 0) -> Shape:
    """Check the arguments of a strategy whose graphs have at least `least` nodes."""
    for name, value, low in (("min_nodes", min_nodes, 0), ("max_nodes", max_nodes, least)):
        if (
            isinstance(value, bool)
            or not isinstance(value, Integral)
            or not low <= value <= MAX_NODES
        ):
            raise StrategyArgumentError(
                f"{name} must be a whole number from {low} to {MAX_NODES}, not {value!r}"
            )
    if min_nodes > max_nodes:
        raise StrategyArgumentError(f"min_nodes={min_nodes} is more than max_nodes={max_nodes}")
    check_flag("weighted", weighted)
    return Shape(max(int(min_nodes), least), int(max_nodes), weighted)


def check_flag(name: str, value: object) -> None:
    """Refuse anything but True and False."""
    if not isinstance(value, bool):
        raise StrategyArgumentError(f"{name} must be True or False, not {value!r}")


def graphs_of(
    build: Callable[[st.DrawFn, Shape], Digraph], shape: Shape
) -> st.SearchStrategy[Digraph]:
    """Make the strategy that draws with `build`, and tells how to rebuild a graph that fails."""

    @st.composite
    def graphs(draw: st.DrawFn) -> Digraph:
        graph = build(draw, shape)
        note(as_code(graph))
        return graph

    return graphs()


def as_code(graph: Digraph) -> str:
    """Return a line of Python that rebuilds a graph."""
    arrays = graph.source, graph.target, *(() if graph.weight is None else (graph.weight,))
    nodes = f"n_nodes={graph.n_nodes}"
    if (labels := graph.labels.tolist()) != list(range(graph.n_nodes)):
        nodes = f"labels={labels}"
    return f"flowbalance.Digraph({', '.join(str(array.tolist()) for array in arrays)}, {nodes})"


def draw_size(draw: st.DrawFn, shape: Shape) -> int:
    """Draw a number of nodes."""
    return draw(st.integers(shape.min_nodes, shape.max_nodes))


def draw_links(draw: st.DrawFn, n_nodes: int, most: int | None = None) -> list[Link]:
    """Draw pairs of nodes, with loops and repeats. Drawing the count makes dense ones common."""
    if n_nodes == 0:
        return []
    count = draw(st.integers(0, min(n_nodes**2 if most is None else most, _MAX_LINKS)))
    return draw(st.lists(_pairs(n_nodes), min_size=count, max_size=count))


@cache
def _pairs(n_nodes: int) -> st.SearchStrategy[Link]:
    return st.tuples(st.integers(0, n_nodes - 1), st.integers(0, n_nodes - 1))


def simple(links: Iterable[Link]) -> list[Link]:
    """Drop loops and repeats."""
    return [(u, v) for u, v in dict.fromkeys(links) if u != v]


def draw_graph(
    draw: st.DrawFn,
    shape: Shape,
    n_nodes: int,
    links: list[Link],
    weight: list[float] | None = None,
) -> Digraph:
    """Finish a graph of at most `n_nodes` nodes: draw which bare nodes stay, and any weights."""
    used = {node for link in links for node in link}
    bare = [node for node in range(n_nodes) if node not in used]
    n_kept = draw(st.integers(max(shape.min_nodes - len(used), 0), len(bare)))
    number = {node: i for i, node in enumerate(sorted([*used, *bare[:n_kept]]))}
    if shape.weighted and weight is None:
        # Few weights, reused, keep the largest graphs within what Hypothesis can hold.
        palette = [draw(WEIGHTS) for _ in links[:_MAX_LINKS]]
        weight = [palette[i % len(palette)] for i in range(len(links))]
    source, target = ([number[link[end]] for link in links] for end in (0, 1))
    return Digraph(source, target, weight, n_nodes=len(number))


def draw_renumbering(draw: st.DrawFn, n_nodes: int, links: list[Link]) -> list[Link]:
    """Hide the order in which a graph was built."""
    number = draw(st.permutations(range(n_nodes)))
    return sorted((number[u], number[v]) for u, v in links)
