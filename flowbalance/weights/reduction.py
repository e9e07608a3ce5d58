"""The change of weights as a convex flow, and the way back to weights."""

import numpy as np

from flowbalance.solvers.newton import UNBOUNDED, Arcs, Newton
from flowbalance.weights import certificate
from flowbalance.weights.certificate import Potentials
from flowbalance.weights.objectives import Entropy, Floats
from flowbalance.weights.problem import Indices, Problem


class ChangeFlow:
    """A flow with an arc for each pair that can move, in the components that need a change.

    The flow is the change of weight, or for an entropy the weight itself. With the diagonal, each
    node is an incoming and an outgoing half, and the arc that joins them carries the change of its
    in-strength. Each component has units of its own, so that a light one is solved as accurately as
    a heavy one. `expected` is any further change that will be asked of each pair.
    """

    def __init__(
        self, problem: Problem, faulty_nodes: Indices, expected: Floats | None = None
    ) -> None:
        component, n_nodes, is_entropy = (
            problem.component,
            problem.n_nodes,
            isinstance(problem.shape, Entropy),
        )
        needs_change = np.zeros(n_nodes, bool)
        needs_change[component[faulty_nodes]] = True
        tail, head = problem.merged(problem.tail), problem.merged(problem.head)
        is_free = needs_change[component[tail]] & (problem.lower < problem.upper)
        is_free &= (tail != head) | problem.diagonal
        self._problem, self._pairs = problem, np.flatnonzero(is_free)
        pairs = slice(None) if is_free.all() else self._pairs
        old, stiffness = problem.weight[pairs], problem.stiffness[pairs]
        # The flow is measured from here, where the other pairs are at their final weights.
        start = np.where(
            is_free,
            problem.weight * (not is_entropy),
            problem.weight.clip(problem.lower, problem.upper),
        )
        lower, upper = problem.lower[pairs] - start[pairs], problem.upper[pairs] - start[pairs]

        # The nodes of the flow are the outgoing halves, after the incoming ones if there are any.
        self._halves = halves = n_nodes * problem.diagonal
        tail, head = tail[pairs] + halves, (problem.head if halves else head)[pairs]
        nodes = problem.merged(np.arange(n_nodes))
        supply = -np.bincount(nodes, certificate.net_outflow(problem, start), n_nodes)
        compliance = (2 if is_entropy else 1) / stiffness
        forced = np.maximum(problem.lower[pairs] - old, old - problem.upper[pairs])
        forced = np.maximum(forced, 0 if expected is None else expected[pairs])
        part = component[tail - halves]
        flow_unit, force_unit = _units(problem, part, compliance, forced, is_free)
        if halves:
            inner = np.flatnonzero(needs_change[component])
            arriving = np.bincount(problem.head, start - problem.weight, n_nodes)
            supply = np.append(arriving, supply - np.bincount(nodes, arriving, n_nodes))
            tail, head = np.append(tail, inner), np.append(head, nodes[inner] + halves)
            part, compliance = (
                np.append(part, component[inner]),
                np.append(compliance, np.ones(len(inner))),
            )
            lower, upper = (
                np.append(x, np.full(len(inner), end))
                for x, end in ((lower, -np.inf), (upper, np.inf))
            )

        has_arc = np.zeros(len(supply), bool)
        has_arc[tail] = has_arc[head] = True
        self._nodes, number = np.flatnonzero(has_arc), (np.cumsum(has_arc) - 1).astype(np.uint32)
        parts, self._unit = component[self._nodes % n_nodes], flow_unit[part]
        self._force_unit, self._softer = force_unit[parts], (force_unit / flow_unit)[part]
        compliance = compliance * (force_unit[part] if is_entropy else self._softer)
        arcs = Arcs(
            number[tail],
            number[head],
            np.maximum(lower / self._unit, -UNBOUNDED),
            np.minimum(upper / self._unit, UNBOUNDED) if np.isfinite(upper).any() else None,
            None if not is_entropy and (compliance == 1).all() else compliance,
            old / self._unit if is_entropy else None,
        )
        self._newton = (
            Newton(arcs, supply[self._nodes] / flow_unit[parts], parts) if len(tail) else None
        )

    def step(self) -> float:
        """Take one Newton step, and return an estimate of the relative gap."""
        return 0.0 if self._newton is None else self._newton.step()

    def lift(self, lift: Floats) -> None:
        """Hold each pair off its floor, by a product of two weights."""
        if self._newton is not None:
            padded = np.append(lift[self._pairs], np.zeros(len(self._unit) - len(self._pairs)))
            self._newton.lift(padded / self._unit**2)

    def tilt(self, weights: Floats, stiffness: Floats) -> None:
        """Let each pair want this weight now, and move with this stiffness."""
        if self._newton is None:
            return
        problem, pairs, compliance = self._problem, self._pairs, 1 / stiffness[self._pairs]
        if isinstance(problem.shape, Entropy):
            flow, compliance = weights[pairs], 2 * compliance * self._unit
        else:
            flow = (weights - problem.weight)[pairs]
        if self._halves:  # The arcs through the nodes, which come last, stay as they are.
            outgoing, incoming, _ = self.potentials()
            flow = np.append(flow, incoming - outgoing)
            compliance = np.append(compliance, np.ones(self._halves))
        self._newton.tilt(flow / self._unit, compliance * self._softer)

    def potentials(self) -> Potentials:
        """Return the flow's potentials in the problem's own nodes and units."""
        problem, found = self._problem, np.zeros(self._halves + self._problem.n_nodes)
        if self._newton is not None:
            found[self._nodes] = self._newton.potential * self._force_unit
        outgoing = found[self._halves :][problem.merged(np.arange(problem.n_nodes))]
        return Potentials(outgoing, found[: self._halves] if self._halves else outgoing)


def _units(
    problem: Problem, part: Indices, compliance: Floats, forced: Floats, is_free: np.ndarray
) -> tuple[Floats, Floats]:
    """Return each component's units of flow and of potential, in which a node costs about 1."""
    n_nodes, component, free = problem.n_nodes, problem.component, np.flatnonzero(is_free)
    near = np.where(is_free, problem.weight, problem.weight.clip(problem.lower, problem.upper))
    net = certificate.net_outflow(problem, near)
    net[problem.boundary] = 0
    if isinstance(problem.shape, Entropy):
        compliance = compliance * np.maximum(problem.weight[free], forced)
    typical, at_node = np.ones(n_nodes), np.ones(n_nodes)
    if not (compliance == 1).all():
        counts = np.bincount(part, minlength=n_nodes).clip(1)
        typical = np.exp(np.bincount(part, np.log(compliance), n_nodes) / counts)
        ends = np.append(problem.tail[free], problem.head[free])
        degree = np.bincount(ends, minlength=n_nodes)
        total = np.bincount(ends, np.tile(compliance, 2), n_nodes)
        at_node = np.where(degree, total / degree.clip(1), np.inf)
    cost = np.bincount(component, net**2 / at_node, n_nodes)
    cost += np.bincount(part, forced**2 / compliance, n_nodes)
    if problem.diagonal:
        cost += np.bincount(
            component, np.bincount(problem.head, near - problem.weight, n_nodes) ** 2, n_nodes
        )
    root = np.sqrt(np.where(cost > 0, cost, 1) / np.bincount(component, minlength=n_nodes).clip(1))
    return root * np.sqrt(typical), root / np.sqrt(typical)


def wanted_weights(problem: Problem, potentials: Potentials) -> Floats:
    """Return the weights that the potentials ask for, whatever the bounds."""
    pull = potentials.outgoing[problem.tail] - potentials.incoming[problem.head]
    return problem.shape.response(problem.weight, pull / problem.stiffness)


def round_downhill(problem: Problem, weights: Floats, n_places: int) -> Floats:
    """Move each changed weight by so many units in its last place, to lower the cost.

    Where the change is a few billionths of the weight, rounding it decides the cost's ninth digit.
    """
    change = weights - problem.weight
    slope = problem.stiffness * change
    if problem.diagonal:
        slope += np.bincount(problem.head, change)[problem.head]
    moved = weights - np.sign(slope) * n_places * np.spacing(weights)
    is_inside = (change != 0) & (weights > problem.lower) & (weights < problem.upper)
    return np.where(is_inside, moved.clip(problem.lower, problem.upper), weights)
