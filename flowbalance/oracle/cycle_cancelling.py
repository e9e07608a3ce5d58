"""Any weight problem on a small graph, by cancelling cycles in ever smaller steps.

Weights are multiples of a tiny decimal unit, held as Python integers, so they balance exactly.
For each size of step, Bellman and Ford's method finds a cycle round which one step lowers the cost,
until there is none. For convex costs the result is then within a few steps of the optimum.
"""

import math
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from flowbalance.errors import InfeasibleError
from flowbalance.weights.objectives import Floats
from flowbalance.weights.problem import Problem

_FINEST = 10**-13  # Of the smallest weight.
_ROUNDING = 1e-14  # Of a cycle's terms: a gain that may not be real.


class _Arc(NamedTuple):
    tail: int
    head: int
    old: int
    lower: int
    upper: int | None
    stiffness: float


def best_weights(problem: Problem) -> Floats:
    """Return the optimum, one weight per pair."""
    numbers = np.concatenate([problem.weight, problem.floor, problem.ceiling])
    numbers = numbers[(numbers > 0) & np.isfinite(numbers)]
    digits = max(-math.floor(math.log10(numbers.min(initial=1) * _FINEST)), 0) + 4
    arcs, one = _arcs(problem, digits), 10**digits
    flow = _some_flow(arcs)
    largest = max([1, *flow, *(arc.old for arc in arcs)])
    step = one if problem.integer else 1
    steps = [step * 4**k for k in range((largest // step).bit_length() // 2 + 1)]
    for step in reversed(steps):
        while cycle := _paying_cycle(problem.objective, arcs, flow, step, one):
            for arc, sign in cycle:
                flow[arc] += sign * step
    weights = np.array([amount / one for amount in flow[: len(problem.weight)]])
    return weights.clip(problem.floor, problem.ceiling)


def _arcs(problem: Problem, digits: int) -> list[_Arc]:
    """List the pairs and, if the diagonal counts, an arc through each node for its strength."""

    def whole(value: float) -> int:
        return int(Decimal(repr(value)).scaleb(digits))

    nodes, halves = problem.merged(np.arange(problem.n_nodes)), problem.n_nodes * problem.diagonal
    ends = nodes[problem.tail] + halves, problem.head if halves else nodes[problem.head]
    columns = *ends, problem.weight, problem.floor, problem.ceiling, problem.stiffness
    arcs = [
        _Arc(u, v, whole(old), whole(low), None if high == math.inf else whole(high), stiffness)
        for u, v, old, low, high, stiffness in zip(*(c.tolist() for c in columns), strict=True)
    ]
    strength = [sum(arc.old for arc in arcs if arc.head == v) for v in range(halves)]
    return arcs + [_Arc(v, int(nodes[v]) + halves, strength[v], 0, None, 1) for v in range(halves)]


def _some_flow(arcs: list[_Arc]) -> list[int]:
    """Return a circulation within the bounds, by raising each arc in turn to its lower bound."""
    flow = [0] * len(arcs)
    for i, arc in enumerate(arcs):
        while flow[i] < arc.lower:
            cycle = [(i, 1, arc.lower - flow[i]), *_augmenting_path(arcs, flow, arc.head, arc.tail)]
            amount = min(room for _, _, room in cycle if room is not None)
            for j, sign, _ in cycle:
                flow[j] += sign * amount
    return flow


def _augmenting_path(
    arcs: list[_Arc], flow: list[int], start: int, end: int
) -> list[tuple[int, int, int | None]]:
    """Return a shortest path with room: its arcs, each with its direction and its room."""
    moves = defaultdict(list)
    for i, (arc, amount) in enumerate(zip(arcs, flow, strict=True)):
        moves[arc.tail].append((arc.head, i, 1, None if arc.upper is None else arc.upper - amount))
        moves[arc.head].append((arc.tail, i, -1, amount - arc.lower))
    paths: dict[int, list[tuple[int, int, int | None]]] = {start: []}
    queue = [start]
    for u in queue:
        for v, i, sign, room in moves[u]:
            if v not in paths and (room is None or room > 0):
                paths[v] = [*paths[u], (i, sign, room)]
                queue.append(v)
    if end not in paths:
        raise InfeasibleError("no weights within the bounds can balance this graph")
    return paths[end]


def _mean_slope(objective: str, old: int, low: int, high: int, one: int) -> float:
    """Return what the term rises per unit of weight, between two weights."""
    if objective == "absolute":
        return (abs(high - old) - abs(low - old)) / (high - low)
    if objective != "entropy":
        return (low + high - 2 * old) / one
    share = (high - low) / high
    logarithm = math.log1p((high - old) / old) if 2 * high > old else math.log(high / old)
    if share < 1e-4:
        return logarithm - share / 2 - share**2 / 6 - share**3 / 12
    return logarithm - 1 + (low / (high - low) * math.log(high / low) if low else 0)


def _paying_cycle(
    objective: str, arcs: list[_Arc], flow: list[int], step: int, one: int
) -> list[tuple[int, int]]:
    """Return the arcs of a cycle, each with the sign of its change; none if no cycle pays."""
    moves = []
    for i, (arc, amount) in enumerate(zip(arcs, flow, strict=True)):
        for sign, u, v in (1, arc.tail, arc.head), (-1, arc.head, arc.tail):
            low, high = sorted((amount, amount + sign * step))
            if low >= arc.lower and (arc.upper is None or high <= arc.upper):
                cost = sign * arc.stiffness * _mean_slope(objective, arc.old, low, high, one)
                # As integers, the sums along paths are exact.
                moves.append(
                    (u, v, math.ceil(math.ldexp(cost + _ROUNDING * abs(cost), 200)), i, sign)
                )
    distance = dict.fromkeys((end for arc in arcs for end in arc[:2]), 0)
    reached_by, last = {}, None
    for _ in range(len(distance)):
        last = None
        for move in moves:
            if distance[move[0]] + move[2] < distance[move[1]]:
                last = move[1]
                distance[last], reached_by[last] = distance[move[0]] + move[2], move
        if last is None:
            break
    if last is None:
        return []
    for _ in distance:
        last = reached_by[last][0]
    cycle = [reached_by[last]]
    while cycle[-1][0] != last:
        cycle.append(reached_by[cycle[-1][0]])
    return [move[3:] for move in cycle]
