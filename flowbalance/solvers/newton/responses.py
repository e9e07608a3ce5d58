"""How the arcs' flows answer to the drops in potential. This is all that objectives differ in."""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from flowbalance.solvers.newton.clipping import Kinks
from flowbalance.solvers.newton.scratch import SPARE, Scratch
from flowbalance.solvers.totals import inner_product
from flowbalance.threads import cuts, map_blocks

UNBOUNDED = 1e100
_MILD = 1e10  # Exact steps failed more often than rough ones on lognormal weights far wider.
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

    @property
    def are_mild(self) -> bool:
        """Whether the arcs answer to a drop within a few orders of magnitude of each other."""
        return all(a is None or a.max() <= _MILD * a.min() for a in (self.compliance, self.base))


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
        self._parts = [slice(*ends) for ends in pairwise(cuts(len(terms.lower)))]
        self._kinks: list[Kinks] = []  # One for each part.

    @cached_property
    def wanted(self) -> np.ndarray:
        """The drops in potential, which `flow` turns into what the arcs want."""
        return self._array("wanted")

    @cached_property
    def spare(self) -> np.ndarray:
        """The flows, and later how far a full step would move each drop."""
        return self._array(SPARE)

    @cached_property
    def _slope(self) -> np.ndarray:
        return self._array("slope")

    def flow(self, smoothing: float) -> tuple[np.ndarray, np.ndarray, float]:
        """Given the drops in `wanted`, return flows, slopes and about twice the cost."""
        self._want()
        rounding = None
        if self.compliance is not None or self.lift is not None:
            rounding = self._array("rounding")
            rounding[:] = self._scaled(smoothing)
            if self.lift is not None:
                rounding += self.lift
        flow, slope = self._clipped(rounding, smoothing)
        force = flow if self.compliance is None else flow / self.compliance
        return flow, self._scaled(slope), inner_product(flow, force)

    def aim(self) -> None:
        """Take note that `spare` is now how far a full step would move each drop."""
        if self.compliance is not None:
            np.multiply(self.compliance, self.spare, out=self._speed)
        if self.n_kinks:
            self._on_parts(Kinks.predict, (self._slope, self._speed, self._expected))

    def slope_lost(self, length: float) -> tuple[float, float]:
        """Return how far the dual's slope falls in a step of this length, and its rate of fall."""
        lost = curvature = 0.0
        for more, faster in self._on_parts(Kinks.slope_lost, (self.spare, self._speed), length):
            lost, curvature = lost + more, curvature + faster
        return lost, curvature

    def rest(self) -> None:
        """Give back the memory that only a step needs."""
        self._scratch.release()
        self._kinks = []
        for name in "wanted", "spare", "_slope":
            vars(self).pop(name, None)

    def _array(self, name: str) -> np.ndarray:
        return self._scratch(name, len(self._expected))

    @property
    def _speed(self) -> np.ndarray:
        return self.spare if self.compliance is None else self._array("speed")

    def _scaled(self, values: Any) -> Any:
        return values if self.compliance is None else self.compliance * values

    def _want(self) -> np.ndarray:
        wanted = self.wanted
        if self.compliance is not None:
            wanted *= self.compliance
        if self.offset is not None:
            wanted += self.offset
        return wanted

    def _clipped(self, rounding: np.ndarray | None, even: float) -> tuple[np.ndarray, np.ndarray]:
        """Round off the kinks for this step, and return the flows and their slopes."""
        arcs, slope = (self.wanted, self._lower, self._upper, rounding), self._slope
        if len(self._parts) == 1:
            self._kinks = [Kinks(*arcs, even)]
        else:
            cut = (_cut(arcs, part) for part in self._parts)
            self._kinks = [Kinks(a, b, c, d, even) for a, b, c, d in cut]
        self._on_parts(Kinks.clip, (self._expected, slope, self.spare))
        return self.spare, slope

    def _on_parts(self, method: Callable[..., Any], columns: tuple, *shared: float) -> list[Any]:
        """Call a method of the kinks on each part of the arcs, side by side."""
        if len(self._kinks) == 1:
            return [method(self._kinks[0], *columns, *shared)]
        parts = [(k, *_cut(columns, p)) for k, p in zip(self._kinks, self._parts, strict=True)]
        return map_blocks(lambda part: method(*part, *shared), parts, worth=2)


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
        self.offset, self._floor = np.log(base), lower
        # Such floors must stay far under any amount that could be a limit on them.
        limits = np.concatenate([np.abs(supply), [1] if upper is None else upper])
        self._faint = limits[limits > 0].min(initial=1) / (10 * len(lower))
        if upper is not None:
            self._upper = np.where(upper < UNBOUNDED, np.log(upper), UNBOUNDED)
        are_alike = compliance.max() < 4 * compliance.min()
        self.n_kinks *= not (are_alike and upper is None and not lower.any())

    def flow(self, smoothing: float) -> tuple[np.ndarray, np.ndarray, float]:
        assert self.offset is not None
        exponent = self._want()
        if self.n_kinks:
            self._kinks = []  # They hold the last floors.
            softness = self._scaled(smoothing)
            self._lower = np.log(np.maximum(self._floor, np.minimum(softness, self._faint)))
            size = _exp(exponent.clip(self._lower, self._upper))
            rounding = np.minimum(softness / size, 1, out=self._array("rounding"))
            exponent = self._clipped(rounding, 0.0)[0]
        self._array("flow")[:] = flow = _exp(exponent)
        force = (exponent - self.offset) / self.compliance
        slope = self._scaled(flow * self._slope if self.n_kinks else flow)
        return flow, slope, inner_product(flow - _exp(self.offset), force)

    def slope_lost(self, length: float) -> tuple[float, float]:
        flow, move, speed = self._array("flow"), self.spare, self._speed
        change = length * speed
        if self.n_kinks:
            mean, final = np.empty((2, len(change)))
            self._on_parts(Kinks.slopes, (change, mean, final))
            change, speed = change * mean, speed * final
        gain = flow * np.expm1(np.minimum(change, _LARGEST_EXPONENT / 2))
        curvature = np.einsum("i,i,i", move, speed, flow + gain)
        return inner_product(move, gain), float(curvature)


def _cut(columns: tuple, part: slice) -> list[Any]:
    return [column if column is None else column[part] for column in columns]


def _exp(exponent: np.ndarray) -> np.ndarray:
    return np.exp(exponent.clip(-2 * _LARGEST_EXPONENT, _LARGEST_EXPONENT))
