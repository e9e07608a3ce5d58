"""Small problems that between them reach every kernel."""

import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

import flowbalance as fb
from benchmarks.graphs import street_grid
from flowbalance.solvers.newton import laplacian
from tests.links.graphs import dense, tournament, two_hubs
from tests.solvers.networks import FAMILIES


def answers():
    """Numbers that depend on every detail of the answers."""
    rng = np.random.default_rng(0)
    graphs = [fb.Digraph(*rng.integers(0, n, (2, m))) for n, m in [(9, 30), (90, 300), (300, 900)]]
    for graph in [*graphs, two_hubs(30), dense(tournament, 66)]:
        costs = rng.integers(0, 10**12, graph.n_links)
        for options in (
            {"mode": "remove"},
            {"mode": "remove", "remove_cost": costs},
            {"mode": "add"},
            {"connected": True},
            {"remove_cost": costs % 50, "add_cost": 20, "prefer": "add"},
        ):
            result = fb.balance_links(graph, **options)
            result.verify()
            yield from (result.cost, checksum(result.added), checksum(result.removed))
    for graph in graphs:
        core = graph.largest_strong_component()
        yield checksum(fb.eulerize(core, cost=rng.integers(0, 99, core.n_links)).route())
        weight = rng.lognormal(size=core.n_links)
        result = fb.balance_weights(fb.Digraph(core.source, core.target, weight))
        result.verify()
        yield f"{result.cost:.6g}"
    roads = fb.Digraph(*street_grid(9)[:3])
    yield checksum(fb.balance_links(nearly_balanced_ring(), "remove").removed)
    with mock.patch.multiple(laplacian, _FEWEST_EDGES=1, _SPARSE=9):
        yield f"{fb.balance_weights(roads, tol=1e-3).cost:.2g}"
    counts = np.where(rng.random(roads.n_links) < 0.1, np.nan, roads.weight)
    fitted = fb.reconcile(roads, weight=counts, sigma=0.8)
    yield from (f"{np.nansum(fitted.sigma):.5g}", len(fitted.suspects()))
    for name in "negative costs", "transport":
        supply, tail, head, capacity, cost = FAMILIES[name](rng)
        graph = fb.Digraph(tail, head, n_nodes=len(supply))
        yield checksum(fb.min_cost_flow(graph, supply, cost=cost, capacity=capacity).flow)
    for scale in 1, -(10**15):
        graph = read_in_bulk(rng.integers(0, 40, (600, 3)) * [scale, scale, 1])
        yield from map(checksum, (graph.labels, graph.source, graph.target, graph.weight))


def nearly_balanced_ring():
    nodes = np.arange(100)
    return fb.Digraph(np.append(nodes, [3, 40, 41]), np.append((nodes + 1) % 100, [70, 38, 5]))


def checksum(values):
    return sum(i * int(value) for i, value in enumerate(np.ravel(values), 1))


def read_in_bulk(rows):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", fb.GraphWarning)
        np.savetxt(Path(folder, "links.txt"), rows, "%d")
        return fb.read_graph(Path(folder, "links.txt"))
