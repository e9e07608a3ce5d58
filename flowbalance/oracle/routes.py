"""The postman problem as an integer program: how often the route takes each link."""

from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import sparse

from flowbalance.errors import VerificationError
from flowbalance.graph import GraphLike, PerLink
from flowbalance.oracle.milp import Clock, IntegerProgram, solve
from flowbalance.routes.problem import Problem, priced, state_problem
from flowbalance.routes.result import Eulerization
from flowbalance.units import solve_finely


def eulerize(
    graph: GraphLike,
    *,
    cost: PerLink | None = None,
    two_way: Literal["twice", "once"] = "twice",
    time_limit: float | None = None,
) -> Eulerization:
    """Find the cheapest closed route over every link or street by integer programming.

    Parameters
    ----------
    graph, cost, two_way
        As for `flowbalance.eulerize`.
    time_limit : float, optional
        Seconds, after which `LimitError` is raised.

    Returns
    -------
    Eulerization
        It carries no proof, so `potentials` is None.

    Examples
    --------
    >>> from flowbalance import oracle
    >>> oracle.eulerize([(0, 1), (1, 0), (1, 2), (2, 0)], two_way="once").route_cost
    3
    """
    clock, problem = Clock(time_limit), state_problem(graph, cost, two_way)
    return solve_finely(partial(priced, problem), partial(_cheapest, clock))


def _cheapest(clock: Clock, problem: Problem) -> Eulerization[Any]:
    digraph = problem.origin.digraph
    n_nodes, n_links = digraph.n_nodes, digraph.n_links
    streets = problem.streets
    links, ones, count = np.arange(n_links), np.ones(n_links, np.int64), len(streets.first)
    street = np.empty_like(links)
    street[streets.first] = np.arange(count)
    street[streets.pairs[1]] = street[streets.pairs[0]]
    out, into, covers = (
        sparse.csr_array((ones, (rows, links)), shape=(size, n_links))
        for rows, size in ((digraph.source, n_nodes), (digraph.target, n_nodes), (street, count))
    )
    is_loop, zeros = digraph.source == digraph.target, np.zeros(n_nodes, np.int64)
    program = IntegerProgram(out - into, zeros, zeros, ones * (n_links + 1))
    most = np.where(is_loop[streets.first], 1, 2 * n_links + 2)
    program = program.with_rows(covers, ones[:count], most)
    # A route leaves a node as often as it arrives, which saves the solver much branching.
    degree = (out + into)[:, streets.first].sum(axis=1)
    program = program.with_rows(out, (degree + 1) // 2, zeros + (n_links + 1) ** 2)
    if (traversals := solve(program, problem.prices, clock)) is None:
        raise VerificationError("SciPy finds no route, though the links are strongly connected.")
    return Eulerization(problem, traversals, None)
