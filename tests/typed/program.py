"""A user's program, for mypy. Each ignore marks a line that must be an error."""

from collections.abc import Hashable
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import flowbalance as fb

Amounts = NDArray[np.int64 | np.float64]


def the_graph_has_the_type_that_went_in(graph: fb.Digraph, matrix: NDArray[np.float64]) -> None:
    assert_type(fb.balance_links(graph), fb.LinkBalance[fb.Digraph])
    assert_type(fb.balance_links(matrix).graph, NDArray[np.float64])
    assert_type(fb.symmetrize(matrix, "add").graph, NDArray[np.float64])
    assert_type(fb.balance_weights(matrix).graph, NDArray[np.float64])
    assert_type(fb.cycle_construction(matrix).graph, NDArray[np.float64])
    assert_type(fb.cancel_cycles(matrix).graph, NDArray[np.float64])
    assert_type(fb.min_cost_flow(matrix).graph, NDArray[np.float64])
    assert_type(fb.eulerize(matrix).graph, NDArray[np.float64])
    assert_type(fb.reconcile(matrix).graph, NDArray[np.float64])


def plain_links_become_a_digraph(links: list[tuple[str, str]], start: Hashable) -> None:
    assert_type(fb.balance_links(links).graph, fb.Digraph)
    assert_type(fb.balance_weights(iter(links)).graph, fb.Digraph)
    assert_type(fb.eulerize(set(links), start=start).graph, fb.Digraph)
    result: fb.Result[fb.Digraph] = fb.cancel_cycles([(0, 1, 5), (1, 0, 3)])
    result.verify()


def arrays_are_typed(graph: fb.Digraph) -> None:
    assert_type(graph.source, NDArray[np.int64])
    assert_type(fb.imbalance(graph), Amounts)
    assert_type(fb.min_cost_flow(graph).flow, Amounts)
    assert_type(fb.balance_links(graph).potentials, Amounts | None)
    assert_type(fb.cancel_cycles(graph).remaining, Amounts)
    assert_type(fb.balance_weights(graph).weights, NDArray[np.float64])
    assert_type(fb.eulerize(graph).repeats, NDArray[np.int64])


def mistakes_are_caught(graph: fb.Digraph) -> None:
    fb.balance_link(graph)  # type: ignore[attr-defined]
    fb.plot.edit(graph)  # type: ignore[attr-defined]
    fb.balance_links(graph, "delete")  # type: ignore[arg-type]
    print(fb.balance_links(graph).graph.n_edges)  # type: ignore[attr-defined]
