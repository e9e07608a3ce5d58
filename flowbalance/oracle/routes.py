"""The postman problem as an integer program: how often the route takes each link."""

from functools import partial
from typing import Any, Literal

import numpy as np

from flowbalance.errors import VerificationError
from flowbalance.graph import G, GraphOf, PerLink
from flowbalance.oracle.highs import Clock, Program, indicator, integer_optimum
from flowbalance.routes.problem import Problem, priced, state_problem
from flowbalance.routes.result import Eulerization
from flowbalance.units import solve_finely


def eulerize(
    graph: GraphOf[G],
    *,
    cost: PerLink | None = None,
    two_way: Literal["twice", "once"] = "twice",
    time_limit: float | None = None,
) -> Eulerization[G]:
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

    See Also
    --------
    flowbalance.eulerize : Faster, with a proof, and with required streets, a depot and open ends.

    References
    ----------
    J. Edmonds and E. L. Johnson, "Matching, Euler tours and the Chinese postman", *Mathematical
    Programming* 5, 1973.

    Examples
    --------
    >>> from flowbalance import oracle
    >>> oracle.eulerize([(0, 1), (1, 0), (1, 2), (2, 0)], two_way="once").route_cost
    3
    """
    clock, problem = Clock(time_limit), state_problem(graph, cost, two_way)
    return solve_finely(partial(priced, problem), partial(_cheapest, clock))


def _cheapest(clock: Clock, problem: Problem) -> Eulerization[Any]:
    graph, streets = problem.origin.digraph, problem.streets
    n_nodes, n_links, n_streets = graph.n_nodes, graph.n_links, len(streets.first)
    out, into = indicator(n_nodes, graph.source), indicator(n_nodes, graph.target)
    zeros = np.zeros(n_nodes, np.int64)
    program = Program(out - into, zeros, zeros, np.full(n_links, n_links + 1))

    # Each street is taken in one of its directions, and a loop just once.
    street = np.empty(n_links, np.int64)
    street[streets.first] = np.arange(n_streets)
    street[streets.pairs[1]] = street[streets.pairs[0]]
    most = np.where((graph.source == graph.target)[streets.first], 1, 2 * n_links + 2)
    program = program.with_rows(indicator(n_streets, street), np.ones_like(most), most)

    # A route leaves a node as often as it arrives, which saves the solver much branching.
    degree = (out + into)[:, streets.first].sum(axis=1)
    program = program.with_rows(out, (degree + 1) // 2, zeros + (n_links + 1) ** 2)
    if (traversals := integer_optimum(program, problem.prices, clock)) is None:
        raise VerificationError("SciPy finds no route, though the links are strongly connected.")
    return Eulerization(problem, traversals, None)
