"""The loops over the arcs in a Newton step, around a clipping with rounded kinks.

At a bound, the flow stands `slack` inside it and `force` beyond what is wanted, with
``slack * force = rounding``. Gathering and scattering have loops of their own, so that those with
square roots run on several arcs at once. Without upper bounds, their code is not compiled in.
"""

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner, vector_kernel

_LEAST_SLOPE = 1e-30
_MEMORY = 0.3  # An expected slack keeps at least this part of its last value.


@bare_kernel
def drops(tail: np.ndarray, head: np.ndarray, potential: np.ndarray, drop: np.ndarray) -> None:
    """Fill in the drop in potential along each arc."""
    for arc in range(len(drop)):
        drop[arc] = potential[tail[arc]] - potential[head[arc]]


@bare_kernel
def send(tail: np.ndarray, head: np.ndarray, flow: np.ndarray, supply: np.ndarray) -> None:
    """Take the flow out of the supplies."""
    for arc in range(len(flow)):
        supply[tail[arc]] -= flow[arc]
        supply[head[arc]] += flow[arc]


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
    rounding: np.ndarray,
    expected: np.ndarray,
    slacks: np.ndarray,
    slope: np.ndarray,
    flow: np.ndarray,
) -> None:
    """Fill in each arc's flow, its slope, and its slack at the nearer bound, negated at the upper.

    The slope uses the slack that the last step `expected`, as a primal-dual method would. An arc
    that is about to leave its bound then resists the step before the step overshoots it.
    """
    for arc in range(len(wanted)):
        want, bound, side, far_force, far_slope = wanted[arc], lower[arc], 1.0, 0.0, 0.0
        if upper is not None:
            below, above = want - bound, upper[arc] - want
            far_slack, far_force = _split(max(below, above), rounding[arc])
            far_slope = far_force / (far_slack + far_force)
            bound, side = (upper[arc], -1.0) if above < below else (bound, side)
        gap = side * (want - bound)
        slack, force = _split(gap, rounding[arc])
        flow[arc] = (want + side * force if gap > 0 else bound + side * slack) - side * far_force
        likely = side * expected[arc] if side * expected[arc] > 0 else slack
        share = likely / (likely + force)
        if upper is not None:
            share *= 1 - far_slope * (slack + force) / slack
        slope[arc] = max(share, _LEAST_SLOPE)
        slacks[arc], expected[arc] = side * slack, side * likely


@bare_kernel
def predict(slacks: np.ndarray, slope: np.ndarray, speed: np.ndarray, expected: np.ndarray) -> None:
    """Fill in the slack that a full step would leave."""
    for arc in range(len(slacks)):
        ahead, least = slacks[arc] + slope[arc] * speed[arc], _MEMORY * expected[arc]
        expected[arc] = max(ahead, least) if least > 0 else min(ahead, least)


@vector_kernel
def slope_lost(
    wanted: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray | None,
    rounding: np.ndarray,
    move: np.ndarray,
    speed: np.ndarray,
    length: float,
) -> tuple[float, float]:
    """Return how far the dual's slope falls over a step of this length, and its rate of fall."""
    lost = curvature = 0.0
    for arc in range(len(wanted)):
        mean, final = _slopes_between(wanted, lower, upper, rounding, arc, length * speed[arc])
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
        mean[arc], final[arc] = _slopes_between(wanted, lower, upper, rounding, arc, change[arc])


@inner
def _slopes_between(
    wanted: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray | None,
    rounding: np.ndarray,
    arc: int,
    change: float,
) -> tuple[float, float]:
    """Each bound takes its own share off the slope of 1. The nearer one's is computed directly."""
    gap, product = wanted[arc] - lower[arc], rounding[arc]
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
