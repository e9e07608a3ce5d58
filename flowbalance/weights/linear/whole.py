"""The best whole-number weights, from the best fractional ones.

Rounding those leaves a few nodes unbalanced, which a min-cost flow over unit steps mends. Each step
is priced at what it adds to the cost, less what the potentials say that it is worth. Further flows
then take whatever cycles of unit steps still pay. For convex costs, what no such cycle improves is
the optimum, and the potentials prove it.
"""

from typing import Any

import numpy as np

from flowbalance.exact import net_outflow
from flowbalance.progress import Advance
from flowbalance.weights.certificate import Potentials, strengths
from flowbalance.weights.linear.prices import cheapest_moves
from flowbalance.weights.problem import Problem
from flowbalance.weights.result import WeightBalance, potentials_of

_MAX_ROUNDS = 200


def best_whole_weights(
    problem: Problem, near: WeightBalance, tol: float, advance: Advance
) -> WeightBalance:
    """Solve a problem whose bounds are whole, starting from an answer `near` the optimum."""
    n_pairs, halves = len(problem.weight), problem.n_nodes * problem.diagonal
    nodes = problem.merged(np.arange(problem.n_nodes))
    outgoing, incoming, _ = potentials_of(near).rounded()
    potential = np.append(incoming[:halves], outgoing[nodes])
    new = np.rint(problem.pair_weights(near.weights)).clip(problem.lower, problem.upper)
    # With the diagonal, an arc from each node's incoming half to its outgoing one has its strength.
    tail = np.append(nodes[problem.tail] + halves, np.arange(halves))
    head = np.append(problem.head if halves else nodes[problem.head], nodes[:halves] + halves)
    old, new = (np.append(x, strengths(problem, x)[1][:halves]) for x in (problem.weight, new))
    lower = np.append(problem.lower, [0] * halves)
    upper = np.append(problem.upper, [np.inf] * halves)
    stiffness, term = np.append(problem.stiffness, [1] * halves), problem.shape.term
    ends = np.append(tail, head), np.append(head, tail)

    for count in range(_MAX_ROUNDS):
        supply = -net_outflow(len(potential), tail, head, new.astype(np.int64))
        if not supply.any():
            outgoing = potential[halves:][nodes]
            proof = Potentials(outgoing, potential[:halves].copy() if halves else outgoing)
            result: WeightBalance[Any] = WeightBalance(problem, new[:n_pairs].copy(), proof, tol)
            if result.optimal or count == _MAX_ROUNDS - 1:
                break
        worth = 2 * (potential[tail] - potential[head])
        steps = (
            stiffness * (term(old, (new + step).clip(lower, upper)) - term(old, new)) - step * worth
            for step in (1, -1)
        )
        room = np.append(upper - new, new - lower)
        arcs = np.flatnonzero(room)
        cost, room = np.concatenate(list(steps))[arcs], room[arcs]
        if supply.any():  # Further steps are priced only roughly, since later rounds correct them.
            further = np.minimum(room - 1, supply.clip(0).sum())
            arcs, room = np.tile(arcs, 2), np.append(np.ones(len(arcs)), further)
            cost = np.append(cost, 2 * np.abs(cost) + np.median(np.abs(cost)))
        else:  # A step that costs more than all the others can save is as good as barred.
            cost, room = cost.clip(max=-2 * cost.clip(max=0).sum()), np.ones(len(arcs))
        network = ends[0][arcs], ends[1][arcs], cost, room.astype(np.int64)
        amount, shift = cheapest_moves(supply, *network, advance)
        moved = np.bincount(arcs, amount, 2 * len(new))
        new, potential = new + moved[: len(new)] - moved[len(new) :], potential + shift
    return result
