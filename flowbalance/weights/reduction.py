"""The change of weights as a convex flow, and the way back to weights."""

import numpy as np

from flowbalance.solvers.newton import UNBOUNDED, Newton, Terms
from flowbalance.solvers.totals import net_and_strength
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
        component, n_nodes = problem.component, problem.n_nodes
        is_free = free_pairs(problem, faulty_nodes)
        self._problem, self._pairs = problem, slice(None) if is_free.all() else is_free
        # The nodes of the flow are the outgoing halves, after the incoming ones if there are any.
        self._halves = n_nodes * problem.diagonal
        self._inner = (_needs_change(problem, faulty_nodes) & problem.diagonal).nonzero()[0]
        self._units, supply = self._units_and_supply(is_free, expected)
        tail, head = self._ends()
        has_arc = np.zeros(self._halves + n_nodes, bool)
        has_arc[tail] = has_arc[head] = True
        self._nodes, number = has_arc.nonzero()[0], np.empty(len(has_arc), np.int32)
        number[self._nodes] = np.arange(len(self._nodes))
        ends, parts = (number[tail], number[head]), component[self._nodes % n_nodes]
        del tail, head  # Or they would add to the peak of memory.
        supply, self._force_unit = (
            supply[self._nodes] / self._units[0][parts],
            self._units[1][parts],
        )
        self._newton = Newton(*ends, self._terms(), supply, parts) if len(parts) else None

    def _ends(self) -> tuple[Indices, Indices]:
        problem, halves = self._problem, self._halves
        tail, head = problem.merged(problem.tail)[self._pairs], problem.head[self._pairs]
        if not halves:
            return tail, problem.merged(head)
        onward = problem.merged(self._inner) + halves
        return np.append(tail + halves, self._inner), np.append(head, onward)

    def _units_and_supply(
        self, is_free: np.ndarray, expected: Floats | None
    ) -> tuple[tuple[Floats, Floats], Floats]:
        """The flow is measured from where the other pairs are at their final weights."""
        problem, ends = self._problem, (self._problem.tail, self._problem.head)
        start = problem.weight.clip(problem.lower, problem.upper)
        forced = np.abs(start - problem.weight)[self._pairs]
        forced = forced if expected is None else np.maximum(forced, expected[self._pairs])
        np.copyto(start, problem.weight, where=is_free)
        net = net_and_strength(problem.n_nodes, *ends, start)[0]
        units = _units(problem, self._pairs, start, net, forced)
        if isinstance(problem.shape, Entropy):
            start[self._pairs] = 0
            net = net_and_strength(problem.n_nodes, *ends, start)[0]
        return units, self._supply(start, net)

    def _supply(self, start: Floats, net: Floats) -> Floats:
        problem, n_nodes = self._problem, self._problem.n_nodes
        nodes = problem.merged(np.arange(n_nodes))
        supply = -np.bincount(nodes, net, n_nodes).astype(float, copy=False)
        if not self._halves:
            return supply
        arriving = np.bincount(problem.head, start - problem.weight, n_nodes)
        return np.append(arriving, supply - np.bincount(nodes, arriving, n_nodes))

    def _terms(self) -> Terms:
        problem, pairs, (unit, force_unit) = self._problem, self._pairs, self._arc_units()
        is_entropy, old = isinstance(problem.shape, Entropy), problem.weight[pairs]
        start, upper, compliance = 0 if is_entropy else old, None, None
        lower = self._padded(problem.lower[pairs] - start, -np.inf) / unit
        if np.count_nonzero(problem.upper[pairs] < np.inf):
            upper = (self._padded(problem.upper[pairs] - start, np.inf) / unit).clip(max=UNBOUNDED)
        if is_entropy:
            compliance = 2 / problem.stiffness[pairs] * force_unit
        elif np.count_nonzero(problem.stiffness[pairs] != 1) or np.count_nonzero(
            unit != force_unit
        ):
            compliance = self._padded(1 / problem.stiffness[pairs], 1) * (force_unit / unit)
        return Terms(
            np.maximum(lower, -UNBOUNDED), upper, compliance, old / unit if is_entropy else None
        )

    def _padded(self, of_pairs: Floats, fill: float) -> Floats:
        """Add a value for the arcs through the nodes, which come last."""
        return np.append(of_pairs, np.full(len(self._inner), fill)) if self._halves else of_pairs

    def _arc_units(self) -> tuple[Floats, Floats]:
        """Return the units of flow and of potential: one for each arc, or one for all."""
        component = self._problem.component
        if not np.count_nonzero(component != component[0]):
            part = component[0]
        else:
            part = component[np.append(self._problem.tail[self._pairs], self._inner)]
        return self._units[0][part], self._units[1][part]

    def start_from(self, potentials: Potentials) -> None:
        """Take these potentials, of an objective without the diagonal, in place of zeros."""
        if self._newton is not None:
            self._newton.start_from(potentials.outgoing[self._nodes] / self._force_unit)

    def step(self) -> float:
        """Take one Newton step, and return an estimate of the relative gap."""
        return 0.0 if self._newton is None else self._newton.step()

    def rest(self) -> None:
        """Give back the memory that only a step needs."""
        if self._newton is not None:
            self._newton.rest()

    def lift(self, lift: Floats) -> None:
        """Hold each pair off its floor, by a product of two weights."""
        if self._newton is not None:
            self._newton.lift(self._padded(lift[self._pairs], 0) / self._arc_units()[0] ** 2)

    def linearize(self, weights: Floats, stiffness: Floats) -> None:
        """Let each pair want this weight now, and move with this stiffness."""
        if self._newton is None:
            return
        problem, pairs, compliance = self._problem, self._pairs, 1 / stiffness[self._pairs]
        unit, force_unit = self._arc_units()
        if isinstance(problem.shape, Entropy):
            flow, compliance = weights[pairs], 2 * compliance * unit
        else:
            flow = (weights - problem.weight)[pairs]
        if self._halves:  # The arcs through the nodes, which come last, stay as they are.
            outgoing, incoming, _ = self.potentials()
            flow = np.append(flow, (incoming - outgoing)[self._inner])
        self._newton.linearize(flow / unit, self._padded(compliance, 1) * (force_unit / unit))

    def potentials(self) -> Potentials:
        """Return the flow's potentials in the problem's own nodes and units."""
        problem, found = self._problem, np.zeros(self._halves + self._problem.n_nodes)
        if self._newton is not None:
            found[self._nodes] = self._newton.potential * self._force_unit
        outgoing = problem.shared(found[self._halves :])
        return Potentials(outgoing, found[: self._halves] if self._halves else outgoing)


def free_pairs(problem: Problem, faulty_nodes: Indices) -> np.ndarray:
    """Mark the pairs that can move, and whose moving can help a faulty node."""
    is_free = problem.lower < problem.upper
    if not (needs_change := _needs_change(problem, faulty_nodes)).all():
        is_free &= needs_change[problem.tail]
    if len(problem.boundary) and not problem.diagonal:
        is_free &= problem.merged(problem.tail) != problem.merged(problem.head)
    return is_free


def _needs_change(problem: Problem, faulty_nodes: Indices) -> np.ndarray:
    """Mark the nodes whose component has a faulty one."""
    has_fault = np.zeros(problem.n_nodes, bool)
    has_fault[problem.component[faulty_nodes]] = True
    return has_fault[problem.component]


def _units(
    problem: Problem, free: slice | np.ndarray, start: Floats, net: Floats, forced: Floats
) -> tuple[Floats, Floats]:
    """Return each component's units of flow and of potential, in which a node costs about 1.

    The weights `start` leave `net` at the nodes, and bounds have `forced` changes on `free` pairs.
    """
    n_nodes, component = problem.n_nodes, problem.component
    part, compliance = component[problem.tail[free]], 1 / problem.stiffness[free]
    if isinstance(problem.shape, Entropy):
        compliance *= 2 * np.maximum(problem.weight[free], forced)
    squares, spread = net * net, 1.0
    squares[problem.boundary] = 0
    if np.count_nonzero(compliance != 1):
        counts = np.bincount(part, minlength=n_nodes).clip(1)
        spread = np.sqrt(np.exp(np.bincount(part, np.log(compliance), n_nodes) / counts))
        ends = np.append(problem.tail[free], problem.head[free])
        degree = np.bincount(ends, minlength=n_nodes)
        total = np.bincount(ends, np.tile(compliance, 2), n_nodes)
        squares /= np.where(degree, total / degree.clip(1), np.inf)
    cost = np.bincount(component, squares, n_nodes)
    if np.count_nonzero(forced):
        cost += np.bincount(part, forced**2 / compliance, n_nodes)
    if problem.diagonal and not isinstance(free, slice):
        cost += np.bincount(
            component, np.bincount(problem.head, start - problem.weight, n_nodes) ** 2, n_nodes
        )
    sizes = np.maximum(np.bincount(component, minlength=n_nodes), 1)
    root = np.sqrt(np.where(cost > 0, cost, 1.0) / sizes)
    return root * spread, root / spread


def wanted_weights(problem: Problem, potentials: Potentials) -> Floats:
    """Return the weights that the potentials ask for, whatever the bounds."""
    pull = potentials.outgoing[problem.tail] - potentials.incoming[problem.head]
    return problem.shape.response(problem.weight, pull / problem.stiffness)


def bounded_weights(problem: Problem, potentials: Potentials) -> tuple[Floats, Floats]:
    """Return the wanted weights within their bounds, and how hard each presses against a bound."""
    wanted = wanted_weights(problem, potentials)
    weights = wanted.clip(problem.lower, problem.upper)
    return weights, problem.stiffness * (weights - wanted)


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
