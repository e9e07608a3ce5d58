"""An augmented Lagrangian method for the least change of weights that has a given rate.

Let S be the Laplacian's symmetric part. The rate r holds if ``r * inv(S)`` stretches no vector.
The multipliers of that condition are a few *demands* y, one value per node. Read the weights as
conductances, and let y drive currents i. The Lagrangian then charges each pair ``i**2 / weight``,
which keeps the pair from being cut wherever a slow mode depends on it. One round

1. solves ``S z = r y`` roughly, for the *modes* z, and moves y halfway to z. The demands then grow
   along the modes that are too slow, and fade along the others;
2. takes one Newton step on the balance, with the new charges;
3. gives each pair the weight that is best for its charge and its potentials.

Modes that are far apart in the graph share a column, so a few columns stand for thousands of modes.
"""

import numpy as np

from flowbalance.dynamics.guarantee import Edges, SymmetricPart
from flowbalance.solvers.newton import newton_steps
from flowbalance.weights.certificate import Potentials, cost_of
from flowbalance.weights.problem import Floats, Problem
from flowbalance.weights.reduction import ChangeFlow

_FEWEST_COLUMNS, _MOST_COLUMNS = 4, 40
_COLUMN_WORK = 250_000  # Pairs times columns, within those limits.
_RELAXATION = 0.5  # With a full step, demands and weights circle round their optimum for ever.
_NOISE = 0.01  # Added to the demands, so that a mode that has faded can come back.
_MOST_MARGIN = 0.5  # The rounds aim above the rate by at most this part of it.
_FIRST_STEPS = 10  # Newton steps in the first round, since they start from nothing.
_MOST_BOOST = 0.1  # The most that a stiff mode grows or fades in a round, as a logarithm.


class SlowModes:
    """The state between rounds. `weights` keep their floors, but are only nearly balanced."""

    def __init__(
        self, problem: Problem, edges: Edges, start: Floats, plain: Potentials, rate: float
    ) -> None:
        self._problem, self._edges, self._target = problem, edges, problem.min_rate or 0.0
        self._random, self._count = np.random.default_rng(0), 0
        self.margin = 0.1 * (1 - rate / self._target)
        self.potentials = plain

        # Start with each node's shortfall spread over its links, and demands to match.
        n_nodes, ends = problem.n_nodes, (problem.tail, problem.head)
        degree = np.bincount(np.append(*ends), minlength=n_nodes)
        boost = (self._target - rate) * (1 / degree[problem.tail] + 1 / degree[problem.head])
        self.weights = start + boost
        price = self.weights - self._wanted()
        n_columns = np.clip(_COLUMN_WORK // len(start), _FEWEST_COLUMNS, _MOST_COLUMNS)
        self._modes = np.zeros((n_nodes, min(n_columns, n_nodes - 1)))
        mean_price = sum(np.bincount(end, price.clip(0), n_nodes) for end in ends) / degree
        self._size = np.sqrt(mean_price / self._modes.shape[1])[:, None]
        self._demands = self._noise(self._size)

        self._flow = flow = ChangeFlow(problem, np.arange(n_nodes), boost)
        self._lift = np.zeros(len(flow.arcs.tail))
        self._newton = newton_steps(flow.arcs, flow.supply, flow.component, self._lift)

    def step(self, allowance: float, only_rise: bool) -> None:
        """Do one round. Aiming above the rate may add `allowance` of the cost.

        If weights may `only_rise`, the potentials and the aim stay as they are.
        """
        self._count += 1
        problem, aim = self._problem, self._target * (1 + self.margin)
        matrix = SymmetricPart(self._edges, self.weights, self._count)
        self._modes += matrix.solve_roughly(aim * self._demands - matrix.times(self._modes), 2)
        self._demands += (_RELAXATION if self._count > 1 else 1) * (self._modes - self._demands)
        if self._count > 2:
            self._speed_up_stiff_modes(aim)
        typical = np.sqrt(np.mean(self._demands**2))
        self._demands += self._noise(_NOISE * np.minimum(self._size, typical))

        current = self.weights * np.sqrt(_stretch(self._edges.drops(self._modes)))
        if only_rise:
            self.weights = np.maximum(self.weights, self._response(current))
            return
        self._balance(current)
        self.weights = self._response(current)
        price = 4 * self._target * np.sum(self._modes**2)  # Of raising the rate by all of itself.
        self.margin = min(_MOST_MARGIN, allowance * cost_of(problem, self.weights) / price)

    def _balance(self, current: Floats) -> None:
        """Step on the potentials, with a barrier that has the slope of each pair's charge."""
        weights = self._response(current)
        slack, force = weights - self._problem.floor, (current / weights) ** 2
        self._lift[: len(current)] = slack * force / self._flow.scale[0] ** 2
        for _ in range(_FIRST_STEPS if self._count == 1 else 1):
            scaled, _ = next(self._newton)
        self.potentials = self._flow.potentials(scaled)._replace(modes=self._modes.copy())

    def _wanted(self) -> Floats:
        problem, (outgoing, incoming, _) = self._problem, self.potentials
        return problem.weight + (outgoing[problem.tail] - incoming[problem.head])

    def _response(self, current: Floats) -> Floats:
        return np.maximum(_cubic_root(self._wanted(), current), self._problem.floor)

    def _speed_up_stiff_modes(self, aim: float) -> None:
        """Take longer steps along modes whose rate barely answers to their demand.

        That is so where the rate needs only a small change of the weights that a mode stretches.
        """
        basis = np.linalg.svd(self._modes, full_matrices=False)[0]
        drops, weights = self._edges.drops(basis), self.weights
        rates, rotation = np.linalg.eigh(drops.T @ (drops * (weights / 2)[:, None]))
        basis, drops = basis @ rotation, drops @ rotation
        force = np.maximum(weights - self._wanted(), 0)
        give = np.where(weights > self._problem.floor, weights / (weights + 2 * force), 0)
        rates = rates.clip(1e-100 * aim)
        answer = give * _stretch(self._edges.drops(self._modes)) @ drops**2 / rates
        extra = np.maximum(0.25 / answer.clip(1e-12) - _RELAXATION, 0)
        growth = np.expm1(np.clip(extra * np.log(aim / rates), -_MOST_BOOST, _MOST_BOOST))
        for values in (self._modes, self._demands):
            values += basis @ (growth[:, None] * (basis.T @ values))

    def _noise(self, size: Floats) -> Floats:
        noise = size * self._random.normal(size=self._modes.shape)
        return noise - noise.mean(axis=0)


def _stretch(drops: Floats) -> Floats:
    return np.einsum("ij,ij->i", drops, drops)


def _cubic_root(wanted: Floats, current: Floats) -> Floats:
    """Return the positive x with ``x - wanted = (current / x)**2``, by Newton's method."""
    root, tiny = np.cbrt(current) ** 2, np.finfo(float).tiny
    unit = np.abs(wanted) + root + tiny  # In this unit, no cube overflows.
    wanted, root = wanted / unit, root / unit
    charge = root * root * root
    x = np.where(wanted > 0, wanted + charge / (wanted**2 + root**2 + tiny), 1.2 * np.sqrt(charge))
    for _ in range(3):
        x -= (x * x * (x - wanted) - charge) / (x * (3 * x - 2 * wanted) + tiny)
    return x * unit
