"""Flow problems that are just large enough to reach each part of the solvers."""

import numpy as np

from flowbalance.exact import net_outflow
from flowbalance.oracle import FlowProblem


def _with_some_flow(rng, n_nodes, tail, head, capacity, cost, share=0.1):
    amount = rng.integers(0, capacity + 1) * (rng.random(len(tail)) < share)
    return FlowProblem(net_outflow(n_nodes, tail, head, amount), tail, head, capacity, cost)


def sparse(rng, n_nodes=400, low=0, high=1000, most=900):
    tail, head = rng.integers(0, n_nodes, (2, 2400))
    capacity, cost = rng.integers(0, most + 1, 2400), rng.integers(low, high + 1, 2400)
    return _with_some_flow(rng, n_nodes, tail, head, capacity, cost)


def transport(rng, blocked=0):
    tail, head = np.divmod(np.arange(2500), 50)
    supply = np.append(rng.multinomial(999, [0.02] * 50), -rng.multinomial(999, [0.02] * 50))
    return FlowProblem(supply, tail, head + 50, 999 * (head >= blocked), rng.integers(0, 99, 2500))


def corridor(rng):
    node = np.arange(600).reshape(3, 200)
    a, b = np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:])
    supply = np.zeros(600, np.int64)
    supply[node[:, 0]], supply[node[:, -1]] = 50, -50
    numbers = rng.integers([[50], [1]], 200, (2, 2 * len(a)))
    return FlowProblem(supply, np.append(a, b), np.append(b, a), *numbers)


def starved(rng):
    problem = sparse(rng)
    return problem._replace(capacity=problem.capacity // 3)


FAMILIES = {
    "sparse": sparse,
    "negative costs": lambda rng: sparse(rng, low=-1000),
    "degenerate": lambda rng: sparse(rng, high=1, most=1),
    "no costs": lambda rng: sparse(rng, high=0),
    "dense": lambda rng: sparse(rng, n_nodes=40),
    "transport": transport,
    "transport without a flow": lambda rng: transport(rng, blocked=3),
    "corridor": corridor,
    "starved": starved,
}
