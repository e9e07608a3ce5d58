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

from dataclasses import replace

import numpy as np

from flowbalance.dynamics.guarantee import Edges, SymmetricPart
from flowbalance.solvers.newton.laplacian import solver_for
from flowbalance.solvers.newton.rows import laid_out
from flowbalance.solvers.newton.scratch import Scratch
from flowbalance.weights.certificate import Potentials, cost_of
from flowbalance.weights.objectives import Absolute, Entropy, Floats
from flowbalance.weights.problem import Problem
from flowbalance.weights.reduction import ChangeFlow, wanted_weights
from flowbalance.weights.routing import imbalance_of

_FEWEST_COLUMNS, _MOST_COLUMNS = 4, 40
_COLUMN_WORK = 250_000  # Pairs times columns, within those limits.
_ROUGH_SOLVE = 0.1  # In the energy norm. At 0.2 the slow modes of long graphs were missed.
_RELAXATION = 0.5  # With a full step, demands and weights circle round their optimum for ever.
_NOISE = 0.01  # Added to the demands, so that a mode that has faded can come back.
_MOST_MARGIN = 0.5  # The rounds aim above the rate by at most this part of it; less under ceilings.
# A round takes more Newton steps while the nets add up to over this part of all weight. Unequal
# costs need them, or weights and demands chase each other.
_ROUGH_BALANCE, _MOST_STEPS = 0.02, 10
_MOST_GROWTH = 10  # Of an exponential in one step, whose tangent says nothing further out.
_FAINT = 1e-9  # Of the rate: the least that a pair conducts, so that the graph stays in one piece.
_DIVERGED = 1e15  # Growth of the demands. On a long path they overshoot by over 1e9, and recover.
_MOST_BOOST = 0.1  # The most that a stiff mode grows or fades in a round, as a logarithm.


class SlowModes:
    """The state between rounds. `weights` keep their floors, but are only nearly balanced."""

    def __init__(
        self, problem: Problem, edges: Edges, start: Floats, plain: Potentials, rate: float
    ) -> None:
        self._problem, self._edges, self._target = problem, edges, problem.min_rate or 0.0
        # Absolute changes are stood in for by squares, whose stiffness is renewed in each round.
        self._model = (
            replace(problem, objective="links") if isinstance(problem.shape, Absolute) else problem
        )
        self._random, self._count = np.random.default_rng(0), 0
        self.margin = (0.01 if problem.has_ceilings else 0.1) * (1 - rate / self._target)
        self.potentials = plain

        # Start with each node's shortfall spread over its links, and demands to match.
        n_nodes, ends = problem.n_nodes, (problem.tail, problem.head)
        degree = np.bincount(np.append(*ends), minlength=n_nodes)
        boost = (self._target - rate) * (1 / degree[problem.tail] + 1 / degree[problem.head])
        self._least = np.maximum(problem.lower, _FAINT * self._target)
        self.weights = np.maximum(np.minimum(start + boost, problem.upper), self._least)
        self._corner = np.abs(self.weights - problem.weight).mean()
        self._renew_model()
        price = self._force(self.weights).clip(0)
        price = np.maximum(price, self._force(self.weights + boost).clip(0) / 100)
        n_columns = np.clip(_COLUMN_WORK // len(start), _FEWEST_COLUMNS, _MOST_COLUMNS)
        self._modes = np.zeros((n_nodes, min(n_columns, n_nodes - 1)))
        mean_price = sum(np.bincount(end, price, n_nodes) for end in ends) / degree
        self._size = np.sqrt(mean_price / self._modes.shape[1])[:, None]
        self._demands = self._noise(self._size)

        self._flow = ChangeFlow(self._model, np.arange(n_nodes), boost)
        self._layout = laid_out(n_nodes, *edges.ends)
        self._solver = solver_for(self._layout.rows, np.zeros(n_nodes, np.int32), Scratch(), True)

    @property
    def has_diverged(self) -> bool:
        """Whether the demands have grown as they do if the ceilings put the rate out of reach."""
        return not np.abs(self._demands).max() < _DIVERGED * self._size.max()

    def step(self, allowance: float, only_rise: bool) -> None:
        """Do one round. Aiming above the rate may add `allowance` of the cost.

        If weights may `only_rise`, the potentials and the aim stay as they are.
        """
        self._count += 1
        problem, aim = self._problem, self._target * (1 + self.margin)
        self._solve_for_modes(aim * self._demands)
        self._demands += (_RELAXATION if self._count > 1 else 1) * (self._modes - self._demands)
        if self._count > 2:
            self._speed_up_stiff_modes(aim)
        typical = np.sqrt(np.mean(self._demands**2))
        self._demands += self._noise(_NOISE * np.minimum(self._size, typical))

        current = self.weights * np.sqrt(_stretch(self._edges.drops(self._modes)))
        if only_rise:
            self.weights = np.maximum(self.weights, self._response(current))
            return
        self._renew_model()
        for _ in range(_MOST_STEPS):
            self._balance(current)
            self.weights = self._response(current)
            net, strength, _ = imbalance_of(problem, self.weights)
            if np.abs(net).sum() <= _ROUGH_BALANCE * strength.sum():
                break
        price = 4 * self._target * np.sum(self._modes**2)  # Of raising the rate by all of itself.
        self.margin = min(
            _MOST_MARGIN / (25 if problem.has_ceilings else 1),
            allowance * cost_of(problem, self.weights) / price,
        )

    def _solve_for_modes(self, demands: Floats) -> None:
        """Correct the last round's modes, so that a rough solve is enough."""
        nodes, halves = self._layout.nodes, self.weights[self._layout.edges] / 2
        residuals = demands - SymmetricPart(self._edges, self.weights).times(self._modes)
        for column, residual in enumerate(residuals.T):
            correction = self._solver.solve(halves, residual[nodes], _ROUGH_SOLVE, column > 0)
            self._modes[nodes, column] += correction - correction.mean()

    def _renew_model(self) -> None:
        if self._model is not self._problem:
            self._corner *= 0.8 if self._count < 30 else 1
            change = np.abs(self.weights - self._problem.weight) + self._corner
            self._model = replace(self._model, stiffness=self._problem.stiffness / (2 * change))

    def _balance(self, current: Floats) -> None:
        """Step on the potentials, with each pair held where its charge holds it."""
        model = self._model
        weights = np.maximum(self._response(current, clipped=False), self._least)
        if isinstance(model.shape, Entropy):
            self._flow.linearize(weights, model.stiffness + 4 * self._force(weights).clip(0))
        elif model.has_ceilings or model is not self._problem:
            self._flow.linearize(weights, model.stiffness + 2 * self._force(weights) / weights)
        else:  # A barrier follows the charge further than its tangent does.
            wanted = wanted_weights(model, self.potentials)
            self._flow.lift((weights - model.lower) * (weights - wanted).clip(0))
        self._flow.step()
        self.potentials = self._flow.potentials()._replace(modes=self._modes.copy())

    def _force(self, weights: Floats) -> Floats:
        """Return half of what a unit more weight would cost each pair, at its potentials."""
        model = self._model
        if isinstance(model.shape, Entropy):
            return model.stiffness * (np.log(weights) - self._log_wanted()) / 2
        return model.stiffness * (weights - wanted_weights(model, self.potentials))

    def _log_wanted(self) -> Floats:
        """Return the logarithm of what an entropy wants, which on a cheap link is no float."""
        model, potential = self._model, self.potentials.outgoing
        pull = potential[model.tail] - potential[model.head]
        return np.log(model.weight) + 2 * pull / model.stiffness

    def _response(self, current: Floats, clipped: bool = True) -> Floats:
        """Return the weights at which that force is ``(current / weight)**2``."""
        current = current / np.sqrt(self._model.stiffness)
        if isinstance(self._model.shape, Entropy):
            from scipy.special import wrightomega

            exponent = self._log_wanted()
            omega = wrightomega(2 * (np.log(2 * current + 1e-300) - exponent))
            # The two forms are equal, and each keeps its digits on its own side.
            free = np.exp(np.minimum(exponent + omega / 2, np.log(_MOST_GROWTH * self.weights)))
            weights = np.where(omega > 1, 2 * current / np.sqrt(omega.clip(1)), free)
        else:
            weights = _cubic_root(wanted_weights(self._model, self.potentials), current)
        return (
            np.maximum(np.minimum(weights, self._problem.upper), self._least)
            if clipped
            else weights
        )

    def _speed_up_stiff_modes(self, aim: float) -> None:
        """Take longer steps along modes whose rate barely answers to their demand.

        That is so where the rate needs only a small change of the weights that a mode stretches.
        Without these steps, such an answer can cost a third more.
        """
        basis = np.linalg.svd(self._modes, full_matrices=False)[0]
        drops, weights = self._edges.drops(basis), self.weights
        rates, rotation = np.linalg.eigh(drops.T @ (drops * (weights / 2)[:, None]))
        basis, drops = basis @ rotation, drops @ rotation
        is_inside = (weights > self._least) & (weights < self._problem.upper)
        # The curvature of the cost, times the weight, and that of the charge.
        curvature = self._model.stiffness * (
            0.5 if isinstance(self._model.shape, Entropy) else weights
        )
        give = is_inside * weights / (curvature + 2 * self._force(weights).clip(0))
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
