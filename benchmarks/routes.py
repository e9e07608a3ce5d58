"""Real towns and cities with their known optima, the count of U-turns, and an integer program."""

import csv
import time
import warnings

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csgraph

import flowbalance as fb
from flowbalance.graph.access import attributes_of
from flowbalance.routes.problem import state_problem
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


def streets_of(name):
    """The largest strong component of a city, with lengths as weights."""
    return fb.as_digraph(city(name)[0].largest_strong_component(), weight="length")


def _row_of(path):
    with path.with_name("EXPECTED.tsv").open(encoding="utf-8", newline="") as file:
        return next(r for r in csv.DictReader(file, delimiter="\t") if r["file"] == path.name)


ROADS = {"residential": ("residential",), "main roads": ("primary", "secondary", "tertiary")}


def of_kind(graph, kind):
    """Flag the links whose attribute "highway" names one of these roads."""
    highways = attributes_of(graph).links["highway"]
    return np.array([any(word in str(text) for word in ROADS[kind]) for text in highways])


def shortest_by_cuts(links, streets, starts=None, ends=None, depot=None, time_limit=None):
    """Return the cost of the shortest route by HiGHS, with cuts added as needed; or None.

    `links` are (u, v, cost) between node numbers, and each of `streets` lists links of which one
    must be taken. An open route goes from one of `starts` to one of `ends`.
    """
    n_nodes = 1 + max(*(max(u, v) for u, v, _ in links), depot or 0, *(starts or ()), *(ends or ()))
    needed = {node for street in streets for node in links[street[0]][:2]} | ({depot} - {None})
    once = []
    if starts is not None:  # An extra node closes the route.
        once = [range(len(links), len(links) + len(starts))]
        links = [*links, *((n_nodes, v, 0) for v in starts), *((v, n_nodes, 0) for v in ends)]
        needed.add(n_nodes)
    tail, head, cost = map(np.array, zip(*links, strict=True))
    is_needed = np.isin(np.arange(n_nodes + 1), list(needed))

    def at_least_one(groups, most=np.inf):
        rows = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        entries = np.ones(len(rows)), (rows, np.concatenate(groups))
        return LinearConstraint(sparse.csr_array(entries, (len(groups), len(links))), 1, most)

    out, into = (
        sparse.csr_array((np.ones(len(end)), (end, np.arange(len(end)))), (n_nodes + 1, len(end)))
        for end in (tail, head)
    )
    rules = [LinearConstraint(out - into, 0, 0)]
    rules += [at_least_one(g, most) for g, most in ((streets, np.inf), (once, 1)) if g]
    if any(len(street) > 1 for street in streets) and not once:
        # A route leaves a node as often as it arrives, which saves much branching.
        firsts = [street[0] for street in streets]
        rules.append(LinearConstraint(out, np.ceil((out + into)[:, firsts].sum(axis=1) / 2)))
    deadline, is_whole = time.perf_counter() + (time_limit or np.inf), False
    while True:  # Cuts are first sought for the linear program, which is much quicker.
        options = {"mip_rel_gap": 0, "time_limit": max(deadline - time.perf_counter(), 0)}
        found = milp(cost, integrality=is_whole, constraints=rules, options=options)
        if found.status == 1:
            raise TimeoutError
        if found.status == 2:
            return None
        used = found.x > 1e-6
        walk = sparse.csr_array((np.ones(used.sum()), (tail[used], head[used])), (n_nodes + 1,) * 2)
        part = csgraph.connected_components(walk)[1]
        parts, leaving = np.unique(part[is_needed]), []
        if len(parts) <= 1 and is_whole:
            return cost @ np.rint(found.x)
        is_whole |= len(parts) <= 1
        for inside in part == parts[:, None]:
            for _ in range(3):  # With its neighbours too, which saves many rounds.
                if not inside[is_needed].all():
                    leaving.append(np.flatnonzero(inside[tail] & ~inside[head]))
                    inside[head[leaving[-1]]] = True
        rules += [at_least_one(leaving)] if leaving else []


def required_streets(graph, is_required, two_way):
    """Return the links and the streets of a town, for `shortest_by_cuts`."""
    found = state_problem(graph, "weight", two_way, is_required).streets
    links = list(zip(graph.source, graph.target, graph.weight, strict=True))
    pairs = np.column_stack(found[:2])[found.is_required]
    return links, [pair[pair >= 0] for pair in pairs]
