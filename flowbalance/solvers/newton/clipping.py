"""The loops over the arcs in a Newton step, around a clipping with rounded kinks.

At a bound, the flow stands `slack` inside it and `force` beyond what is wanted, with
``slack * force = rounding``. No loop here looks at a node, so each runs on several arcs at once.
Without upper bounds, the code for them is not compiled in. Where `rounding` is None, it is the
number `even` on every arc.
"""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner, vector_kernel

_LEAST_SLOPE = 1e-30
_MEMORY = 0.3  # An expected slack keeps at least this part of its last value.


@inner
def _split(gap: float, rounding: float) -> tuple[float, float]:
    """Return the positive slack and force whose difference is `gap`."""
    larger = 0.5 * (abs(gap) + np.sqrt(gap * gap + 4 * rounding))
    smaller = rounding / larger
    return (larger if gap > 0 else smaller), (smaller if gap > 0 else larger)


@bare_kernel
def clip(
    wanted: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray | None,
    rounding: np.ndarray | None,
    expected: np.ndarray,
    slope: np.ndarray,
    flow: np.ndarray,
    even: float,
) -> None:
    """Fill in each arc's flow and its slope.

    The slope uses the slack that the last step `expected`, as a primal-dual method would. An arc
    that is about to leave its bound then resists the step before the step overshoots it. A slack
    is at the nearer bound, and negated at the upper.
    """
    for arc in range(len(wanted)):
        want, bound, side, far_force, far_slope = wanted[arc], lower[arc], 1.0, 0.0, 0.0
        product = even if rounding is None else rounding[arc]
        if upper is not None:
            below, above = want - bound, upper[arc] - want
            far_slack, far_force = _split(max(below, above), product)
            far_slope = far_force / (far_slack + far_force)
            bound, side = (upper[arc], -1.0) if above < below else (bound, side)
        gap = side * (want - bound)
        slack, force = _split(gap, product)
        flow[arc] = (want + side * force if gap > 0 else bound + side * slack) - side * far_force
        likely = side * expected[arc] if side * expected[arc] > 0 else slack
        share = likely / (likely + force)
        if upper is not None:
            share *= 1 - far_slope * (slack + force) / slack
        slope[arc] = max(share, _LEAST_SLOPE)
        expected[arc] = side * likely


@bare_kernel
def predict(
    wanted: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray | None,
    rounding: np.ndarray | None,
    slope: np.ndarray,
    speed: np.ndarray,
    expected: np.ndarray,
    even: float,
) -> None:
    """Fill in the slack that a full step would leave."""
    for arc in range(len(wanted)):
        gap, side = wanted[arc] - lower[arc], 1.0
        if upper is not None:
            above = upper[arc] - wanted[arc]
            gap, side = (above, -1.0) if above < gap else (gap, side)
        slack = side * _split(gap, even if rounding is None else rounding[arc])[0]
        ahead, least = slack + slope[arc] * speed[arc], _MEMORY * expected[arc]
        expected[arc] = max(ahead, least) if least > 0 else min(ahead, least)


@vector_kernel
def slope_lost(
    wanted: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray | None,
    rounding: np.ndarray | None,
    move: np.ndarray,
    speed: np.ndarray,
    even: float,
    length: float,
) -> tuple[float, float]:
    """Return how far the dual's slope falls over a step of this length, and its rate of fall."""
    lost = curvature = 0.0
    for arc in range(len(wanted)):
        product = even if rounding is None else rounding[arc]
        mean, final = _slopes_between(wanted, lower, upper, product, arc, length * speed[arc])
        lost += move[arc] * speed[arc] * mean
        curvature += move[arc] * speed[arc] * final
    return length * lost, curvature


@bare_kernel
def slopes(
    wanted: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray | None,
    rounding: np.ndarray,
    change: np.ndarray,
    mean: np.ndarray,
    final: np.ndarray,
) -> None:
    """Fill in the mean slope of each flow as what it wants changes, and its slope at the end."""
    for arc in range(len(wanted)):
        mean[arc], final[arc] = _slopes_between(
            wanted, lower, upper, rounding[arc], arc, change[arc]
        )


@inner
def _slopes_between(
    wanted: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray | None,
    product: float,
    arc: int,
    change: float,
) -> tuple[float, float]:
    """Each bound takes its own share off the slope of 1. The nearer one's is computed directly."""
    gap = wanted[arc] - lower[arc]
    if upper is None:
        after = _split(gap + change, product)
        return _secant(_split(gap, product), after), _secant(after, after)
    above = upper[arc] - wanted[arc]
    change = -change if above < gap else change
    near, far = min(gap, above), -max(gap, above)
    before, after = _split(near, product), _split(near + change, product)
    far_before, far_after = _split(far, product), _split(far + change, product)
    # Across the whole range the two shares cancel, but the flow's place within it is accurate.
    width = upper[arc] - lower[arc]
    across = width / change * (_secant(after, far_after) - _secant(before, far_before))
    mean = (
        across if abs(change) > width else _secant(before, after) - _secant(far_before, far_after)
    )
    return mean, _secant(after, after) - _secant(far_after, far_after)


@inner
def _secant(one: tuple[float, float], other: tuple[float, float]) -> float:
    """Return the mean slope of the slack between two gaps, from their slacks and forces."""
    return (one[0] + other[0]) / (one[0] + other[0] + one[1] + other[1])
