"""Compile every solver now, so that later runs start quickly: for an image, or a CI cache."""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np

import flowbalance as fb
from flowbalance.cli.report import Report
from flowbalance.io.bulk import COMPILED_ROWS
from flowbalance.progress import progress_bar

SUMMARY = "compile every solver now"
EXAMPLE = "NUMBA_CACHE_DIR=cache flowbalance compile"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none of its own."""


def run(arguments: argparse.Namespace) -> Report:
    seconds = {}
    with progress_bar(arguments.progress, "compiling", unit="parts") as advance:
        for name, solve in _SAMPLES.items():
            start = perf_counter()
            solve()
            seconds[name] = round(perf_counter() - start, 1)
            advance(status=name)
    lines = [(name.capitalize(), f"ready after {time} s") for name, time in seconds.items()]
    return Report(lines, {"seconds": seconds})


def _sample(n_nodes: int, n_links: int, reach: int | None = None) -> fb.Digraph:
    """Make a ring with shortcuts. Their number and their reach decide which solver runs."""
    rng, nodes = np.random.default_rng(0), np.arange(n_nodes)
    source = np.append(nodes, rng.integers(n_nodes, size=n_links))
    step = np.append(0 * nodes + 1, rng.integers(1, reach or n_nodes, n_links))
    return fb.Digraph(source, (source + step) % n_nodes, rng.integers(1, 1000, len(source)))


def _links() -> None:
    tournament = fb.Digraph(*np.triu_indices(80, 1))
    star = fb.as_digraph([(0, node) for node in range(1, 200)] + [(1, 0), (200, 201), (201, 200)])
    fb.balance_links(_sample(300, 10), "remove")
    for graph in _sample(10, 5), _sample(300, 3000), tournament, star:
        fb.balance_links(graph, "remove")
        fb.balance_links(graph, connected=True)
        fb.balance_links(graph, prefer="remove")
        fb.balance_links(graph, "remove", remove_cost=np.arange(graph.n_links) % 5 + 1)


def _flows() -> None:
    for graph in _sample(10, 20), _sample(500, 3000), _sample(100, 9000):
        fb.cancel_cycles(graph)
        fb.min_cost_flow(graph, {0: 5, 1: -5}, cost="weight")
        fb.eulerize(graph, cost="weight")
    fb.eulerize([(u, v) for u in range(3) for v in range(3) if u != v]).route()


def _weights() -> None:
    for graph in _sample(10, 20), _sample(3000, 2000, reach=60):
        list(fb.cycle_decomposition(fb.balance_weights(graph).graph))
    graph = _sample(10, 20)
    for ceiling in None, 2000:
        fb.balance_weights(graph, max_weight=ceiling)
        fb.balance_weights(graph, objective="entropy", min_weight=1, max_weight=ceiling)
    fb.balance_weights(graph, integer=True)
    fb.balance_weights(graph, min_rate="keep")
    fb.cycle_construction(graph)


def _files() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "links.txt")
        for step in 1, 10**9:
            ids = range(10**5, 10**5 + step * (COMPILED_ROWS + 1), step)
            path.write_text("".join(f"{node} {node + 1} 1\n" for node in [*ids, ids[0]]))
            with warnings.catch_warnings(action="ignore", category=fb.GraphWarning):
                fb.read_graph(path)


_SAMPLES: dict[str, Callable[[], None]] = {
    "links": _links,
    "flows": _flows,
    "weights": _weights,
    "files": _files,
}
