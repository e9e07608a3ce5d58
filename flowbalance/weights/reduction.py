"""The change of weights as a quadratic flow, and the way back to exactly balanced weights."""

import numpy as np

from flowbalance.solvers.newton import UNBOUNDED, Arcs
from flowbalance.weights import certificate
from flowbalance.weights.certificate import Potentials
from flowbalance.weights.problem import Floats, Problem
from flowbalance.weights.routing import route_through_roots

_NOISE = 1e-15  # Of a node's strength: what rounding the weights can leave.


class ChangeFlow:
    """The flow on an arc is the change of a pair's weight, in the components that need one.

    With the diagonal, each node is an incoming and an outgoing half, and the arc that joins them
    carries the change of its in-strength. Each component has a scale of its own, so that a light
    one is solved as accurately as a heavy one. `expected` is any further change that will be asked
    of each pair, and counts in that scale.
    """

    def __init__(
        self, problem: Problem, faulty_nodes: np.ndarray, expected: Floats | float = 0.0
    ) -> None:
        component, n_nodes = problem.component, problem.n_nodes
        inside = np.isin(component, component[faulty_nodes])
        self._problem, self._nodes = problem, np.flatnonzero(inside)
        pairs = np.flatnonzero(inside[problem.tail])

        supply = -certificate.net_outflow(problem, problem.weight)
        lower = problem.floor - problem.weight
        squares = supply**2 + np.bincount(problem.tail, np.maximum(lower, expected) ** 2, n_nodes)
        scale = np.sqrt(np.bincount(component, squares) / np.bincount(component).clip(1))[component]
        self.scale = scale[self._nodes]

        number, count = np.cumsum(inside) - 1, len(self._nodes)
        tail, head = number[problem.tail[pairs]], number[problem.head[pairs]]
        lower = np.maximum(lower[pairs] / self.scale[tail], UNBOUNDED)
        self.supply = supply[self._nodes] / self.scale
        self.component = np.tile(component[self._nodes], 1 + problem.diagonal)
        if problem.diagonal:
            halves = np.arange(count)
            tail, head = np.append(tail + count, halves), np.append(head, halves + count)
            lower = np.append(lower, np.full(count, UNBOUNDED))
            self.supply = np.append(np.zeros(count), self.supply)
        self.arcs = Arcs(tail.astype(np.uint32), head.astype(np.uint32), lower)

    def potentials(self, scaled: Floats) -> Potentials:
        """Return the flow's potentials in the problem's own nodes and units."""
        outgoing, incoming = np.zeros((2, self._problem.n_nodes))
        outgoing[self._nodes] = scaled[-len(self._nodes) :] * self.scale
        incoming[self._nodes] = scaled[: len(self._nodes)] * self.scale
        return Potentials(outgoing, incoming)


def balanced_weights(problem: Problem, potentials: Potentials) -> tuple[Floats, float]:
    """Return the weights that the potentials ask for, repaired to balance at every node.

    Also returns the largest imbalance that was repaired, as a part of its node's strength. The
    repair goes by the links that are least pressed against their floor, where it costs least.
    """
    wanted = problem.weight + (
        potentials.outgoing[problem.tail] - potentials.incoming[problem.head]
    )
    weights = np.maximum(wanted, problem.floor)
    net = certificate.net_outflow(problem, weights)
    strength = np.maximum(*certificate.strengths(problem, weights))
    worst = float(np.max(np.abs(net) / np.where(strength > 0, strength, 1)))
    if worst < 1e-3 * certificate.BALANCE_TOLERANCE:
        return weights, worst
    pressure = weights - wanted
    length = pressure / max(pressure.max(), np.finfo(float).tiny) + 1e-9
    net[np.abs(net) <= _NOISE * strength] = 0
    sent, received = np.maximum(-net, 0), np.maximum(net, 0)
    return route_through_roots(problem, weights, sent, received, length), worst


def round_downhill(problem: Problem, weights: Floats, n_places: int) -> Floats:
    """Move each changed weight by so many units in its last place, to lower the cost.

    Where the change is a few billionths of the weight, rounding it decides the cost's ninth digit.
    """
    slope = change = weights - problem.weight
    if problem.diagonal:
        slope = change + np.bincount(problem.head, change)[problem.head]
    moved = np.maximum(weights - np.sign(slope) * n_places * np.spacing(weights), problem.floor)
    return np.where((change != 0) & (weights > problem.floor), moved, weights)
