"""The faulty meters, by serial elimination: drop the worst for as long as the test fails.

Dropping a meter contracts its link, which changes the inverse of the Laplacian by rank one. Meters
between the same two groups upset the same two balances, so no test can tell them apart.
"""

import numpy as np

from flowbalance.graph.components import weak_components
from flowbalance.reconciliation.certificate import cost_of
from flowbalance.reconciliation.least_squares import nearest_flow
from flowbalance.reconciliation.problem import Floats, Problem
from flowbalance.reconciliation.statistics import Model, p_value

Suspects = list[tuple[int, ...]]

_UPDATES = 64  # From about here, applying the earlier updates costs more than a new factorisation.
_LOST = 1e-6  # An update that leaves this part of a cost or a resistance has used up its digits.
_TIE = 1e-9


def find_suspects(model: Model, flow: Floats, alpha: float) -> Suspects:
    """Search without the bounds first, since a fault pushes sound neighbours against theirs.

    What the bounds still contradict after that is searched with them, in rounds of doubling length.
    """
    problem, found = model.problem, Suspects()
    if not p_value(cost_of(problem, flow), model.n_checks) < alpha:
        return found
    while more := _drop_worst(*_unbounded(problem), alpha, _UPDATES):
        problem, found = problem.without([meters[0] for meters in more]), found + more
    limit = 1
    while True:
        if problem is not model.problem:
            flow, _, is_held = nearest_flow(problem)
            model = Model(problem, is_held)
        if not (more := _drop_worst(model, flow, alpha, limit)):
            return found
        problem, found = problem.without([meters[0] for meters in more]), found + more
        limit = min(2 * limit, _UPDATES)


def _unbounded(problem: Problem) -> tuple[Model, Floats]:
    """Return the model in which only equal bounds hold, and its best flow on the meters."""
    is_fixed = problem.lower == problem.upper
    model = Model(problem, is_fixed)
    flow = np.where(is_fixed, problem.lower, np.nan_to_num(problem.measured))
    unsent = problem.unsent(flow)
    if len(problem.boundary):
        part = weak_components(problem.n_nodes, problem.tail[~is_fixed], problem.head[~is_fixed])[1]
        unsent[problem.boundary[0]] -= unsent[part == part[problem.boundary[0]]].sum()
    drops = model.factor.drops(np.bincount(model.group, unsent, model.n_groups))
    flow[model.meters] += model.variance * drops
    return model, flow


def _drop_worst(model: Model, flow: Floats, alpha: float, limit: int) -> Suspects:
    """Drop up to `limit` meters by updates, or fewer if a new solve is due."""
    problem, found = model.problem, Suspects()
    cost, n_checks = cost_of(problem, flow), model.n_checks
    if not p_value(cost, n_checks) < alpha:
        return found
    change, held = flow - problem.measured, model.held_meters
    held_squares = (change[held] / problem.sigma[held]) ** 2
    drop, resistance = change[model.meters] / model.variance, model.resistance.copy()
    tail, head, least_cost = model.tail.copy(), model.head.copy(), _LOST * cost
    updates = np.empty((limit, len(drop)))
    while len(found) < limit and cost > least_cost and p_value(cost, n_checks) < alpha:
        is_checked = tail != head
        if (resistance < _LOST * model.resistance)[is_checked].any():
            break
        squares = np.divide(drop**2, resistance, out=np.zeros(len(drop)), where=is_checked)
        if held_squares.max(initial=0) > squares.max(initial=0):
            return found or [(int(held[held_squares.argmax()]),)]
        if not squares.any():
            break
        worst = int(np.argmax(squares >= (1 - _TIE) * squares.max()))
        u, v = tail[worst], head[worst]
        alike = ((tail == u) & (head == v)) | ((tail == v) & (head == u))
        supply = np.zeros(model.n_groups)
        supply[model.tail[worst]], supply[model.head[worst]] = 1, -1
        potential, earlier = model.factor.potentials(supply), updates[: len(found)]
        response = potential[model.tail] - potential[model.head] - earlier[:, worst] @ earlier
        drop -= response * (drop[worst] / resistance[worst])
        updates[len(found)] = response / np.sqrt(resistance[worst])
        resistance -= updates[len(found)] ** 2
        tail[tail == v], head[head == v] = u, u
        cost, n_checks = cost - squares[worst], n_checks - 1
        found.append(tuple(model.meters[alike].tolist()))
    return found
