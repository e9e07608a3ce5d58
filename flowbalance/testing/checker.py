"""Searching for a small case on which a solver is wrong."""

from collections.abc import Callable
from copy import deepcopy
from functools import cache, partial
from numbers import Integral
from random import Random
from typing import Any

import hypothesis
from hypothesis import strategies as st
from numpy.typing import ArrayLike

from flowbalance.errors import GraphError
from flowbalance.graph import Digraph
from flowbalance.links.problem import Mode, check_mode
from flowbalance.oracle import FlowProblem
from flowbalance.testing.assertions import Pairs, assert_optimal_edits, check_rtol, flow_fault
from flowbalance.testing.drawing import as_code
from flowbalance.testing.flow_cases import Kind, build_problem
from flowbalance.testing.shrinking import Case, shrunk, simpler_graphs, simpler_problems
from flowbalance.testing.strategies import digraphs, hard_digraphs

# Least and most nodes, and the share of the examples. Small graphs come first, so that a fault is
# shown on one; most go where a wrong greedy choice first becomes likely.
_STAGES = ((0, 4, 0.1), (5, 7, 0.7), (8, 12, 0.2))
_FLOW_NODES = 10


def check_link_balancer(
    solve: Callable[[Digraph], tuple[Pairs | None, Pairs | None]],
    mode: Mode = "both",
    *,
    max_examples: int = 1500,
    seed: int = 0,
) -> None:
    """Test a link balancer on many small graphs, with or without pytest.

    Parameters
    ----------
    solve : callable
        Takes a `Digraph` without loops or parallel links, whose labels are its node numbers, and
        returns ``(added, removed)``, each an iterable of pairs.
    mode : {"both", "add", "remove"}
        The edits that it may make.
    max_examples : int
        About how many graphs to try.
    seed : int
        The random seed.

    Raises
    ------
    AssertionError
        If `solve` is wrong or raises. The message has a line of Python that rebuilds a small graph
        on which it does.

    See Also
    --------
    assert_optimal_edits : Judges one answer.
    digraphs, hard_digraphs : The graphs that are tried.

    Examples
    --------
    >>> check_link_balancer(lambda graph: ([], []), "remove")
    Traceback (most recent call last):
    AssertionError: the solver fails in mode 'remove' on this graph of 2 nodes:
        flowbalance.Digraph([0], [1], n_nodes=2)
    node 0 is unbalanced after the edits: 1 out, 0 in
    """
    __tracebackhide__ = True
    check_mode(mode, None)
    _check_arguments(solve, "Digraph", max_examples)
    fault_on = cache(partial(_fault, solve, partial(_edits_fault, mode=mode)))
    for least, most, share in _STAGES:
        graphs = digraphs(min_nodes=least, max_nodes=most)
        graphs |= hard_digraphs(min_nodes=least, max_nodes=most)
        if found := _first_failure(graphs, fault_on, max(round(share * max_examples), 1), seed):
            graph, fault = shrunk(*found, fault_on, simpler_graphs)
            raise AssertionError(
                f"the solver fails in mode {mode!r} on this graph of {graph.n_nodes} nodes:\n"
                f"    {as_code(graph)}\n{fault}"
            ) from fault.__cause__


def check_flow_solver(
    solve: Callable[[FlowProblem], ArrayLike | None],
    *,
    negative_costs: bool = False,
    max_amount: int = 2**33,
    max_cost: int = 2**33,
    decimal_costs: bool = False,
    rtol: float = 1e-9,
    lower_bounds: bool = False,
    parallel_arcs: bool = True,
    loops: bool = True,
    max_examples: int = 600,
    seed: int = 0,
) -> None:
    """Test a min-cost flow solver on many small problems, with or without pytest.

    The problems are like those of `flow_problems`, and some have no flow. Their numbers gather near
    the ends of the usual types: 2**7, 2**8, 2**15, 2**16, 2**24, 2**31, 2**32 and 2**53.

    Parameters
    ----------
    solve : callable
        Takes a `FlowProblem`, and returns one amount per arc, or None if there is no flow.
    negative_costs : bool
        Also try negative costs.
    max_amount, max_cost : int
        The largest size of a supply or a bound, up to 2**54, and of a cost, up to 2**53. The
        defaults are just past 32 bits. Lower them for a solver of a narrower type, and lower
        `max_amount` for one that moves a unit at a time.
    decimal_costs : bool
        Give the costs as floats with two decimal places.
    rtol : float
        With decimal costs, the share by which a flow may cost more than the cheapest.
    lower_bounds : bool
        Give some arcs a least amount, in ``problem.lower``.
    parallel_arcs, loops : bool
        Set one to False for a solver that cannot take such arcs.
    max_examples : int
        How many problems to try.
    seed : int
        The random seed.

    Raises
    ------
    AssertionError
        If `solve` is wrong or raises. The message has a line of Python that rebuilds a small
        problem on which it does.

    See Also
    --------
    assert_optimal_flow : Judges one answer.
    flow_problems : The same problems, for a Hypothesis test of your own.

    Examples
    --------
    >>> check_flow_solver(lambda problem: None)
    Traceback (most recent call last):
    AssertionError: the solver fails on this problem:
        flowbalance.oracle.FlowProblem(supply=[0], tail=[], head=[], capacity=[], cost=[])
    there is a flow, [], but the answer is None
    """
    __tracebackhide__ = True
    _check_arguments(solve, "FlowProblem", max_examples)
    check_rtol(rtol)
    kind = Kind(
        max_amount, max_cost, negative_costs, decimal_costs, lower_bounds, parallel_arcs, loops
    ).checked(_FLOW_NODES)
    fault_on = partial(_fault, lambda case: solve(deepcopy(case)), partial(flow_fault, rtol=rtol))
    random = Random(seed)
    for count in range(max_examples):
        max_nodes = min(4 + count // 40, _FLOW_NODES)  # Small problems come first.
        problem = build_problem(random.randint, max_nodes, kind, infeasible=count % 3 == 0)
        if fault := fault_on(problem):
            problem, fault = shrunk(problem, fault, fault_on, partial(simpler_problems, kind=kind))
            raise AssertionError(
                f"the solver fails on this problem:\n    {problem!r}\n{fault}"
            ) from fault.__cause__


def _check_arguments(solve: object, takes: str, max_examples: object) -> None:
    if not callable(solve):
        raise GraphError(f"solve must be a function of a {takes}, not {solve!r}")
    if not isinstance(max_examples, Integral) or max_examples < 1:
        raise GraphError(f"max_examples must be a whole number from 1, not {max_examples!r}")


def _fault(
    solve: Callable[[Case], Any], judge: Callable[[Case, Any], str | None], case: Case
) -> AssertionError | None:
    """Run the solver, and return what is wrong. An error that it raises becomes the cause."""
    try:
        answer = solve(case)
    except Exception as error:
        fault = AssertionError(f"it raises {error!r}")
        fault.__cause__ = error
        return fault
    return AssertionError(message) if (message := judge(case, answer)) else None


def _edits_fault(graph: Digraph, answer: Any, mode: Mode) -> str | None:
    try:
        added, removed = answer
    except (TypeError, ValueError):
        return f"it must return (added, removed), but returns {answer!r}"
    try:
        assert_optimal_edits(graph, added, removed, mode)
    except AssertionError as error:
        return str(error)
    return None


class _FoundError(Exception):
    """Ends the search at the first failure."""


def _first_failure(
    graphs: st.SearchStrategy[Digraph],
    fault_on: Callable[[Digraph], AssertionError | None],
    n_examples: int,
    seed: int,
) -> tuple[Digraph, AssertionError] | None:
    # Every setting that matters is given, so that the caller's profile changes nothing.
    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=n_examples,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        report_multiple_bugs=False,
    )
    @hypothesis.given(graphs)
    def search(graph: Digraph) -> None:
        if fault := fault_on(graph):
            raise _FoundError(graph, fault)

    try:
        search()
    except _FoundError as found:
        return found.args[0], found.args[1]
    return None
