"""The nearest flow, by Newton's method on the dual.

A metered link wants its reading plus its variance times the drop in potential, and gets that
clipped to its bounds. A link without a meter is treated as a very loose meter that reads its own
last flow. That is the proximal point method (Rockafellar, 1976): once the flow stops moving, the
link costs nothing, and its bounds have held throughout.

Steps with sharp kinks put links exactly at their bounds, and balance to the last digits. They can
stall where many bounds hold or the meters are very unequal. The smoothing method of
`balance_weights` brings them near the answer: on a small graph at once, and else if they stall.
"""

import math
from bisect import bisect_left
from functools import cached_property

import numpy as np

from flowbalance.errors import ConvergenceError
from flowbalance.graph.access import describe_link
from flowbalance.graph.components import weak_components
from flowbalance.reconciliation.problem import Floats, Problem, Solution
from flowbalance.solvers.newton.dual import Newton
from flowbalance.solvers.newton.laplacian import solver_for
from flowbalance.solvers.newton.responses import UNBOUNDED, Terms
from flowbalance.solvers.newton.rows import laid_out
from flowbalance.solvers.newton.scratch import Scratch
from flowbalance.solvers.resistances import Factor

_LOOSE = 1e4  # Times the largest variance. Each new reading gains about this factor in accuracy.
_STIFF = 1e-6  # Of the least variance: the slope given to a link at its bound, to keep it in sight.
_SHARP_STEPS = 25  # Counts on roads and on social graphs needed 5 to 13 in all.
# Smoothed kinks need some slack between the bounds. With more slack, or a wider gap at the end,
# more sharp steps had to follow on graphs with tight bounds.
_SLACK, _NEAR, _SMOOTH_STEPS = 1e-9, 1e-13, 300
_ROUGH_STEPS, _MAX_STEPS = 40, 1000  # A factorisation takes over from conjugate gradients.
_SMALL = 1000  # Up to so many nodes, even a dense factorisation is quick.
_FARTHEST = 1e30  # A step is no longer, so that its sums stay finite.
_NOISE, _BALANCED = 1e-15, 1e-11  # Of the amounts at a node: the aim, and what will do.
_STRAY = 1e-13  # Of the amounts at a set of nodes: an imbalance that counts as rounding.
_PRESSED = 1e-7  # Of a standard deviation: how far past its bound a held link wants to be.


def nearest_flow(problem: Problem) -> Solution:
    """Solve a feasible problem."""
    solver = _Solver(problem)
    if len(solver.links):
        with np.errstate(all="ignore"):  # Steps that overflow end in a ConvergenceError.
            solver.settle()
    return solver.solution()


class _Solver:
    """Works on the `links` that can move and are no loops.

    Invariant: a link's flow plus its `excess` is what it wants at the present potentials. Both are
    updated step by step, since a difference of potentials loses the digits of a small drop.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.potential = problem, np.zeros(problem.n_nodes)
        self.reading = np.nan_to_num(problem.measured)
        self.flow = self.reading.clip(problem.lower, problem.upper)
        links = np.flatnonzero((problem.lower < problem.upper) & (problem.tail != problem.head))
        self.links, self.is_loose = links, problem.is_unmeasured[links]
        self.lower, self.upper = problem.lower[links], problem.upper[links]
        self.nodes, ends = np.unique(
            [problem.tail[links], problem.head[links]], return_inverse=True
        )
        self.tail, self.head = ends.reshape(2, -1)
        self.part = weak_components(len(self.nodes), self.tail, self.head)[1]
        variance = problem.sigma[links] ** 2
        self.known = variance[~self.is_loose] if not self.is_loose.all() else np.ones(1)
        self.conductance = np.where(self.is_loose, _LOOSE * self.known.max(), variance)
        self.reading[problem.is_unmeasured] = self.flow[problem.is_unmeasured]
        self.stiff = _STIFF
        self.excess = (self.reading - self.flow)[links]

    def _approach(self) -> None:
        """Come near the answer with smoothed kinks, in units in which a node costs about 1."""
        start = self.flow.copy()
        start[self.links] += self.excess
        supply, wanted = self._residual(start)[0], start[self.links]
        both = np.tile(self.conductance, 2)
        cost = np.sum(supply**2 / np.bincount(np.append(self.tail, self.head), both))
        cost += np.sum(self.excess**2 / self.conductance)
        if not cost or (np.isinf(self.lower).all() and np.isinf(self.upper).all()):
            return
        typical = np.exp(np.log(self.known).mean())
        unit = math.sqrt(cost / len(supply) * typical)
        slack = _SLACK * np.minimum(np.sqrt(self.conductance / typical), 1)
        lower = ((self.lower - wanted) / unit - slack).clip(min=-UNBOUNDED)
        upper = ((self.upper - wanted) / unit + slack).clip(max=UNBOUNDED)
        terms = Terms(lower, upper if upper.min() < UNBOUNDED else None, self.conductance / typical)
        ends = self.tail.astype(np.int32), self.head.astype(np.int32)
        newton = Newton(*ends, terms, supply / unit, self.part)
        # Potentials that did not come near may be worse than none.
        if any(newton.step() < _NEAR for _ in range(_SMOOTH_STEPS)):
            found = newton.potential * (unit / typical)
            self._move(found, found[self.tail] - found[self.head])
            self.stiff = _STIFF

    def settle(self) -> None:
        """Take sharp steps until the nodes balance, and the unmeasured links have come to rest."""
        last, is_due, is_small = np.inf, False, len(self.nodes) <= _SMALL
        for count in range(_MAX_STEPS):
            if count == (0 if is_small else _SHARP_STEPS):
                self._approach()
            residual, error = self._residual(self.flow)
            if not np.abs(self.flow).max() < UNBOUNDED or not np.isfinite(self.potential).all():
                break
            if is_due or error <= _BALANCED:
                before = self.flow.copy()
                self._read_own_flows()
                residual, error = self._residual(self.flow)
                if not error or last / 2 < error <= _BALANCED:
                    self.flow = before if self._residual(before)[1] <= error else self.flow
                    return
            last, is_due = error, self._step(residual, is_exact=is_small or count >= _ROUGH_STEPS)
        worst = np.abs(self._residual(self.flow)[0]).argmax()
        links = self.links[(self.tail == worst) | (self.head == worst)]
        named = ", ".join(describe_link(self.problem.graph, link) for link in links[:3])
        raise ConvergenceError(
            f"floats cannot balance the links {named}, since sigma ranges from "
            f"{math.sqrt(self.known.min()):g} to {math.sqrt(self.known.max()):g}. Make the best "
            "meters exact with sigma 0, or leave the worst unmeasured."
        )

    def _residual(self, flow: Floats) -> tuple[Floats, float]:
        """Return what each node has yet to send, and the most that is, as a part of its amounts."""
        unsent, size = self.problem.unsent(flow)[self.nodes], self.problem.sizes(flow)[self.nodes]
        size += 1e-4 * size.max() + 1e-200  # Rounding elsewhere reaches idle nodes.
        is_open = np.isin(self.nodes, self.problem.boundary[:1])
        unsent[is_open | (np.abs(unsent) <= _NOISE * size)] = 0
        error = float(np.max(np.abs(unsent) / size))
        # Rounding stays among the nodes that free links join, or it would push on the other links.
        is_free = self.excess == 0
        piece = weak_components(len(size), self.tail[is_free], self.head[is_free])[1]
        over, total = np.bincount(piece, unsent), np.bincount(piece, size)
        over[piece[is_open]] = 0
        is_rounding = np.abs(over) <= _STRAY * total
        unsent -= (over * is_rounding / total)[piece] * size
        # What a component still has over goes to the boundary, or to the pieces that are short.
        share = np.where(is_rounding[piece], 1e-30 * size, size)
        share = np.where(np.isin(self.part, self.part[is_open]), is_open, share)
        over = np.bincount(self.part, unsent)[self.part]
        return unsent - over * (share / np.bincount(self.part, share)[self.part]), error

    def _read_own_flows(self) -> None:
        """Let each unmeasured link take its present flow for its reading."""
        moved = (self.flow - self.reading)[self.links] * self.is_loose
        np.copyto(self.reading, self.flow, where=self.problem.is_unmeasured)
        self._shift(self.excess + moved)

    def _step(self, residual: Floats, is_exact: bool) -> bool:
        """Take a Newton step, and tell whether it went about all the way."""
        slope = np.where(self.excess == 0, self.conductance, self.stiff * self.known.min())
        if is_exact:
            self._factor.factorise(slope)
            direction, drop = self._factor.potentials(residual), self._factor.drops(residual)
        else:
            layout, solver = self._iterative
            direction = solver.prepare(slope[layout.edges])(residual[layout.nodes], 1e-5)
            direction = direction[layout.number]
            drop = direction[self.tail] - direction[self.head]
        was_free = self.excess == 0
        length = self._line_search(drop, float(np.sum(slope * drop * drop)))
        self._move(length * direction, length * drop)
        if length > 1.5:  # Links at their bounds held the step back.
            self.stiff = max(self.stiff / (10 * length), 1 / _FARTHEST)
        elif length < 0.5:
            self.stiff = min(10 * self.stiff, _STIFF)
        return abs(length - 1) < 0.01 and np.array_equal(was_free, self.excess == 0)

    @cached_property
    def _factor(self) -> Factor:
        return Factor(len(self.nodes), self.tail, self.head)

    @cached_property
    def _iterative(self) -> tuple:
        layout = laid_out(len(self.nodes), self.tail.astype(np.int32), self.head.astype(np.int32))
        return layout, solver_for(
            layout.rows, self.part[layout.nodes].astype(np.int32), Scratch(), False
        )

    def _line_search(self, drop: Floats, rise: float) -> float:
        """Find where the dual stops rising. Its slope falls while a link is between its bounds."""
        moves = drop != 0
        flow, speed = self.flow[self.links], (self.conductance * drop)[moves]
        times = [(b - flow - self.excess)[moves] / speed for b in (self.lower, self.upper)]
        enters, leaves = np.minimum(*times).clip(0), np.maximum(*times).clip(0)
        bend = speed * drop[moves]

        def lost(length: float) -> float:
            return float(np.sum(bend * (np.minimum(leaves, length) - np.minimum(enters, length))))

        if abs(lost(1.0) - rise) <= 1e-9 * rise:
            return 1.0
        kinks = np.unique(np.r_[0, enters, leaves, _FARTHEST].clip(max=_FARTHEST))
        at = bisect_left(kinks, rise, key=lost)
        if at == len(kinks):  # Only rounding makes the dual of a feasible problem rise for ever.
            return max(float(kinks[-2]), 1.0)
        low, high = kinks[at - 1], kinks[at]
        return float(low + (high - low) * (rise - lost(low)) / (lost(high) - lost(low)))

    def _move(self, direction: Floats, drop: Floats) -> None:
        self.potential[self.nodes] += direction
        self._shift(self.excess + self.conductance * drop)

    def _shift(self, change: Floats) -> None:
        flow = self.flow[self.links]
        allowed = change.clip(self.lower - flow, self.upper - flow)
        self.excess = change - allowed
        inside = (flow + allowed).clip(self.lower, self.upper)
        bound = np.where(self.excess > 0, self.upper, self.lower)
        self.flow[self.links] = np.where(self.excess == 0, inside, bound)

    def solution(self) -> Solution:
        """Return the flow, with potentials that are level along each free unmeasured link."""
        problem, potential = self.problem, self.potential
        is_level = problem.is_unmeasured & (problem.lower < problem.upper)
        is_loose = is_level.copy()
        is_level[self.links] &= self.excess == 0
        while True:
            group = weak_components(
                problem.n_nodes, problem.tail[is_level], problem.head[is_level]
            )[1]
            potential = potential[np.unique(group, return_index=True)[1]][group]
            drop = potential[problem.tail] - potential[problem.head]
            bound = np.where(drop > 0, problem.upper, problem.lower)
            if not (is_wrong := is_loose & (drop != 0) & (self.flow != bound)).any():
                break
            is_level |= is_wrong
        scale = np.where(problem.is_metered, problem.sigma, math.sqrt(self.known.max()))
        past = np.where(problem.is_metered, (self.reading - self.flow) / scale, 0) + scale * drop
        is_held = np.where(past > 0, problem.upper, problem.lower) == self.flow
        is_held = (is_held & (np.abs(past) > _PRESSED)) | (problem.lower == problem.upper)
        return Solution(self.flow, potential[problem.merged], is_held)
