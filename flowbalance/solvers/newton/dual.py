"""The cheapest flow for convex costs, by a smoothing Newton method on the dual.

Given node potentials, each arc *wants* the flow at which its marginal cost equals the drop in
potential along it, and gets that flow clipped to its bounds. The potentials are optimal when these
flows meet the supplies. The kinks of the clipping stall Newton's method, so they are smoothed.
The smoothing is driven to 0, and the duality gap with it.

Each step solves one Laplacian system, whose edge weights are the slopes of the arcs' flows.
"""

import math

import numpy as np

from flowbalance.solvers.newton.laplacian import solver_for
from flowbalance.solvers.newton.responses import Exponential, Linear, SlopeLost, Terms
from flowbalance.solvers.newton.rows import laid_out
from flowbalance.solvers.newton.scratch import SPARE, Scratch
from flowbalance.solvers.sums import add_multiple, inner_product, take_off_sums

_FIRST_SMOOTHING, _LEAST_SMOOTHING = 0.005, 1e-40
_NEAR = 1e-3  # The relative gap from which steps converge quickly.
_CENTRED = 0.3  # The smoothing falls once a step gains less than this part of its gap.


class Newton:
    """Ever better `potential`s. The problem must be scaled to a cost of about 1 per node.

    Every node must have an arc. `component` numbers the connected components, in each of which the
    supplies sum to 0.
    """

    def __init__(
        self,
        tail: np.ndarray,
        head: np.ndarray,
        terms: Terms,
        supply: np.ndarray,
        component: np.ndarray,
    ) -> None:
        self._rows, nodes, self._order, self._number, self._sign = laid_out(len(supply), tail, head)
        self._supply, self._potential = supply[nodes], np.zeros(len(supply))
        component, self._scratch = component[nodes].astype(np.int32), Scratch()
        self._components = component, int(component.max()) + 1
        self._solver = solver_for(self._rows, component, self._scratch, terms.are_mild)
        terms = Terms._make(a if a is None else a[self._order] for a in terms)
        self._response = Linear(terms) if terms.base is None else Exponential(terms, supply)
        self._smoothing, self._length, self._error = _FIRST_SMOOTHING, 1.0, 1.0

    @property
    def potential(self) -> np.ndarray:
        """The best so far, in the caller's order of nodes."""
        return self._potential[self._number]

    def start_from(self, potential: np.ndarray) -> None:
        """Take these potentials in place of zeros."""
        self._potential[self._number] = potential

    def set_barrier(self, barrier: np.ndarray) -> None:
        """Hold each linear arc off its one bound, by smoothing its kink this much more."""
        self._response.barrier = barrier[self._order]

    def linearize(self, flow: np.ndarray, conductance: np.ndarray) -> None:
        """Make each arc want this flow at the present drop, with this conductance."""
        self._response.conductance = conductance = conductance[self._order]
        drop = self._drops(self._potential, "wanted")
        wanted = np.log(flow) if isinstance(self._response, Exponential) else flow
        self._response.offset = wanted[self._order] - conductance * drop

    def step(self) -> float:
        """Improve the potentials, and return an estimate of the relative duality gap."""
        point = self._response.at(
            self._drops(self._potential, "wanted"), self._smoothing, self._scratch
        )
        residual = self._rows.unsent(self._sign, self._supply, point.flow)
        # A rough solve gets light nodes wrong. That shows in a short step, and matters at the end.
        accuracy = 0.1 if self._length > 0.8 and self._error > _NEAR else 0.03
        is_settled = abs(self._length - 1) < 0.02 and self._error < _NEAR
        direction = self._solver.prepare(point.slope, is_settled)(residual, accuracy)
        take_off_sums(direction, *self._components)  # Or rounding would let the potentials drift.
        decrement = inner_product(residual, direction)
        slope_lost = point.along(self._drops(direction, SPARE))
        self._length = self._line_search(slope_lost, decrement)
        add_multiple(self._potential, self._length, direction)
        gap = self._response.n_kinks * self._smoothing
        if gap and decrement < _CENTRED * gap:
            cut = 0.02 if abs(self._length - 1) < 0.05 else 0.1
            if self._error < _NEAR:  # The better centred, the further it may fall.
                cut *= min(max(10 * decrement / gap, 0.05), 1)
            self._smoothing = max(cut * self._smoothing, _LEAST_SMOOTHING)
        self._error = (2 * gap + decrement) / max(point.cost, decrement, 1e-300)
        return self._error

    def release(self) -> None:
        """Give back the memory that only a step needs."""
        self._scratch.release()

    def _drops(self, potential: np.ndarray, name: str) -> np.ndarray:
        return self._rows.drops(self._sign, potential, self._scratch(name, len(self._sign)))

    def _line_search(self, slope_lost: SlopeLost, decrement: float) -> float:
        """Find where the concave dual stops rising, by Newton's method inside a bracket."""
        if not decrement > 0:
            return 0.0
        length, low, high = 1.0, 0.0, np.inf
        for _ in range(60):
            lost, curvature = slope_lost(length)
            rise = decrement - lost
            if abs(rise) < 0.1 * decrement:
                return length
            low, high = (length, high) if rise > 0 else (low, length)
            length += rise / max(curvature, 1e-300)
            is_steep = rise < -5 * decrement and isinstance(self._response, Exponential)
            if is_steep or not low < length < min(high, 4 * low + 1):
                length = 4 * low if high == np.inf else max(math.sqrt(low * high), 0.2 * high)
        return low
