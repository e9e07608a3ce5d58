"""Real towns and cities with their known optima, and the count of U-turns."""

import csv
import warnings

import numpy as np

import flowbalance as fb
from tests import shared_graphs

TOWNS = ["campolide", "aguascalientes"]


def town(name):
    """The largest strong component, with lengths as weights, and the figures known for it."""
    path = shared_graphs.beside("roads", f"{name}.graphml.gz")
    row = _row_of(path)
    graph = fb.read_graph(path, repeats="keep").largest_strong_component()
    return graph, {key: float(row[key]) for key in ("twice", "once", "u_turns")}


def u_turns(graph, result):
    """Count the steps that go straight back, other than at a dead end."""
    ends = np.stack([graph.source, graph.target])
    neighbours = np.bincount(np.unique(np.hstack([ends, ends[::-1]]), axis=1)[0])
    source, target = ends[:, result.route_links()]
    return np.count_nonzero((source[:-1] == target[1:]) & (neighbours[target[:-1]] > 1))


CITIES = ["berlin-center", "Austin"]


def city(name):
    """A road network with capacities as weights, and its row of known figures."""
    path = shared_graphs.beside("roads", f"{name}_net.tntp.gz")
    with warnings.catch_warnings(action="ignore", category=fb.GraphWarning):
        return fb.read_graph(path, weight="capacity"), _row_of(path)


def _row_of(path):
    with path.with_name("EXPECTED.tsv").open(encoding="utf-8", newline="") as file:
        return next(r for r in csv.DictReader(file, delimiter="\t") if r["file"] == path.name)
