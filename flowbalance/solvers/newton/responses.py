"""How the arcs' flows answer to the drops in potential. This is all that objectives differ in."""

from typing import Any, NamedTuple

import numpy as np

from flowbalance.solvers.newton import clipping
from flowbalance.solvers.newton.scratch import SPARE, Scratch
from flowbalance.threads import map_parts

UNBOUNDED = 1e100
_LARGEST_EXPONENT = 200.0  # Squares of such flows are still floats.


class Terms(NamedTuple):
    """The bounds on each arc's flow, which may be `UNBOUNDED`, and what the arc wants.

    An arc wants its `compliance` times the drop. Given a `base`, it wants that times the
    exponential of this instead.
    """

    lower: np.ndarray
    upper: np.ndarray | None = None
    compliance: np.ndarray | None = None
    base: np.ndarray | None = None


class Linear:
    """The response of a quadratic cost. Without a compliance, an arc wants the drop itself.

    A step calls `flow`, then `aim`, then `slope_lost`. They share arrays, which lie in `scratch`.
    """

    def __init__(self, terms: Terms, scratch: Scratch) -> None:
        self._lower, self._upper, self.compliance = terms[:3]
        self._scratch, self._expected = scratch, np.zeros(len(terms.lower))
        self.n_kinks = len(terms.lower)
        self.lift: np.ndarray | None = None
        self.offset: np.ndarray | None = None

    def array(self, name: str) -> np.ndarray:
        """Return the array of this name, which has a value for each arc."""
        return self._scratch(name, len(self._expected))

    def flow(self, smoothing: float) -> tuple[np.ndarray, np.ndarray, float]:
        """Given the drops in ``array("wanted")``, return flows, slopes and about twice the cost."""
        self._want()
        self._even, self._is_even = smoothing, self.compliance is None and self.lift is None
        if not self._is_even:
            self.array("rounding")[:] = self._scaled(smoothing)
            self.array("rounding")[:] += 0 if self.lift is None else self.lift
        flow = self._clipped()
        force = flow if self.compliance is None else flow / self.compliance
        return flow, self._scaled(self.array("slope")), float(np.einsum("i,i", flow, force))

    def aim(self) -> None:
        """Take note that ``array(SPARE)`` is now how far a full step would move each drop."""
        if self.compliance is not None:
            np.multiply(self.compliance, self.array(SPARE), out=self._speed)
        if self.n_kinks:
            arcs = *self._kinks, self.array("slope"), self._speed, self._expected
            map_parts(clipping.predict, arcs, self._even)

    def slope_lost(self, length: float) -> tuple[float, float]:
        """Return how far the dual's slope falls in a step of this length, and its rate of fall."""
        arcs = *self._kinks, self.array(SPARE), self._speed
        parts = map_parts(clipping.slope_lost, arcs, self._even, length)
        return sum(lost for lost, _ in parts), sum(curvature for _, curvature in parts)

    @property
    def _speed(self) -> np.ndarray:
        return self.array(SPARE if self.compliance is None else "speed")

    @property
    def _kinks(self) -> tuple[np.ndarray | None, ...]:
        rounding = None if self._is_even else self.array("rounding")
        return self.array("wanted"), self._lower, self._upper, rounding

    def _scaled(self, values: Any) -> Any:
        return values if self.compliance is None else self.compliance * values

    def _want(self) -> np.ndarray:
        wanted = self.array("wanted")
        if self.compliance is not None:
            wanted *= self.compliance
        if self.offset is not None:
            wanted += self.offset
        return wanted

    def _clipped(self) -> np.ndarray:
        outputs = map(self.array, ("slope", SPARE))
        map_parts(clipping.clip, (*self._kinks, self._expected, *outputs), self._even)
        return self.array(SPARE)


class Exponential(Linear):
    """The response of an entropy: the linear one, with its bounds, gives the flow's logarithm.

    Where the compliances differ widely, an exponential itself is as sharp as a kink at 0. A floor
    that sinks with the smoothing then keeps each arc in sight.
    """

    def __init__(self, terms: Terms, scratch: Scratch, supply: np.ndarray) -> None:
        super().__init__(terms, scratch)
        lower, upper, compliance, base = terms
        assert base is not None
        assert compliance is not None
        self.offset, self._floor, self._even, self._is_even = np.log(base), lower, 0.0, False
        # Such floors must stay far under any amount that could be a limit on them.
        limits = np.concatenate([np.abs(supply), [1] if upper is None else upper])
        self._faint = limits[limits > 0].min(initial=1) / (10 * len(lower))
        if upper is not None:
            self._upper = np.where(upper < UNBOUNDED, np.log(upper), UNBOUNDED)
        are_alike = compliance.max() < 4 * compliance.min()
        self.n_kinks *= not (are_alike and upper is None and not lower.any())

    def flow(self, smoothing: float) -> tuple[np.ndarray, np.ndarray, float]:
        exponent = self._want()
        if self.n_kinks:
            softness = self._scaled(smoothing)
            self._lower = np.log(np.maximum(self._floor, np.minimum(softness, self._faint)))
            size = _exp(exponent.clip(self._lower, self._upper))
            np.minimum(softness / size, 1, out=self.array("rounding"))
            exponent = self._clipped()
        self.array("flow")[:] = flow = _exp(exponent)
        force = (exponent - self.offset) / self.compliance
        slope = self._scaled(flow * self.array("slope") if self.n_kinks else flow)
        return flow, slope, float(np.einsum("i,i", flow - _exp(self.offset), force))

    def slope_lost(self, length: float) -> tuple[float, float]:
        flow, move, speed = self.array("flow"), self.array(SPARE), self._speed
        change = length * speed
        if self.n_kinks:
            mean, final = np.empty((2, len(change)))
            map_parts(clipping.slopes, (*self._kinks, change, mean, final))
            change, speed = change * mean, speed * final
        gain = flow * np.expm1(np.minimum(change, _LARGEST_EXPONENT / 2))
        curvature = np.einsum("i,i,i", move, speed, flow + gain)
        return float(np.einsum("i,i", move, gain)), float(curvature)


def _exp(exponent: np.ndarray) -> np.ndarray:
    return np.exp(exponent.clip(-2 * _LARGEST_EXPONENT, _LARGEST_EXPONENT))
