"""How the arcs' flows answer to the drops in potential. This is all that objectives differ in."""

from typing import Any, NamedTuple

import numpy as np

from flowbalance.solvers.newton import clipping

UNBOUNDED = 1e100
_LARGEST_EXPONENT = 200.0  # Squares of such flows are still floats.


class Arcs(NamedTuple):
    """Arcs with bounds on their flow, which may be `UNBOUNDED`. Every node must have an arc.

    An arc wants its `compliance` times the drop. Given a `base`, it wants that times the
    exponential of this instead.
    """

    tail: np.ndarray
    head: np.ndarray
    lower: np.ndarray
    upper: np.ndarray | None = None
    compliance: np.ndarray | None = None
    base: np.ndarray | None = None


class Linear:
    """The response of a quadratic cost. Without a compliance, an arc wants the drop itself."""

    def __init__(self, arcs: Arcs) -> None:
        self.n_kinks, self.compliance = len(arcs.tail), arcs.compliance
        self._lower, self._upper = arcs.lower, arcs.upper
        self.lift: np.ndarray | float = 0.0
        self.offset: np.ndarray | None = None
        self._rounding, self._slack, self._expected, self._slope = np.zeros((4, len(arcs.tail)))

    def flow(self, drop: np.ndarray, smoothing: float, out: np.ndarray) -> tuple[np.ndarray, float]:
        """Fill in the flows. Return their slopes, and about twice their cost."""
        self._wanted = (
            self._scaled(drop) if self.offset is None else self.offset + self._scaled(drop)
        )
        self._rounding[:] = self._scaled(smoothing) + self.lift
        self._clip(self._wanted, self._expected, self._slack, self._slope, out)
        force = out if self.compliance is None else out / self.compliance
        return self._scaled(self._slope), float(np.einsum("i,i", out, force))

    def aim(self, move: np.ndarray) -> None:
        """Take note of how far a full step would move each drop."""
        self._move, self._speed = move, self._scaled(move)
        clipping.predict(self._slack, self._slope, self._speed, self._expected)

    def slope_lost(self, length: float) -> tuple[float, float]:
        """Return how far the dual's slope falls in a step of this length, and its rate of fall."""
        bounds = self._lower, self._upper, self._rounding
        return clipping.slope_lost(self._wanted, *bounds, self._move, self._speed, length)

    def _scaled(self, values: Any) -> Any:
        return values if self.compliance is None else self.compliance * values

    def _clip(self, wanted: np.ndarray, *outputs: np.ndarray) -> None:
        clipping.clip(wanted, self._lower, self._upper, self._rounding, *outputs)


class Exponential(Linear):
    """The response of an entropy: the linear one, with its bounds, gives the flow's logarithm.

    Where the compliances differ widely, an exponential itself is as sharp as a kink at 0. A floor
    that sinks with the smoothing then keeps each arc in sight.
    """

    def __init__(self, arcs: Arcs, supply: np.ndarray) -> None:
        super().__init__(arcs)
        assert arcs.base is not None
        assert arcs.compliance is not None
        self.offset, self._floor = np.log(arcs.base), arcs.lower
        # Such floors must stay far under any amount that could be a limit on them.
        limits = np.concatenate([np.abs(supply), [1] if arcs.upper is None else arcs.upper])
        self._faint = limits[limits > 0].min(initial=1) / (10 * len(arcs.tail))
        if arcs.upper is not None:
            self._upper = np.where(arcs.upper < UNBOUNDED, np.log(arcs.upper), UNBOUNDED)
        is_even = arcs.compliance.max() < 4 * arcs.compliance.min()
        self.n_kinks *= not (is_even and arcs.upper is None and not arcs.lower.any())

    def flow(self, drop: np.ndarray, smoothing: float, out: np.ndarray) -> tuple[np.ndarray, float]:
        self._wanted = self._exponent = self.offset + self._scaled(drop)
        if self.n_kinks:
            softness = self._scaled(smoothing)
            self._lower = np.log(np.maximum(self._floor, np.minimum(softness, self._faint)))
            size = _exp(self._wanted.clip(self._lower, self._upper))
            self._rounding[:], self._exponent = np.minimum(softness / size, 1), np.empty(len(drop))
            self._clip(self._wanted, self._expected, self._slack, self._slope, self._exponent)
        self._flow = _exp(self._exponent)
        out[:] = self._flow
        force = (self._exponent - self.offset) / self.compliance
        slope = self._scaled(out * self._slope if self.n_kinks else out)
        return slope, float(np.einsum("i,i", out - _exp(self.offset), force))

    def aim(self, move: np.ndarray) -> None:
        self._move, self._speed = move, self._scaled(move)
        if self.n_kinks:
            super().aim(move)

    def slope_lost(self, length: float) -> tuple[float, float]:
        change, speed = length * self._speed, self._speed
        if self.n_kinks:
            mean, final = np.empty((2, len(change)))
            clipping.slopes(
                self._wanted, self._lower, self._upper, self._rounding, change, mean, final
            )
            change, speed = change * mean, speed * final
        gain = self._flow * np.expm1(np.minimum(change, _LARGEST_EXPONENT / 2))
        curvature = np.einsum("i,i,i", self._move, speed, self._flow + gain)
        return float(np.einsum("i,i", self._move, gain)), float(curvature)


def _exp(exponent: np.ndarray) -> np.ndarray:
    return np.exp(exponent.clip(-2 * _LARGEST_EXPONENT, _LARGEST_EXPONENT))
