"""Link balancing as the paper's integer programs, with cuts for connectivity."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from flowbalance.errors import VerificationError
from flowbalance.graph import G, GraphOf, Origin, PerLink, adopt
from flowbalance.links.connectivity import check_connectable, never_both
from flowbalance.links.methods.infeasible import trapped_excess
from flowbalance.links.problem import Edit, Mode, Rules, checked_rules, priced
from flowbalance.links.result import LinkBalance
from flowbalance.oracle.edits import Variables
from flowbalance.oracle.highs import Clock, Program, Vector, integer_optimum
from flowbalance.units import solve_finely


def balance_links(
    graph: GraphOf[G],
    mode: Mode = "both",
    *,
    prefer: Edit | None = None,
    connected: bool = False,
    locked: Iterable[Any] | None = None,
    candidates: Iterable[Any] | None = None,
    remove_cost: PerLink | None = None,
    add_cost: PerLink | None = None,
    time_limit: float | None = None,
) -> LinkBalance[G]:
    """Balance a directed graph with the fewest, or the cheapest, edits by integer programming.

    Parameters
    ----------
    graph, mode, prefer, locked, candidates, remove_cost, add_cost
        As for `flowbalance.balance_links`. At most 1.5 million edits may be possible, which is
        about 1,200 nodes if any pair may be added.
    connected : bool
        Require the result to be strongly connected, in any mode and with any other option.
    time_limit : float, optional
        Seconds for all solves together. The solver reads the clock only between its steps.

    Returns
    -------
    LinkBalance
        It carries no proof, so `potentials` is None. `verify` checks only that the edits are
        allowed, balance the graph and, if asked, connect it.

    Raises
    ------
    InfeasibleError
        If there is no solution. The witness is empty if the graph can be balanced and can be
        connected, but not both at once. There may then be no single set of nodes at fault.
    LimitError
        If the graph or the costs are too large, or the time runs out.

    See Also
    --------
    flowbalance.balance_links : The same optimum, faster and with a proof.
    flow_problem : The same problem as a min-cost flow.

    Notes
    -----
    Each allowed edit is a binary variable. While the optimum is not connected, each of its parts
    is required to have a link out and the program is solved again, which can take exponential
    time. Each tie-break is a further solve among the optima of the one before.

    References
    ----------
    A. Nazerian, D. Phillips, H. A. Makse and F. Sorrentino, "Single-integrator consensus dynamics
    over minimally reactive networks", arXiv:2306.06839, 2023.

    Examples
    --------
    >>> from flowbalance import oracle
    >>> oracle.balance_links([("a", "b"), ("b", "c")], "add").added.tolist()
    [['c', 'a']]
    """
    clock = Clock(time_limit)
    origin = adopt(graph, weight=None)
    stated = checked_rules(
        origin, mode, prefer, connected, locked, candidates, remove_cost, add_cost
    )
    state = partial(priced, stated, origin.digraph.n_nodes)
    return solve_finely(state, partial(_cheapest, origin, clock))


def _cheapest(origin: Origin, clock: Clock, rules: Rules) -> LinkBalance[Any]:
    variables, connected = Variables.allowed(origin.digraph, rules), rules.connected
    if connected:
        check_connectable(origin.digraph, rules)
    cost, *tie_breaks = variables.objectives(rules)
    program, point = _solve_with_cuts(variables, variables.balance(), cost, connected, clock)
    if point is None:
        raise _infeasible(variables, rules, clock)
    for tie_break in tie_breaks:
        program, cost = program.with_total(cost, point), tie_break
        program, point = _solve_with_cuts(variables, program, cost, connected, clock)
        if point is None:
            raise VerificationError("SciPy lost its own optimum while breaking ties.")
    return LinkBalance(origin, rules, *variables.edits(point), None)


def _solve_with_cuts(
    variables: Variables, program: Program, cost: Vector, connected: bool, clock: Clock
) -> tuple[Program, Vector | None]:
    """Return the program with the cuts that it needed, and its optimum if it has one."""
    while (point := integer_optimum(program, cost, clock)) is not None and connected:
        count, part = variables.parts(point)
        if count <= 1:
            break
        program = variables.with_exits(program, part)
    return program, point


def _infeasible(variables: Variables, rules: Rules, clock: Clock) -> Exception:
    """Explain why there is no solution, by the set of nodes that falls most short if one does."""
    # With x marking the set, x[u] - x[v] = leaves - enters for each edit that moves a unit from u
    # to v, so the objective is the units that can leave the set, less those that must.
    balance = variables.balance()
    n, k = balance.matrix.shape
    identity = sparse.eye_array(k, dtype=np.int64)
    zeros = np.zeros(k, dtype=np.int64)
    matrix = sparse.hstack([balance.matrix.T, -identity, identity], format="csc")
    cost = np.concatenate([-balance.least, zeros + 1, zeros])
    point = integer_optimum(Program(matrix, zeros, zeros, np.ones_like(cost)), cost, clock)
    if point is not None and (shortfall := -int(cost @ point)) > 0:
        return trapped_excess(variables.graph, rules, np.flatnonzero(point[:n]), shortfall)
    if point is None or not rules.connected:
        return VerificationError("SciPy calls the integer program infeasible, but no cut shows it.")
    return never_both()
