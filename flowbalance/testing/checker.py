"""Searching for a small graph on which a link balancer is wrong."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import hypothesis
from hypothesis import strategies as st

from flowbalance.errors import GraphError
from flowbalance.graph import Digraph
from flowbalance.links.problem import Mode, check_mode
from flowbalance.testing.assertions import assert_optimal_edits
from flowbalance.testing.hard import hard_digraphs
from flowbalance.testing.reduce import reduced
from flowbalance.testing.strategies import digraphs

Solver = Callable[[Digraph], tuple[Any, Any]]

# Least and most nodes, and the share of the examples. Small graphs come first, so that a fault is
# shown on one; most go where a wrong greedy choice first becomes likely.
_STAGES = ((0, 4, 0.1), (5, 7, 0.7), (8, 12, 0.2))


def check_link_balancer(
    solve: Solver, mode: Mode = "both", *, max_examples: int = 1500, seed: int = 0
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
        Settles which graphs.

    Raises
    ------
    AssertionError
        If `solve` is wrong or raises. The message has a line of Python that rebuilds a small graph
        on which it does.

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
    if not callable(solve):
        raise GraphError(f"solve must be a function of a Digraph, not {solve!r}")
    if not isinstance(max_examples, Integral) or max_examples < 1:
        raise GraphError(f"max_examples must be a whole number from 1, not {max_examples!r}")

    faults: dict[Digraph, Exception | None] = {}

    def fails(graph: Digraph) -> bool:
        if graph not in faults:
            faults[graph] = _fault(solve, graph, mode)
        return faults[graph] is not None

    for least, most, share in _STAGES:
        found = _first_failure(fails, least, most, max(round(share * max_examples), 1), seed)
        if found is not None:
            graph = reduced(found, fails)
            fault = faults[graph]
            raise AssertionError(
                f"the solver fails in mode {mode!r} on this graph of {graph.n_nodes} nodes:\n"
                f"    flowbalance.Digraph({graph.source.tolist()}, {graph.target.tolist()}, "
                f"n_nodes={graph.n_nodes})\n{fault}"
            ) from (fault and fault.__cause__)


def _fault(solve: Solver, graph: Digraph, mode: Mode) -> AssertionError | None:
    try:
        answer = solve(graph)
    except Exception as error:
        fault = AssertionError(f"it raises {error!r}")
        fault.__cause__ = error
        return fault
    try:
        added, removed = answer
    except (TypeError, ValueError):
        return AssertionError(f"it must return (added, removed), but returns {answer!r}")
    try:
        assert_optimal_edits(graph, added, removed, mode)
    except AssertionError as error:
        return error
    return None


class _FoundError(Exception):
    """Ends the search at the first failure."""


def _first_failure(
    fails: Callable[[Digraph], bool], least: int, most: int, n_examples: int, seed: int
) -> Digraph | None:
    sizes: dict[str, Any] = {"min_nodes": least, "max_nodes": most}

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
    @hypothesis.given(st.one_of(digraphs(**sizes), hard_digraphs(**sizes)))
    def search(graph: Digraph) -> None:
        if fails(graph):
            raise _FoundError(graph)

    try:
        search()
    except _FoundError as found:
        return found.args[0]
    return None
