"""How the arcs' flows answer to the drops in potential. This is all that objectives differ in."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from flowbalance.solvers.newton.clipping import Clipping
from flowbalance.solvers.newton.scratch import Scratch
from flowbalance.solvers.sums import inner_product

SlopeLost = Callable[[float], tuple[float, float]]
"""Takes a step's length, and returns how far the dual's slope falls and its rate of fall."""

UNBOUNDED = 1e100
_MILD = 1e10  # Exact steps failed more often than rough ones on lognormal weights far wider.
_LARGEST_EXPONENT = 200.0  # Squares of such flows are still floats.


class Terms(NamedTuple):
    """The bounds on each arc's flow, which may be `UNBOUNDED`, and what the arc wants.

    An arc wants its `conductance` times the drop. Given a `base`, it wants that times the
    exponential of this instead.
    """

    lower: np.ndarray
    upper: np.ndarray | None = None
    conductance: np.ndarray | None = None
    base: np.ndarray | None = None

    @property
    def are_mild(self) -> bool:
        """Whether the arcs answer to a drop within a few orders of magnitude of each other."""
        return all(a is None or a.max() <= _MILD * a.min() for a in (self.conductance, self.base))


class Point(NamedTuple):
    """The flows at some drops, their slopes against the drops, and about twice the cost.

    `along` takes how far a full step would move each drop, and prepares the line search.
    The moves may overwrite `flow`, and all arrays last only until the next point.
    """

    flow: np.ndarray
    slope: np.ndarray
    cost: float
    along: Callable[[np.ndarray], SlopeLost]


class Linear:
    """The response of a quadratic cost. Without a conductance, an arc wants the drop itself."""

    def __init__(self, terms: Terms) -> None:
        self._lower, self._upper, self.conductance = terms[:3]
        self._expected = np.zeros(len(terms.lower))
        self.n_kinks = len(terms.lower)
        self.barrier: np.ndarray | None = None
        self.offset: np.ndarray | None = None

    def at(self, drop: np.ndarray, smoothing: float, scratch: Scratch) -> Point:
        """Answer to these drops, which are overwritten."""
        smoothings = scratch("smoothing", len(drop))
        smoothings.fill(smoothing)
        if self.conductance is not None:
            smoothings *= self.conductance
        if self.barrier is not None:
            smoothings += self.barrier
        wanted = self._wanted(drop)
        clipping = Clipping(wanted, self._lower, self._upper, smoothings, self._expected, scratch)

        def along(move: np.ndarray) -> SlopeLost:
            clipping.predict(speed := self._scaled(move))
            return partial(clipping.slope_lost, move, speed)

        flow = clipping.flow
        price = flow if self.conductance is None else flow / self.conductance
        return Point(flow, self._scaled(clipping.slope), inner_product(flow, price), along)

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return values if self.conductance is None else self.conductance * values

    def _wanted(self, drop: np.ndarray) -> np.ndarray:
        if self.conductance is not None:
            drop *= self.conductance
        if self.offset is not None:
            drop += self.offset
        return drop


class Exponential(Linear):
    """The response of an entropy: the linear one, with its bounds, gives the flow's logarithm.

    Where the conductances differ widely, an exponential itself is as sharp as a kink at 0. A floor
    that sinks with the smoothing then keeps each arc in sight.
    """

    conductance: np.ndarray
    offset: np.ndarray

    def __init__(self, terms: Terms, supply: np.ndarray) -> None:
        super().__init__(terms)
        lower, upper, _, base = terms
        assert base is not None
        self.offset = np.log(base)
        # Such floors must stay far under any amount that could be a limit on them.
        limits = np.concatenate([np.abs(supply), [1] if upper is None else upper])
        self._faint = limits[limits > 0].min(initial=1) / (10 * len(lower))
        if upper is not None:
            self._upper = np.where(upper < UNBOUNDED, np.log(upper), UNBOUNDED)
        are_alike = self.conductance.max() < 4 * self.conductance.min()
        if are_alike and upper is None and not lower.any():
            self.n_kinks = 0

    def at(self, drop: np.ndarray, smoothing: float, scratch: Scratch) -> Point:
        exponent, clipping = self._wanted(drop), None
        if self.n_kinks:
            softness = self.conductance * smoothing
            lower = np.log(np.maximum(self._lower, np.minimum(softness, self._faint)))
            smoothings = np.minimum(softness / _exp(exponent.clip(lower, self._upper)), 1)
            clipping = Clipping(exponent, lower, self._upper, smoothings, self._expected, scratch)
            exponent = clipping.flow
        flow = _exp(exponent)

        def along(move: np.ndarray) -> SlopeLost:
            speed = self.conductance * move
            if clipping is not None:
                clipping.predict(speed)
            return partial(_exponential_slope_lost, clipping, flow, move, speed)

        slope = self.conductance * (flow if clipping is None else flow * clipping.slope)
        price = (exponent - self.offset) / self.conductance
        return Point(flow, slope, inner_product(flow - _exp(self.offset), price), along)


def _exponential_slope_lost(
    clipping: Clipping | None, flow: np.ndarray, move: np.ndarray, speed: np.ndarray, length: float
) -> tuple[float, float]:
    change = length * speed
    if clipping is not None:
        mean, final = clipping.slopes(change)
        change, speed = change * mean, speed * final
    gain = flow * np.expm1(np.minimum(change, _LARGEST_EXPONENT / 2))
    return inner_product(move, gain), float(np.einsum("i,i,i", move, speed, flow + gain))


def _exp(exponent: np.ndarray) -> np.ndarray:
    return np.exp(exponent.clip(-2 * _LARGEST_EXPONENT, _LARGEST_EXPONENT))
