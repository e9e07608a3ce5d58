"""The product ``expm(t * L) @ state`` for many times, given rates whose rows sum to less than 2.

``I + L / 2`` then has no negative entry and rows that sum to 1. Its powers, mixed by Poisson
weights, give the exponential without cancellation (uniformisation), at a cost that grows with t.
Beyond that, small graphs square the exponential, and large ones use a rational Krylov space.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from flowbalance.dynamics.arnoldi import BASIS, Arnoldi
from flowbalance.dynamics.elimination import Elimination
from flowbalance.dynamics.inputs import Floats
from flowbalance.errors import ConvergenceError
from flowbalance.progress import Advance

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_DENSE = 500
_SHORT = 250.0  # Up to here uniformisation is cheap, and exp(-2 t) does not underflow.
_NEAREST, _FARTHEST = 2, 200  # The times that one resolvent serves, in units of its own step.
_CHECK_EVERY = 4
_TOLERANCE = 1e-10
_MAX_SPACES = 5000


def evolve(rates: csr_array, state: Floats, times: Floats, advance: Advance) -> Floats:
    """Return one row for each of the increasing times."""
    from scipy.sparse import diags_array

    jump = (rates / 2 + diags_array(1 - rates.sum(axis=1) / 2)).tocsr()
    if len(state) <= _DENSE:
        states = _by_squaring(jump, state, times, advance)
        advance(len(times))
        return states
    states, now = np.empty((len(times), len(state))), 0.0
    krylov = _RationalKrylov(rates, state, advance)
    for row, time in enumerate(times):
        if time <= 4 * _SHORT:
            while now < time:
                stop = min(time, now + _SHORT)
                state, now = _uniformize(jump, state, stop - now, advance), stop
            states[row] = state
        else:
            states[row] = krylov.state_at(time)
        advance()
    return states


def _uniformize(jump: csr_array, state: Floats, time: float | Floats, advance: Advance) -> Floats:
    """Evolve a state, or the columns of a matrix, each for its own time."""
    chance = np.exp(-2 * np.asarray(time))
    total, count = chance * state, 0
    while count < 2 * np.max(time) or chance.max() > 1e-19:
        advance(0)
        count += 1
        state, chance = jump @ state, chance * 2 * time / count
        total += chance * state
    return total


def _by_squaring(jump: csr_array, state: Floats, times: Floats, advance: Advance) -> Floats:
    """Apply the exponentials for 1, 2, 4, ... by the binary digits of each time."""
    fraction, whole = np.modf(times)
    states = _uniformize(jump, np.tile(state[:, None], len(times)), fraction, advance).T.copy()
    power = _uniformize(jump, np.eye(len(state)), 1.0, advance)
    while whole.any():
        advance(0)
        # Row sums that are off by one rounding would double their error with each squaring.
        power /= power.sum(axis=1, keepdims=True)
        power[power < 1e-150] = 0  # Subnormal products are slow.
        whole, odd = np.divmod(whole, 2)
        states[odd == 1] = states[odd == 1] @ power.T
        power = power @ power
    return states


class _RationalKrylov:
    """Arnoldi iteration on ``inv(I - step * L)``, whose cost does not depend on stiffness.

    One space serves all times from its origin that are within a range of multiples of the step.
    Where it cannot reach a time, as when a wave travels round a long cycle, the origin moves
    forward in shorter strides.
    """

    def __init__(self, rates: csr_array, state: Floats, advance: Advance) -> None:
        self._rates, self._advance = rates, advance
        self._origin, self._start = 0.0, state
        self._latest = (0.0, state)
        self._step, self._stride = math.inf, math.inf
        self._spaces = 0

    def state_at(self, time: float) -> Floats:
        while self._latest[0] < time:
            goal = min(time, self._latest[0] + self._stride)
            if not _NEAREST <= (goal - self._origin) / self._step <= _FARTHEST:
                self._restart(goal)
            if (state := self._reach(goal)) is not None:
                self._latest = (goal, state)
                self._stride *= 1.2
            else:
                if self._origin == self._latest[0]:
                    self._stride = (goal - self._origin) / 4
                self._restart(min(goal, self._latest[0] + self._stride))
        return self._latest[1]

    def _restart(self, goal: float) -> None:
        self._origin, self._start = self._latest
        self._spaces += 1
        if self._spaces > _MAX_SPACES or goal == self._origin:
            raise ConvergenceError(
                f"the simulation did not converge in {self._spaces:,} strides: the state keeps "
                "oscillating. Ask for earlier times, or for consensus_value."
            )
        if not 2 * _NEAREST <= (goal - self._origin) / self._step <= _FARTHEST / 4:
            self._step = (goal - self._origin) / 10
            excess = np.full(len(self._start), 1 / self._step)
            self._factor = Elimination(self._rates, excess, self._advance)
        self._level = self._start.mean()
        self._length = np.linalg.norm(self._start - self._level)
        self._space = Arnoldi(
            lambda x: self._factor.solve(x / self._step), self._start - self._level, self._advance
        )

    def _reach(self, time: float) -> Floats | None:
        """Grow the space until three sizes of it agree on the state; None if they never do."""
        if np.ptp(self._start) <= _TOLERANCE / 100:
            return self._start
        space, steps = self._space, (time - self._origin) / self._step
        while True:
            size = space.size
            if space.is_invariant or size > _CHECK_EVERY:
                state = self._estimate(size, steps)
                others = () if space.is_invariant else (size - 1, size - _CHECK_EVERY)
                if np.isfinite(state).all() and all(
                    np.abs(state - self._estimate(other, steps)).max() <= _TOLERANCE
                    for other in others
                ):
                    return state
            if space.is_invariant or size == BASIS:
                return None
            while space.size < size + _CHECK_EVERY and not space.is_invariant:
                space.add_vector()

    def _estimate(self, size: int, steps: float) -> Floats:
        with np.errstate(all="ignore"):
            mix = _projected_exponential(self._space.projected[:size, :size], steps)
            return np.asarray(self._level + self._length * mix @ self._space.basis[:size])


def _projected_exponential(resolvent: Floats, steps: float) -> Floats:
    """Return the first column of ``expm(steps * (I - inv(resolvent)))``, or NaN.

    Eigenvalues near 0 are modes that died long ago. They are split off, since their huge inverses
    would drown the others in rounding.
    """
    from scipy.linalg import expm, schur, solve_sylvester

    try:
        form, vectors, alive = schur(
            resolvent, sort=lambda real, imaginary: math.hypot(real, imaginary) > 1e-4
        )
    except np.linalg.LinAlgError:
        return np.full(len(resolvent), np.nan)
    if not alive:
        return np.zeros(len(resolvent))
    slow, start = form[:alive, :alive], vectors[0, :alive]
    if alive < len(form):
        coupling = solve_sylvester(slow, -form[alive:, alive:], form[:alive, alive:])
        start = start + coupling @ vectors[0, alive:]
    return np.asarray(
        vectors[:, :alive] @ (expm(steps * (np.eye(alive) - np.linalg.inv(slow))) @ start)
    )
