"""The cheapest circulation for convex costs of any range, by an interior point method.

This is Mehrotra's predictor-corrector. Each bound has a positive *slack* and *multiplier*, whose
products fall to 0 together. Flows and potentials are exact integers, and only the steps are floats.
A later step can therefore mend whatever an earlier one got wrong, however small that is.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flowbalance.solvers.newton.fixed_point import FixedPoint
from flowbalance.solvers.newton.nested import NestedClusters

Margins = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Takes the flows and their changes, and returns the arcs' marginal costs and their slopes."""

_REACH = 0.99  # Of the way to the nearest bound: the usual choice.
_ROUGH, _FINE = 1e-3, 1e-6  # The accuracy of the predictor's system, and of the corrector's.


class Arcs(NamedTuple):
    """Bounds may be infinite, or equal. A change is measured from `origin`."""

    tail: np.ndarray
    head: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    origin: np.ndarray


class _Direction(NamedTuple):
    shifts: np.ndarray
    flow: np.ndarray
    slack: np.ndarray
    multiplier: np.ndarray


class InteriorPoint:
    """Ever better `flow`s. Some circulation must be off both bounds wherever those differ."""

    def __init__(self, n_nodes: int, arcs: Arcs, margins: Margins) -> None:
        is_free = arcs.lower < arcs.upper
        amounts = np.abs(np.concatenate(arcs[2:]))
        self._amounts, self._margins = FixedPoint(amounts[amounts < np.inf]), margins
        self._free, self._origin = np.flatnonzero(is_free), self._amounts.whole(arcs.origin)
        self._tail, self._head = arcs.tail[is_free], arcs.head[is_free]
        bounds = np.append(arcs.lower[is_free], arcs.upper[is_free])
        finite = np.flatnonzero(np.isfinite(bounds))
        self._bound, self._arc = self._amounts.whole(bounds[finite]), finite % len(self._free)
        self._side = np.where(finite < len(self._free), 1.0, -1.0)

        # The method is sure of its way from slacks and multipliers above those of the optimum.
        near = arcs.origin.clip(arcs.lower, arcs.upper)
        size, self._rank = np.abs(near).sum(), np.bincount(arcs.tail, np.abs(near), n_nodes)
        inset = np.minimum(size, (arcs.upper - arcs.lower) / 2)
        base, lift = near.copy(), np.zeros(len(near))
        for bound, side in (arcs.upper, -1), (arcs.lower, 1):
            is_close = side * (near - bound) <= inset
            base[is_close], lift[is_close] = bound[is_close], side * inset[is_close]
        self._flow = self._amounts.whole(base) + self._amounts.whole(lift)
        self._potential = np.zeros(n_nodes, object)
        self._supply = self._net(arcs.head[~is_free], arcs.tail[~is_free], self._flow[~is_free])
        self._measure()
        steepest = (np.abs(self._price) + size * self._slope).max(initial=0)
        self._multiplier = steepest * size / self._slack
        least = amounts[amounts > 0].min(initial=1)
        self._prices = FixedPoint(np.append(self._price, least * self._slope))

    @property
    def potential(self) -> np.ndarray:
        """Fractions. Each connected part has 0 at its heaviest node, where rounding is left."""
        from scipy.sparse import csgraph, csr_array

        ends, n_nodes = (self._tail, self._head), len(self._rank)
        graph = csr_array((np.ones(len(self._tail)), ends), (n_nodes, n_nodes))
        part = csgraph.connected_components(graph, directed=False)[1]
        order = np.argsort(-self._rank, kind="stable")
        root = order[np.unique(part[order], return_index=True)[1]]
        return self._prices.fractions(self._potential - self._potential[root[part]])

    @property
    def is_spent(self) -> bool:
        """Whether a slack or a multiplier has become too small to hold."""
        least_slack, least_multiplier = (
            self._slack.min(initial=np.inf),
            self._multiplier.min(initial=np.inf),
        )
        return not (least_slack > self._amounts.faintest and least_multiplier > 0)

    def step(self) -> float:
        """Improve the flows and the potentials. Return the duality gap before the step."""
        slack, multiplier = self._slack, self._multiplier
        drop = self._prices.floats(self._potential[self._tail] - self._potential[self._head])
        self._gain = drop - self._price
        self._conductance = 1 / (self._slope + self._on_arcs(multiplier / slack))
        self._basis = NestedClusters(self._tail, self._head, self._conductance, self._rank)
        self._unsent = self._supply - self._net(self._tail, self._head, self._flow[self._free])

        error = self._gain + self._on_arcs(self._side * multiplier)
        gap, misfit = (slack * multiplier).sum(), (self._conductance * error * error).sum()
        guess = self._direction(np.zeros(len(slack)), _ROUGH)[0]
        length = self._longest(guess, 1.0)
        left = ((slack + length * guess.slack) * (multiplier + length * guess.multiplier)).sum()
        # The products wait for the misfit, which a cost that is not quadratic brings back.
        target = max(gap * (left / gap) ** 3, min(gap, misfit / 10)) / len(slack) if gap else 0.0
        way, change = self._direction(target - length * guess.slack * guess.multiplier, _FINE)
        length = self._longest(way, _REACH)

        digits = int(length * 2**60)
        self._flow[self._free] += change * digits >> 60
        self._potential += self._basis.potentials(self._prices.whole(length * way.shifts))
        self._multiplier = multiplier + length * way.multiplier
        self._measure()
        return float(gap + misfit)

    def _measure(self) -> None:
        """Round the state to floats, each after the subtraction that would cost it digits."""
        floats, free = self._amounts.floats, self._free
        self.flow = floats(self._flow)
        self._slack = self._side * floats(self._flow[free[self._arc]] - self._bound)
        price, slope = self._margins(self.flow, floats(self._flow - self._origin))
        self._price, self._slope = price[free], slope[free]

    def _direction(self, products: np.ndarray, tolerance: float) -> tuple[_Direction, np.ndarray]:
        """Aim at these products. Also return the change of flow in integers, exactly balanced."""
        wanted = self._conductance * (
            self._gain + self._on_arcs(self._side * products / self._slack)
        )
        forest, carried = self._basis.carry(self._unsent)
        missing = -wanted
        missing[forest] += self._amounts.floats(carried)
        shifts, drops = self._basis.solve(missing, tolerance)
        flow = wanted + self._conductance * drops
        if not np.isfinite(flow).all():
            raise OverflowError
        # The forest's arcs give way most easily, so they take up the error of the solution.
        change = self._amounts.whole(flow)
        change[forest] += self._basis.carry(
            self._unsent - self._net(self._tail, self._head, change)
        )[1]
        flow[forest] = self._amounts.floats(change[forest])
        slack = self._side * flow[self._arc]
        multiplier = (products - self._multiplier * slack) / self._slack - self._multiplier
        return _Direction(shifts, flow, slack, multiplier), change

    def _longest(self, way: _Direction, reach: float) -> float:
        """Return the length, up to 1, that takes at most `reach` of any slack or multiplier."""
        fastest = np.append(way.slack / self._slack, way.multiplier / self._multiplier).min(
            initial=0
        )
        return float(reach / max(-fastest, reach))

    def _on_arcs(self, of_bounds: np.ndarray) -> np.ndarray:
        return np.bincount(self._arc, of_bounds, len(self._free))

    def _net(self, tail: np.ndarray, head: np.ndarray, flow: np.ndarray) -> np.ndarray:
        net = np.zeros(len(self._rank), object)
        np.add.at(net, tail, flow)
        np.subtract.at(net, head, flow)
        return net
