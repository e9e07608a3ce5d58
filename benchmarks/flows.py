"""Families of min-cost flow problems, each made with about a given number of arcs."""

import gzip

import numpy as np

import flowbalance as fb
from benchmarks import graphs
from flowbalance.oracle import FlowProblem
from tests import shared_graphs


def _problem(supply, tail, head, capacity, cost, rng):
    """Shuffle the arcs, so that no solver profits from the order in which they were made."""
    order = rng.permutation(len(tail))
    arcs = (np.broadcast_to(a, len(tail))[order] for a in (tail, head, capacity, cost))
    return FlowProblem(*(np.asarray(a, np.int64) for a in (supply, *arcs)))


def _shares(total, count, rng):
    return rng.multinomial(total - count, rng.dirichlet(np.ones(count))) + 1


def netgen(n_arcs, seed=0):
    """Like NETGEN-8: few sources and sinks, chains that can carry the supply, and random arcs."""
    rng, n = np.random.default_rng(seed), n_arcs // 8
    k = int(n**0.5)
    supply = np.zeros(n, np.int64)
    supply[:k] = _shares(1000 * k, k, rng)
    tail, head, capacity = [], [], []
    for source, chain in enumerate(np.array_split(rng.permutation(np.arange(k, n - k)), k)):
        sinks = np.unique([n - 1 - source, *rng.integers(n - k, n, 3)])
        supply[sinks] -= rng.multinomial(supply[source], np.ones(len(sinks)) / len(sinks))
        tail += [source, *chain[:-1], *rng.choice(chain, len(sinks))]
        head += [*chain, *sinks]
        capacity += [supply[source]] * (len(chain) + len(sinks))
    extra = n_arcs - len(tail)
    start, end = rng.integers(0, n - k, extra), rng.integers(k, n, extra)
    end[start == end] = n - 1
    cost = np.append(np.full(len(tail), 10_000), rng.integers(1, 10_001, extra))
    capacity = np.append(capacity, rng.integers(1, 1001, extra))
    return _problem(supply, np.append(tail, start), np.append(head, end), capacity, cost, rng)


def grid(n_arcs, seed=0):
    """A square of two-way streets, with the supply on one side and the demand on the other."""
    rng, side = np.random.default_rng(seed), int((n_arcs / 4) ** 0.5)
    node = np.arange(side * side).reshape(side, side)
    a, b = np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:])
    supply = np.zeros(side * side, np.int64)
    supply[node[:, 0]], supply[node[:, -1]] = 100, -100
    capacity, cost = rng.integers(100, 1001, 2 * len(a)), rng.integers(1, 10_001, 2 * len(a))
    return _problem(supply, np.append(a, b), np.append(b, a), capacity, cost, rng)


def transport(n_arcs, seed=0, in_a_plane=False):
    """Every source may ship to every sink, at a random cost or at their distance in a plane."""
    rng, k = np.random.default_rng(seed), int(n_arcs**0.5)
    tail, head = np.divmod(np.arange(k * k), k)
    supply = np.append(_shares(1000 * k, k, rng), -_shares(1000 * k, k, rng))
    place = rng.random((2 * k, 2)) @ [1000, 1000j]
    cost = np.abs(place[tail] - place[head + k]) if in_a_plane else rng.integers(1, 1001, k * k)
    return _problem(supply, tail, head + k, 1000 * k, cost, rng)


def assignment(n_arcs, seed=0):
    """Each worker can do ten of the jobs."""
    rng, k = np.random.default_rng(seed), n_arcs // 10
    head = k + np.append(rng.permutation(k), rng.integers(k, size=9 * k))
    cost = rng.integers(1, 1001, 10 * k)
    return _problem(np.repeat([1, -1], k), np.tile(np.arange(k), 10), head, 1, cost, rng)


def postman(links, seed=0):
    """The repeats that let one route cover links whose weights are their lengths."""
    source, target, length, n = links
    supply = np.bincount(target, minlength=n) - np.bincount(source, minlength=n)
    ample = supply[supply > 0].sum()
    return _problem(supply, source, target, ample, np.ceil(length), np.random.default_rng(seed))


def streets(n_arcs):
    links = graphs.street_grid(int((n_arcs / 3.2) ** 0.5))
    return postman(links._replace(weight=100 * links.weight))


def debts(n_arcs, seed=0):
    """Cancelling cycles among firms of unequal size, with log-normal amounts."""
    rng = np.random.default_rng(seed)
    source, target, n = graphs.power_law(n_arcs // 4, n_arcs, 2.6, seed)
    amounts = np.ceil(rng.lognormal(9, 2, len(source)).clip(max=1e8))
    return _problem(np.zeros(n), source, target, amounts, -1, rng)


def road(name, column):
    """The strong core of a road network, with a column of its TNTP file as the weights."""
    with gzip.open(shared_graphs.beside("roads", name), "rt") as file:
        rows = np.array([line.split()[:5] for line in file if line.strip()[:1].isdigit()], float)
    source, target = rows[:, :2].astype(np.int64).T
    weight = {"capacity": rows[:, 2], "length": 1 + rows[:, 3] * 1000 / rows[:, 3].mean()}[column]
    return graphs.strong_core(source, target, weight, int(rows[:, :2].max()) + 1)


def digraph(problem):
    return fb.Digraph(problem.tail, problem.head, n_nodes=len(problem.supply))


FAMILIES = {
    "NETGEN": netgen,
    "grid": grid,
    "transport": transport,
    "transport in a plane": lambda n_arcs: transport(n_arcs, in_a_plane=True),
    "assignment": assignment,
    "postman, street grid": streets,
    "debts": debts,
}
