"""The cheapest of the largest flows, as one or two flows that meet all their supplies.

Two spare nodes are added. Each sender may pass to the first what it does not send, and the second
may make up what each receiver does not get. Their supplies then fix how much moves.
"""

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import InfeasibleError
from flowbalance.exact import exact_sum
from flowbalance.flow.certificate import Proof
from flowbalance.flow.problem import Problem, Terms, is_infinite
from flowbalance.flow.reduction import ShortfallError, cheapest, describe_amount, describe_nodes
from flowbalance.flow.whole import Whole
from flowbalance.graph import Digraph, adopt
from flowbalance.graph.access import labels_of
from flowbalance.solvers import Report
from flowbalance.units import WHOLE


def cheapest_largest(whole: Whole, report: Report) -> tuple[NDArray[np.int64], Proof]:
    """Try to move all that the smaller side has. What gets stuck tells how much can move."""
    graph, supply = whole.problem.graph, whole.terms.supply
    offered, wanted = exact_sum(supply.clip(0)), -exact_sum(supply.clip(max=0))
    moved, cut = min(offered, wanted), np.full(graph.n_nodes, wanted < offered)

    def moving(amount: int) -> Whole:
        return _with_spare_nodes(whole, [amount - offered, wanted - amount])

    try:
        amount, potentials = cheapest(moving(moved)._replace(slack=0), report)
    except ShortfallError as short:
        # Only a set with the first spare node and without the second is eased by moving less.
        is_stuck = np.isin(np.arange(graph.n_nodes + 2), short.stuck)
        if is_stuck[-2] and not is_stuck[-1]:
            moved, cut = max(moved - short.shortfall, 0), is_stuck[:-2]
        try:
            amount, potentials = cheapest(moving(moved), report)
        except ShortfallError:
            raise unmet_lower_bounds(whole._replace(slack=0), report) or short from None
    return amount[: graph.n_links], Proof(potentials, cut)


def unmet_lower_bounds(whole: Whole, report: Report) -> InfeasibleError | None:
    """Make the error for bounds that no flow keeps, however little or much it moves."""
    graph, (supply, _, lower, capacity) = whole.problem.graph, whole.terms
    if lower.max(initial=0) <= 0 <= capacity.min(initial=0):
        return None
    free = whole._replace(terms=whole.terms._replace(cost=0 * lower), cost_unit=WHOLE)
    try:
        cheapest(_with_spare_nodes(free, [-exact_sum(supply)]), report)
    except ShortfallError as short:
        named = stuck = short.stuck[short.stuck < graph.n_nodes]
        need = "bring {} {} more than can stay there or go on"
        if len(stuck) < len(short.stuck):
            named = np.setdiff1d(np.arange(graph.n_nodes), stuck)
            need = "take from {} {} more than can start or arrive there"
        amount = whole.amount_unit.shown(short.shortfall)
        return InfeasibleError(
            "there is no flow, however much is moved: the lower bounds "
            + need.format(describe_nodes(labels_of(graph, named)), describe_amount(amount)),
            labels_of(graph, stuck).tolist(),
            amount,
        )
    return None


def _with_spare_nodes(whole: Whole, spare: list[int]) -> Whole:
    """Add nodes of these supplies. Senders link to the first, and the last links to receivers."""
    graph, given, terms = whole.problem.graph, whole.problem.given, whole.terms
    nodes, n_nodes = np.flatnonzero(terms.supply), graph.n_nodes + len(spare)
    sends, room, zeros = terms.supply[nodes] > 0, np.abs(terms.supply[nodes]), 0 * nodes
    extended = Digraph(
        np.append(graph.source, np.where(sends, nodes, n_nodes - 1)),
        np.append(graph.target, np.where(sends, graph.n_nodes, nodes)),
        n_nodes=n_nodes,
    )
    added = Terms(np.array(spare), zeros, zeros, room)
    terms = Terms(*(np.append(old, new) for old, new in zip(terms, added, strict=True)))
    if not whole.cost_unit.is_exact:  # Only the refinement of rounded costs reads these.
        shown, capacity = whole.amount_unit.shown, given.capacity
        given = Terms(
            shown(terms.supply),
            np.append(given.cost, zeros),
            np.append(given.lower, zeros),
            np.append(np.where(is_infinite(capacity), np.inf, capacity), shown(room)),
        )
    return whole._replace(problem=Problem(adopt(extended, weight=None), given), terms=terms)
