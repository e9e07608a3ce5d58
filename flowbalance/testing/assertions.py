"""Assertions that accept any optimal answer, and say what is wrong with any other."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import FlowBalanceError, GraphError, InfeasibleError, VerificationError
from flowbalance.flow.problem import TRY_PARTIAL
from flowbalance.graph import Digraph, GraphLike, PerLink, adopt, as_digraph
from flowbalance.graph.access import labels_of, with_links
from flowbalance.graph.arguments import link_costs
from flowbalance.graph.balance import first_unbalanced, surplus
from flowbalance.graph.labels import listed
from flowbalance.graph.numbers import are_whole_floats, as_numbers
from flowbalance.links import balance_links
from flowbalance.links.edits import check_balanced, check_legal, edits_from_labels
from flowbalance.links.problem import Mode, Rules, check_mode
from flowbalance.oracle import FlowProblem
from flowbalance.routes import eulerize
from flowbalance.routes.certificate import check_route
from flowbalance.routes.result import traversed
from flowbalance.testing.drawing import as_code
from flowbalance.testing.flow_cases import cheapest_flow
from flowbalance.weights import balance_weights
from flowbalance.weights.arguments import Options
from flowbalance.weights.certificate import cost_of
from flowbalance.weights.objectives import Objective
from flowbalance.weights.result import check_weights, problem_of

Pairs: TypeAlias = Iterable[Iterable[Hashable]]
"""Links, each as the labels of its two ends."""

_SHOWN = 20


def assert_balanced(graph: GraphLike, *, weight: PerLink | None = "weight") -> None:
    """Assert that a graph is balanced. A failure names an unbalanced node.

    See Also
    --------
    flowbalance.is_balanced : The same test, as True or False.

    Examples
    --------
    >>> assert_balanced([("a", "b")])
    Traceback (most recent call last):
    AssertionError: node 'a' is unbalanced: 1 out, 0 in
    """
    __tracebackhide__ = True
    if fault := first_unbalanced(as_digraph(graph, weight=weight)):
        raise AssertionError(fault)


def assert_optimal_edits(
    graph: GraphLike, added: Pairs | None, removed: Pairs | None, mode: Mode = "both"
) -> None:
    """Assert that edits are legal, balance a graph, and are as few as can be.

    Parameters
    ----------
    graph : GraphLike
        The graph before the edits.
    added, removed : iterable of (u, v), or None
        Pairs of labels, in any order.
    mode : {"both", "add", "remove"}

    Raises
    ------
    AssertionError
        Naming the illegal edit or the unbalanced node, or giving a cheaper solution.

    See Also
    --------
    flowbalance.balance_links : Finds the edits to compare with.
    check_link_balancer : Makes this assertion on many graphs.

    Examples
    --------
    >>> assert_optimal_edits([(0, 1), (1, 2)], [(1, 0), (2, 1)], [], "add")
    Traceback (most recent call last):
    AssertionError: 2 edits are not optimal: 1 will do, with added=[(2, 0)] and removed=[]
    """
    __tracebackhide__ = True
    check_mode(mode, None)
    digraph = as_digraph(graph, weight=None)
    with _as_assertion():
        edits = edits_from_labels(digraph, *(() if x is None else x for x in (added, removed)))
        check_legal(digraph, Rules.plain(mode), edits)
        check_balanced(digraph, edits, surplus(digraph.n_nodes, digraph.source, digraph.target))
    best = balance_links(digraph, mode)
    best.verify()
    if (count := len(edits.added) + len(edits.removed)) > best.edits:
        raise AssertionError(
            f"{count:,} edits are not optimal: {best.edits:,} will do, with "
            f"added={_listed(best.added)} and removed={_listed(best.removed)}"
        )


def assert_optimal_weights(
    graph: GraphLike,
    weights: ArrayLike | Mapping[Any, float],
    *,
    min_weight: PerLink | None = None,
    weight: PerLink | None = "weight",
    objective: Objective = "laplacian",
    max_weight: PerLink | None = None,
    change_cost: PerLink | None = None,
    locked: Iterable[Any] | None = None,
    boundary: Iterable[Hashable] | None = None,
    integer: bool = False,
    rtol: float = 1e-6,
) -> None:
    """Assert that new weights keep their bounds, balance a graph, and change it the least.

    Parameters
    ----------
    graph : GraphLike
        The graph with its old weights.
    weights : array_like or mapping
        One per link, in the order of ``as_digraph(graph)``, or a mapping from ``(u, v)``.
    min_weight, weight, objective, max_weight, change_cost, locked, boundary, integer
        As for `balance_weights`.
    rtol : float
        The error allowed in a bound, in a node's balance and in the cost, each relative to the
        weights concerned.

    Raises
    ------
    AssertionError
        Naming the link past its bound or the unbalanced node, or giving cheaper weights.

    See Also
    --------
    flowbalance.balance_weights : Finds the weights to compare with.

    Examples
    --------
    >>> assert_optimal_weights([(0, 1, 1), (1, 0, 3)], [2, 2])
    """
    __tracebackhide__ = True
    check_rtol(rtol)
    with _as_assertion():
        options = Options(objective, min_weight, max_weight, change_cost, locked, boundary, integer)
        best = balance_weights(graph, weight=weight, **options._asdict())
        problem, digraph = problem_of(best), problem_of(best).graph
        cost = cost_of(problem, check_weights(problem, _by_link(digraph, weights), rtol))
    noise = cost_of(problem, problem.weight * (1 + rtol))
    if cost > best.cost * (1 + rtol) + noise:
        raise AssertionError(
            f"the weights cost {cost:.10g}, but {_listed(best.weights)} cost {best.cost:.10g}"
        )


def assert_optimal_flow(
    problem: FlowProblem, flow: ArrayLike | None, *, rtol: float = 1e-9
) -> None:
    """Assert that a flow keeps its bounds, meets the supplies, and is the cheapest.

    Parameters
    ----------
    problem : FlowProblem
    flow : array_like or None
        One amount per arc, or None for the claim that there is no flow. Floats may be off by a
        billionth of the largest amount.
    rtol : float
        Where the costs are floats, how much more than the cheapest the flow may cost, as a share
        of all that the cheapest pays and earns. Integer costs are compared exactly.

    Raises
    ------
    AssertionError
        Naming the arc or the node at fault, or giving a cheaper flow. A line of Python rebuilds
        the problem.

    See Also
    --------
    flowbalance.min_cost_flow : Finds the flow to compare with.
    check_flow_solver : Makes this assertion on many problems.

    Examples
    --------
    >>> assert_optimal_flow(FlowProblem([1, -1], [0, 0], [1, 1], [1, 1], [5, 3]), [0, 1])
    """
    __tracebackhide__ = True
    if not isinstance(problem, FlowProblem):
        raise GraphError(f"problem must be a FlowProblem, not a {type(problem).__name__}")
    check_rtol(rtol)
    if fault := flow_fault(problem, flow, rtol):
        raise AssertionError(f"{fault}\n    {problem!r}")


def check_rtol(rtol: Any) -> None:
    """Refuse a relative tolerance that is no share."""
    if not isinstance(rtol, Real) or not 0 <= float(rtol) < 1:
        raise GraphError(f"rtol must be at least 0 and under 1, not {rtol!r}")


def flow_fault(problem: FlowProblem, flow: Any, rtol: float) -> str | None:
    """Say what is wrong with an answer, if anything is."""
    supply, tail, head, capacity, cost = problem
    try:
        best = cheapest_flow(problem)
    except InfeasibleError as error:
        reason = str(error).removesuffix(TRY_PARTIAL)
        return None if flow is None else f"the answer should be None, since {reason}"
    best.verify()
    if flow is None:
        return f"there is a flow, {_listed(best.flow)}, but the answer is None"
    try:
        amount = as_numbers(flow, "the answer", np.nan)
    except FlowBalanceError as error:
        return str(error)
    if amount.shape != tail.shape:
        return f"there must be {len(tail):,} amounts, one per arc, but the shape is {amount.shape}"
    slack = 0 if amount.dtype.kind == "i" else 1e-9 * np.abs(best.flow).max(initial=1)
    for keeps, name, bound in (
        (amount <= capacity + slack, "capacity", capacity),
        (amount >= problem.lower - slack, "lower bound", problem.lower),
    ):
        for arc in np.flatnonzero(~keeps)[:1]:
            where = f"arc {arc}, {tail[arc]} -> {head[arc]},"
            return f"{where} carries {amount[arc]}, but its {name} is {bound[arc]}"
    sent, amount = np.zeros(len(supply), object), amount.astype(object)
    np.add.at(sent, tail, amount)
    np.subtract.at(sent, head, amount)
    for node in np.flatnonzero(np.abs(sent - supply) > slack)[:1]:
        return f"node {node} sends out {sent[node]} on balance, but its supply is {supply[node]}"
    if not (amount % 1).any() and (sent == supply).all():
        slack = 0  # Whole floats that meet the supplies have no error that could explain a cost.
    prices, least = _exactly(np.where(np.isinf(cost), 0, cost)), _exactly(best.flow)
    for arc in np.flatnonzero(np.isinf(cost) & (amount != 0))[:1]:
        return f"arc {arc} carries {amount[arc]}, but costs inf"
    allowed = Fraction(slack) * np.abs(prices).sum()
    if cost.dtype.kind == "f":
        allowed += Fraction(float(rtol)) * np.abs(prices * least).sum()
    if (total := np.dot(prices, _exactly(amount))) > np.dot(prices, least) + allowed:
        shown = total if isinstance(total, int) else float(total)
        return f"the flow costs {shown}, but {_listed(best.flow)} costs {best.cost}"
    return None


def _exactly(values: NDArray[Any]) -> NDArray[Any]:
    """Return numbers that add up without error. A float counts as the decimal that it prints."""
    numbers = [x if isinstance(x, int) else Fraction(repr(x)) for x in values.tolist()]
    return np.array(numbers, object)


def assert_optimal_repeats(
    graph: GraphLike, repeats: ArrayLike, *, cost: PerLink | None = None
) -> None:
    """Assert that repeats of links allow one closed route over them all, and are the cheapest.

    Parameters
    ----------
    graph : GraphLike
    repeats : array_like
        The extra traversals of each link, in the order of ``as_digraph(graph)``.
    cost : float, str or array_like, optional
        As for `eulerize`.

    Raises
    ------
    AssertionError
        Naming the unbalanced node, or giving cheaper repeats. A line of Python rebuilds the graph,
        with the costs as its weights.

    See Also
    --------
    flowbalance.eulerize : Finds the repeats to compare with.

    Examples
    --------
    >>> assert_optimal_repeats([(0, 1), (0, 1), (1, 0)], [0, 0, 1])
    """
    __tracebackhide__ = True
    origin = adopt(graph, weight=None)
    digraph, counts = origin.digraph, np.asarray(repeats)
    costs = np.broadcast_to(link_costs(origin, cost, "cost"), digraph.n_links)
    try:
        best = eulerize(digraph, cost=costs)
        counts = counts.astype(np.int64) if are_whole_floats(counts) else counts
        start = int(digraph.source[0]) if digraph.n_links else 0
        counts = check_route(traversed(best)[0], counts, np.ones(len(costs), bool), start, start)
        total = np.dot(counts, costs.astype(object))
        if total > best.cost + best.resolution * int(counts.sum() + best.repeats.sum()):
            raise VerificationError(
                f"the repeats cost {total}, but {_listed(best.repeats)} cost {best.cost}"
            )
    except (InfeasibleError, VerificationError) as error:
        if cost is not None:
            digraph = with_links(digraph, digraph.source, digraph.target, costs.astype(float))
        raise AssertionError(f"{error}\n    {as_code(digraph)}") from None


def _by_link(graph: Digraph, weights: Any) -> Any:
    if not isinstance(weights, Mapping):
        return weights
    links = list(
        zip(*(labels_of(graph, end).tolist() for end in (graph.source, graph.target)), strict=True)
    )
    if odd := [link for link in links if link not in weights] or list(weights.keys() - set(links)):
        raise VerificationError(
            f"the weights and the graph do not agree on having the link {odd[0]}"
        )
    return [weights[link] for link in links]


@contextmanager
def _as_assertion() -> Iterator[None]:
    __tracebackhide__ = True
    try:
        yield
    except (VerificationError, InfeasibleError) as error:
        raise AssertionError(str(error)) from None


def _listed(values: NDArray[Any]) -> str:
    items = (repr(tuple(x) if isinstance(x, list) else x) for x in values[: _SHOWN + 1].tolist())
    return f"[{listed(items, _SHOWN)}]"
