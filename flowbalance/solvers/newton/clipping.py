"""The loops over the arcs in a Newton step, around a clipping with rounded kinks.

At a bound, the flow stands `slack` inside it and `force` beyond what is wanted, with
``slack * force = rounding``. No loop here looks at a node, so each runs on several arcs at once.
Where `rounding` is None, it is the number `even` on every arc.
"""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    f64,
    f64s,
    fabs,
    i64,
    sole_f64s,
    sqrt,
)

LEAST_SLOPE = cython.declare(f64, 1e-30)
MEMORY = cython.declare(f64, 0.3)  # An expected slack keeps at least this part of its last value.
CLIP = cython.declare(i64, 0)
PREDICT = cython.declare(i64, 1)
SLOPE_LOST = cython.declare(i64, 2)
SLOPES = cython.declare(i64, 3)


@cython.final
@cython.cclass
class Kinks:
    """Arcs with what they want and their bounds. Each method takes a value for each of them."""

    arrays: list
    n_arcs: i64
    has_upper: cython.bint
    is_even: cython.bint
    even: f64
    length: f64
    lost: f64
    curvature: f64
    wanted: f64s
    lower: f64s
    upper: f64s
    rounding: f64s

    def __init__(
        self,
        wanted: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray | None,
        rounding: np.ndarray | None,
        even: f64,
    ) -> None:
        self.arrays, self.n_arcs, self.even = [wanted, lower, upper, rounding], len(wanted), even
        self.has_upper, self.is_even = upper is not None, rounding is None
        self.wanted, self.lower = as_f64(wanted), as_f64(lower)
        self.upper = as_f64(upper) if self.has_upper else self.lower
        self.rounding = self.lower if self.is_even else as_f64(rounding)

    def clip(self, expected: np.ndarray, slope: np.ndarray, flow: np.ndarray) -> None:
        """Fill in each arc's flow and its slope.

        The slope uses the slack that the last step `expected`, as a primal-dual method would. An
        arc that is about to leave its bound then resists the step before the step overshoots it.
        A slack is at the nearer bound, and negated at the upper.
        """
        self.run(CLIP, as_f64(expected), as_f64(slope), as_f64(flow))

    def predict(self, slope: np.ndarray, speed: np.ndarray, expected: np.ndarray) -> None:
        """Fill in the slack that a full step would leave."""
        self.run(PREDICT, as_f64(slope), as_f64(speed), as_f64(expected))

    def slope_lost(self, move: np.ndarray, speed: np.ndarray, length: f64) -> tuple[float, float]:
        """Return how far the dual's slope falls in a step of this length, and its rate of fall."""
        self.length = length
        self.run(SLOPE_LOST, as_f64(move), as_f64(speed), self.wanted)
        return float(length * self.lost), float(self.curvature)

    def slopes(self, change: np.ndarray, mean: np.ndarray, final: np.ndarray) -> None:
        """Fill in the mean slope of each flow as what it wants changes, and its last slope."""
        self.run(SLOPES, as_f64(change), as_f64(mean), as_f64(final))

    @cython.cfunc
    def run(self, loop: i64, a: f64s, b: f64s, c: f64s) -> cython.void:
        with cython.nogil:
            self.run_simd(loop, a, b, c)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run_simd(self, loop: i64, a: f64s, b: f64s, c: f64s) -> cython.void:
        """Constant flags make the compiler write each loop four times, without any branch."""
        if self.has_upper and self.is_even:
            self.run_case(loop, a, b, c, True, True)
        elif self.has_upper:
            self.run_case(loop, a, b, c, True, False)
        elif self.is_even:
            self.run_case(loop, a, b, c, False, True)
        else:
            self.run_case(loop, a, b, c, False, False)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def run_case(
        self, loop: i64, a: f64s, b: f64s, c: f64s, has_upper: cython.bint, is_even: cython.bint
    ) -> cython.void:
        if loop == CLIP:
            self.fill_flows(a, b, c, has_upper, is_even)
        elif loop == PREDICT:
            self.fill_expected(a, b, c, has_upper, is_even)
        elif loop == SLOPE_LOST:
            self.add_up_slopes(a, b, has_upper, is_even)
        else:
            self.fill_slopes(a, b, c, has_upper, is_even)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fill_flows(
        self,
        expected: sole_f64s,
        slope: sole_f64s,
        flow: sole_f64s,
        has_upper: cython.bint,
        is_even: cython.bint,
    ) -> cython.void:
        wanted, lower, upper, rounding = self.wanted, self.lower, self.upper, self.rounding
        even = self.even
        for arc in range(self.n_arcs):
            want, bound, side, far_force, far_slope = wanted[arc], lower[arc], 1.0, 0.0, 0.0
            product = even if is_even else rounding[arc]
            if has_upper:
                top = upper[arc]
                below, above = want - bound, top - want
                far_force = _force(max(below, above), product)
                far_slope = far_force / (_slack(max(below, above), product) + far_force)
                bound, side = top if above < below else bound, -1.0 if above < below else 1.0
            gap, last = side * (want - bound), side * expected[arc]
            slack, force = _slack(gap, product), _force(gap, product)
            near = want + side * force if gap > 0 else bound + side * slack
            likely = last if last > 0 else slack
            share = likely / (likely + force)
            if has_upper:
                near -= side * far_force
                share *= 1 - far_slope * (slack + force) / slack
            flow[arc], slope[arc], expected[arc] = near, max(share, LEAST_SLOPE), side * likely

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fill_expected(
        self,
        slope: f64s,
        speed: f64s,
        expected: sole_f64s,
        has_upper: cython.bint,
        is_even: cython.bint,
    ) -> cython.void:
        wanted, lower, upper, rounding = self.wanted, self.lower, self.upper, self.rounding
        even = self.even
        for arc in range(self.n_arcs):
            gap, side = wanted[arc] - lower[arc], 1.0
            if has_upper:
                above = upper[arc] - wanted[arc]
                gap, side = min(gap, above), -1.0 if above < gap else 1.0
            slack = side * _slack(gap, even if is_even else rounding[arc])
            ahead, least = slack + slope[arc] * speed[arc], MEMORY * expected[arc]
            expected[arc] = max(ahead, least) if least > 0 else min(ahead, least)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add_up_slopes(
        self, move: f64s, speed: f64s, has_upper: cython.bint, is_even: cython.bint
    ) -> cython.void:
        lost = curvature = 0.0
        for arc in range(self.n_arcs):
            product = self.even if is_even else self.rounding[arc]
            change, size = self.length * speed[arc], move[arc] * speed[arc]
            lost += size * self.slope_of(arc, product, change, has_upper, False)
            curvature += size * self.slope_of(arc, product, change, has_upper, True)
        self.lost, self.curvature = lost, curvature

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fill_slopes(
        self,
        change: f64s,
        mean: sole_f64s,
        final: sole_f64s,
        has_upper: cython.bint,
        is_even: cython.bint,
    ) -> cython.void:
        for arc in range(self.n_arcs):
            product = self.even if is_even else self.rounding[arc]
            on_the_way = self.slope_of(arc, product, change[arc], has_upper, False)
            final[arc] = self.slope_of(arc, product, change[arc], has_upper, True)
            mean[arc] = on_the_way

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def slope_of(
        self, arc: i64, product: f64, change: f64, has_upper: cython.bint, at_end: cython.bint
    ) -> f64:
        """Return the mean slope of a flow over a change of what it wants, or that at the end.

        Each bound takes its own share off the slope of 1. The nearer one's is computed directly.
        """
        gap = self.wanted[arc] - self.lower[arc]
        if not has_upper:
            return _secant(gap + change if at_end else gap, gap + change, product)
        above, width = self.upper[arc] - self.wanted[arc], self.upper[arc] - self.lower[arc]
        change = -change if above < gap else change
        near, far = min(gap, above), -max(gap, above)
        new_near, new_far = near + change, far + change
        if at_end:
            return _secant(new_near, new_near, product) - _secant(new_far, new_far, product)
        # Across the whole range the two shares cancel, but the flow's place within it is accurate.
        moved = _secant(new_near, new_far, product) - _secant(near, far, product)
        within = _secant(near, new_near, product) - _secant(far, new_far, product)
        return width / change * moved if fabs(change) > width else within


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sum(gap: f64, rounding: f64) -> f64:
    """Return the sum of the positive slack and force whose difference is `gap`."""
    return sqrt(gap * gap + 4 * rounding)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _slack(gap: f64, rounding: f64) -> f64:
    larger = 0.5 * (fabs(gap) + _sum(gap, rounding))
    smaller = rounding / larger
    return larger if gap > 0 else smaller


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _force(gap: f64, rounding: f64) -> f64:
    larger = 0.5 * (fabs(gap) + _sum(gap, rounding))
    smaller = rounding / larger
    return smaller if gap > 0 else larger


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _secant(one: f64, other: f64, rounding: f64) -> f64:
    """Return the mean slope of the slack between two gaps."""
    slacks = _slack(one, rounding) + _slack(other, rounding)
    return slacks / (_sum(one, rounding) + _sum(other, rounding))
