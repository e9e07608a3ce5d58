"""The loops over the arcs in a Newton step, around a smoothed clipping of flows to their bounds.

At a bound, the flow stands a *slack* inside it and a *multiplier* beyond what the arc wants, with
``slack * multiplier = smoothing``. This is the smoothing function of Chen, Harker, Kanzow and
Smale. No loop here looks at a node, so each runs on several arcs at once.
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

from flowbalance.solvers.newton.scratch import SPARE, Scratch

LEAST_SLOPE = cython.declare(f64, 1e-30)
MEMORY = cython.declare(f64, 0.3)  # An expected slack keeps at least this part of its last value.
CLIP = cython.declare(i64, 0)
PREDICT = cython.declare(i64, 1)
SLOPE_LOST = cython.declare(i64, 2)
SLOPES = cython.declare(i64, 3)


@cython.final
@cython.cclass
class Clipping:
    """The `flow` of each arc, and its `slope` against what the arc wants.

    The slope uses the slack that the last step `expected`, as a primal-dual method would. An arc
    that is about to leave its bound then resists the step before the step overshoots it. Such a
    slack is at the nearer bound, and negated at the upper.
    """

    flow = cython.declare(object, visibility="readonly")
    slope = cython.declare(object, visibility="readonly")
    arrays: list
    n_arcs: i64
    has_upper: cython.bint
    length: f64
    lost: f64
    curvature: f64
    wanted: f64s
    lower: f64s
    upper: f64s
    smoothing: f64s
    expected: f64s

    def __init__(
        self,
        wanted: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray | None,
        smoothing: np.ndarray,
        expected: np.ndarray,
        scratch: Scratch,
    ) -> None:
        self.arrays = [wanted, lower, upper, smoothing, expected]
        self.n_arcs, self.has_upper = len(wanted), upper is not None
        self.wanted, self.lower = as_f64(wanted), as_f64(lower)
        self.upper = as_f64(upper) if self.has_upper else self.lower
        self.smoothing, self.expected = as_f64(smoothing), as_f64(expected)
        self.flow, self.slope = scratch(SPARE, self.n_arcs), scratch("slope", self.n_arcs)
        self.run(CLIP, self.expected, as_f64(self.slope), as_f64(self.flow))

    def predict(self, speed: np.ndarray) -> None:
        """Expect the slack that a full step leaves, which changes what is wanted by `speed`."""
        self.run(PREDICT, as_f64(self.slope), as_f64(speed), self.expected)

    def slope_lost(self, move: np.ndarray, speed: np.ndarray, length: f64) -> tuple[float, float]:
        """Return how far the dual's slope falls in a step of this length, and its rate of fall."""
        self.length = length
        self.run(SLOPE_LOST, as_f64(move), as_f64(speed), self.wanted)
        return float(length * self.lost), float(self.curvature)

    def slopes(self, change: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean slope of each flow as what it wants changes, and its last slope."""
        mean, final = np.empty(self.n_arcs), np.empty(self.n_arcs)
        self.run(SLOPES, as_f64(change), as_f64(mean), as_f64(final))
        return mean, final

    @cython.cfunc
    def run(self, loop: i64, a: f64s, b: f64s, c: f64s) -> cython.void:
        with cython.nogil:
            self.run_simd(loop, a, b, c)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run_simd(self, loop: i64, a: f64s, b: f64s, c: f64s) -> cython.void:
        """A constant flag makes the compiler write each loop twice, without any branch."""
        if self.has_upper:
            self.run_case(loop, a, b, c, True)
        else:
            self.run_case(loop, a, b, c, False)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def run_case(self, loop: i64, a: f64s, b: f64s, c: f64s, has_upper: cython.bint) -> cython.void:
        if loop == CLIP:
            self.fill_flows(a, b, c, has_upper)
        elif loop == PREDICT:
            self.fill_expected(a, b, c, has_upper)
        elif loop == SLOPE_LOST:
            self.add_up_slopes(a, b, has_upper)
        else:
            self.fill_slopes(a, b, c, has_upper)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fill_flows(
        self, expected: sole_f64s, slope: sole_f64s, flow: sole_f64s, has_upper: cython.bint
    ) -> cython.void:
        wanted, lower, upper, smoothing = self.wanted, self.lower, self.upper, self.smoothing
        for arc in range(self.n_arcs):
            want, bound, side, far, far_slope = wanted[arc], lower[arc], 1.0, 0.0, 0.0
            product = smoothing[arc]
            if has_upper:
                top = upper[arc]
                below, above = want - bound, top - want
                far = _slack(-max(below, above), product)
                far_slope = far / (_slack(max(below, above), product) + far)
                bound, side = top if above < below else bound, -1.0 if above < below else 1.0
            gap, last = side * (want - bound), side * expected[arc]
            slack, multiplier = _slack(gap, product), _slack(-gap, product)
            near = want + side * multiplier if gap > 0 else bound + side * slack
            likely = last if last > 0 else slack
            share = likely / (likely + multiplier)
            if has_upper:
                near -= side * far
                share *= 1 - far_slope * (slack + multiplier) / slack
            flow[arc], slope[arc], expected[arc] = near, max(share, LEAST_SLOPE), side * likely

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fill_expected(
        self, slope: f64s, speed: f64s, expected: sole_f64s, has_upper: cython.bint
    ) -> cython.void:
        wanted, lower, upper, smoothing = self.wanted, self.lower, self.upper, self.smoothing
        for arc in range(self.n_arcs):
            gap, side = wanted[arc] - lower[arc], 1.0
            if has_upper:
                above = upper[arc] - wanted[arc]
                gap, side = min(gap, above), -1.0 if above < gap else 1.0
            slack = side * _slack(gap, smoothing[arc])
            ahead, least = slack + slope[arc] * speed[arc], MEMORY * expected[arc]
            expected[arc] = max(ahead, least) if least > 0 else min(ahead, least)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add_up_slopes(self, move: f64s, speed: f64s, has_upper: cython.bint) -> cython.void:
        lost = curvature = 0.0
        for arc in range(self.n_arcs):
            product = self.smoothing[arc]
            change, size = self.length * speed[arc], move[arc] * speed[arc]
            lost += size * self.slope_of(arc, product, change, has_upper, False)
            curvature += size * self.slope_of(arc, product, change, has_upper, True)
        self.lost, self.curvature = lost, curvature

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fill_slopes(
        self, change: f64s, mean: sole_f64s, final: sole_f64s, has_upper: cython.bint
    ) -> cython.void:
        for arc in range(self.n_arcs):
            product = self.smoothing[arc]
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
def _sum(gap: f64, smoothing: f64) -> f64:
    """Return the sum of the positive slack and multiplier whose difference is `gap`."""
    return sqrt(gap * gap + 4 * smoothing)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _slack(gap: f64, smoothing: f64) -> f64:
    larger = 0.5 * (fabs(gap) + _sum(gap, smoothing))
    smaller = smoothing / larger
    return larger if gap > 0 else smaller


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _secant(one: f64, other: f64, smoothing: f64) -> f64:
    """Return the mean slope of the slack between two gaps."""
    slacks = _slack(one, smoothing) + _slack(other, smoothing)
    return slacks / (_sum(one, smoothing) + _sum(other, smoothing))
