"""Networks that are drawn at their places."""

import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import flowbalance as fb
from benchmarks.graphs import mixed_grid

PLACES = {"a": (0, 0), "b": (400, 0), "South East Asia": (0, 300)}
LINKS = [("a", "b"), ("b", "South East Asia"), ("South East Asia", "a"), ("a", "South East Asia")]


def drawn(draw, result, **options):
    ax = draw(result, Figure().subplots(), **options)
    ax.figure.draw_without_rendering()
    return ax, [c.get_segments() for c in ax.collections if isinstance(c, LineCollection)]


@pytest.mark.parametrize("given", ["pos", "x and y"])
@pytest.mark.parametrize(
    ("draw", "solve"), [(fb.plot.route, fb.eulerize), (fb.plot.weights, fb.balance_weights)]
)
def test_each_link_runs_between_the_places_of_its_nodes(draw, solve, given):
    graph = nx.DiGraph(LINKS)
    if given != "pos":
        graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in PLACES.items())
    ax, layers = drawn(draw, solve(graph), pos=PLACES if given == "pos" else None)
    ends = {tuple(map(tuple, line.round(-2))) for lines in layers for line in lines}
    assert ends == {(PLACES[u], PLACES[v]) for u, v in LINKS}
    assert {text.get_text() for text in ax.texts} == set(PLACES)


def test_some_hundreds_of_nodes_are_laid_out_and_the_legend_lists_only_what_is_there():
    graph = mixed_grid(15)
    result = fb.balance_links(graph, "remove")
    ax, (kept, added, removed) = drawn(fb.plot.edits, result)
    assert (len(kept), len(added), len(removed)) == (graph.n_links - result.edits, 0, result.edits)
    assert [text.get_text().split()[1] for text in ax.get_legend().texts] == ["kept", "removed"]


@pytest.mark.parametrize("pos", [{"a": (0, 0)}, np.zeros((2, 2)), np.full((3, 2), np.nan), "ring"])
def test_places_that_do_not_fit_are_refused(pos):
    with pytest.raises(fb.GraphError, match="pos"):
        drawn(fb.plot.edits, fb.balance_links(LINKS), pos=pos)
