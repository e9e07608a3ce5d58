"""The flow of least sum of squares that meets supplies and lower bounds, by Newton on its dual.

For node potentials y, the best flow on an arc is ``max(lower, y[tail] - y[head])``, and the
potentials are optimal when that meets the supplies. The kink of the max stalls Newton's method, so
it is rounded off: the flow stands `slack` above its bound and `force` above the potential drop,
with ``slack * force = smoothing``. The smoothing is driven to 0, and the duality gap with it.

Each step solves one Laplacian system, whose edge weights are the slopes of the rounded max.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import inner, kernel
from flowbalance.solvers.conjugate_gradients import LaplacianSolver

UNBOUNDED = -1e100

_LEAST_SMOOTHING = 1e-40
_LEAST_SLOPE = 1e-30
_MEMORY = 0.3  # An expected slack keeps at least this part of its last value.
_NO_LIFT = np.empty(0)
_CENTRED = 0.3  # The smoothing falls once a step gains less than this part of its gap.


class Arcs(NamedTuple):
    """Arcs with a least flow each, which may be `UNBOUNDED`. Every node must have an arc."""

    tail: np.ndarray
    head: np.ndarray
    lower: np.ndarray


class Rounding(NamedTuple):
    """The product of slack and force: `smoothing`, plus the arc's `lift` unless that is empty."""

    smoothing: float
    lift: np.ndarray


def newton_steps(
    arcs: Arcs, supply: np.ndarray, component: np.ndarray, lift: np.ndarray = _NO_LIFT
) -> Iterator[tuple[np.ndarray, float]]:
    """Yield ever better potentials, each with an estimate of its relative duality gap.

    The supplies and the positive lower bounds must be scaled to a mean square near 1.
    `component` numbers the connected components, in each of which the supplies sum to 0.

    `lift` is further smoothing for each arc, which is not driven to 0 and so holds the flow off its
    bound. The caller may change it in place between steps.
    """
    n_arcs = len(arcs.tail)
    solver = LaplacianSolver(len(supply), arcs.tail, arcs.head)
    potential, smoothing, length = np.zeros(len(supply)), 0.005, 1.0
    gap, move, expected = -arcs.lower, np.zeros(n_arcs), np.zeros(n_arcs)
    slope = np.empty(n_arcs)
    while True:
        residual = supply.copy()
        rounding = Rounding(smoothing, lift)
        cost = _linearise(arcs, potential, rounding, expected, gap, slope, residual)
        # A step that was cut short met nodes that a rough solve gets wrong.
        residual = _centred(residual, component)
        direction = _centred(
            solver.solve(slope, residual, 0.1 if length > 0.8 else 0.01), component
        )
        decrement = float(np.sum(residual * direction))
        _predict(arcs, direction, rounding, gap, slope, move, expected)
        length = _line_search(gap, move, rounding, decrement)
        potential += length * direction
        yield potential, (2 * n_arcs * smoothing + decrement) / cost
        if decrement < _CENTRED * n_arcs * smoothing:
            cut = 0.02 if abs(length - 1) < 0.05 else 0.1
            smoothing = max(cut * smoothing, _LEAST_SMOOTHING)


def _centred(values: np.ndarray, component: np.ndarray) -> np.ndarray:
    """Take out each component's mean, along which rounding would let potentials drift unchecked."""
    return values - (np.bincount(component, values) / np.bincount(component).clip(1))[component]


@inner
def _split(gap: float, rounding: Rounding, arc: int) -> tuple[float, float]:
    """Return the positive slack and force whose difference is `gap`."""
    smoothing = rounding.smoothing + (rounding.lift[arc] if len(rounding.lift) else 0.0)
    larger = 0.5 * (abs(gap) + np.sqrt(gap * gap + 4 * smoothing))
    smaller = smoothing / larger
    return (larger if gap > 0 else smaller), (smaller if gap > 0 else larger)


@kernel
def _linearise(
    arcs: Arcs,
    potential: np.ndarray,
    rounding: Rounding,
    expected: np.ndarray,
    gap: np.ndarray,
    slope: np.ndarray,
    residual: np.ndarray,
) -> float:
    """Fill `gap` and `slope`, take the flow out of `residual`, and return its sum of squares.

    The slope uses the slack that the last step `expected`, as a primal-dual method would. An arc
    that is about to leave its bound then resists the step before the step overshoots it.
    """
    tail, head, lower = arcs
    cost = 0.0
    for arc in range(len(tail)):
        drop = potential[tail[arc]] - potential[head[arc]]
        gap[arc] = drop - lower[arc]
        slack, force = _split(gap[arc], rounding, arc)
        flow = drop + force if gap[arc] > 0 else lower[arc] + slack
        residual[tail[arc]] -= flow
        residual[head[arc]] += flow
        cost += flow * flow
        likely = expected[arc] if expected[arc] > 0 else slack
        slope[arc] = max(likely / (likely + force), _LEAST_SLOPE)
    return cost


@kernel
def _predict(
    arcs: Arcs,
    direction: np.ndarray,
    rounding: Rounding,
    gap: np.ndarray,
    slope: np.ndarray,
    move: np.ndarray,
    expected: np.ndarray,
) -> None:
    """Fill in how far a full step would `move` each gap, and the slack that it would leave."""
    for arc in range(len(gap)):
        move[arc] = direction[arcs.tail[arc]] - direction[arcs.head[arc]]
    for arc in range(len(gap)):
        slack = _split(gap[arc], rounding, arc)[0]
        before = expected[arc] if expected[arc] > 0 else slack
        expected[arc] = max(slack + slope[arc] * move[arc], _MEMORY * before)


def _line_search(gap: np.ndarray, move: np.ndarray, rounding: Rounding, decrement: float) -> float:
    """Find where the concave dual stops rising, by Newton's method inside a bracket."""
    if not decrement > 0:
        return 0.0
    length, low, high = 1.0, 0.0, np.inf
    for _ in range(60):
        lost, curvature = _slope_lost(gap, move, rounding, length)
        rise = decrement - lost
        if abs(rise) < 0.1 * decrement:
            return length
        low, high = (length, high) if rise > 0 else (low, length)
        length += rise / max(curvature, 1e-300)
        if not low < length < min(high, 4 * low + 1):
            length = 4 * low if high == np.inf else max(np.sqrt(low * high), 0.2 * high)
    return low


@kernel
def _slope_lost(
    gap: np.ndarray, move: np.ndarray, rounding: Rounding, length: float
) -> tuple[float, float]:
    """Return how far the dual's slope falls over a step of this length, and its rate of fall."""
    lost = curvature = 0.0
    for arc in range(len(gap)):
        slack_before, force_before = _split(gap[arc], rounding, arc)
        slack, force = _split(gap[arc] + length * move[arc], rounding, arc)
        secant = (slack + slack_before) / (slack + slack_before + force + force_before)
        lost += move[arc] * move[arc] * secant
        curvature += move[arc] * move[arc] * slack / (slack + force)
    return length * lost, curvature
