"""Solving a sequence of weighted Laplacian systems on one graph.

Small and sparse graphs have nodes eliminated first. What remains goes to conjugate gradients, with
rough clusters for a preconditioner, and fine ones once those fall behind. On a graph that is very
many links across an approximate Cholesky factor follows. A factor costs hundreds of iterations, so
it is kept while it serves. Every choice rests on counts, which keeps results repeatable.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from flowbalance.cholesky import approximate_factor
from flowbalance.solvers.newton.clusters import Clusters
from flowbalance.solvers.newton.conjugate_gradients import ConjugateGradients
from flowbalance.solvers.newton.elimination import Elimination
from flowbalance.solvers.newton.rows import GROUNDING, Rows, laid_out
from flowbalance.solvers.newton.scratch import Scratch
from flowbalance.solvers.sums import take_off_sums

Solve = Callable[[np.ndarray, float], np.ndarray]
"""Takes a right-hand side, which it may overwrite, and a tolerance in the energy norm."""

_FEWEST_EDGES, _SPARSE = 2000, 3  # In all, and per node.
_NO_HUB = 64  # Each elimination looks through the edges of the node's neighbours.
_MAX_DEGREE = 5  # On a large graph, a node of higher degree adds more edges than it is worth.
_SMALL_UPDATES = 30_000  # These take about as long as the calls of a few conjugate gradient steps.
_NEGLIGIBLE = 1e-5  # Of the lighter end's diagonal; such an edge stays out of the factor.
_ROUGH_STEPS, _FINE_STEPS, _STALE_STEPS, _FACTORED_STEPS = 30, 150, 20, 200


def solver_for(
    rows: Rows, component: np.ndarray, scratch: Scratch, is_mild: bool
) -> "Iterative | SchurComplement":
    """Choose a solver for these edges, given each node's connected component.

    Small systems are solved exactly if their weights are mild. Where those span many orders of
    magnitude, Newton's method converges more often on the rough steps of conjugate gradients.
    """
    n_nodes, n_edges = len(component), len(rows.nodes)
    if n_edges < _FEWEST_EDGES and is_mild:
        plan = Elimination(rows, n_nodes, _SMALL_UPDATES)
        if not plan.edges_left.size:
            return SchurComplement(plan, component, scratch)
    elif _FEWEST_EDGES <= n_edges <= _SPARSE * n_nodes:
        degree = np.diff(rows.firsts) + np.bincount(rows.nodes, minlength=n_nodes)
        if degree.max() <= _NO_HUB:
            n_updates = n_nodes * _MAX_DEGREE * (_MAX_DEGREE - 1) // 2
            return SchurComplement(Elimination(rows, _MAX_DEGREE, n_updates), component, scratch)
    return Iterative(rows, component, scratch)


class Iterative:
    """Solves by conjugate gradients. An answer that misses its tolerance still points downhill."""

    def __init__(
        self, rows: Rows, component: np.ndarray, scratch: Scratch, is_fine: bool = False
    ) -> None:
        self._rows, self._scratch, self._is_fine = rows, scratch, is_fine
        self._components = component.astype(np.int32, copy=False), int(component.max()) + 1
        self._clusters: Clusters | None = None
        self._factor: Any = None

    def prepare(self, weight: np.ndarray, is_like_last: bool = False) -> Solve:
        """Return the solver for these weights of the edges, which serves until the next call.

        A system that `is_like_last` tries the last one's clusters first, which saves up to a
        seventh of the time on roads.
        """
        diagonal = self._rows.diagonal(weight)
        multiply = partial(
            self._rows.product, weight, GROUNDING * diagonal, np.empty(len(diagonal))
        )

        @cache
        def clusters(is_fine: bool) -> Clusters:
            self._clusters = Clusters(self._rows, weight, diagonal, self._scratch, is_fine)
            return self._clusters

        def preconditioners() -> Iterator[tuple[Any, int]]:
            """Yield ever stronger ones, each with the number of steps that it may take."""
            if is_like_last and self._clusters is not None and self._factor is None:
                self._clusters.refresh(diagonal)
                yield self._clusters, _ROUGH_STEPS
            if not self._is_fine:
                yield clusters(False), _ROUGH_STEPS
                self._is_fine = True
            if self._factor is None:
                yield clusters(True), _FINE_STEPS
            else:
                yield self._factor, _STALE_STEPS
            if np.isfinite(diagonal).all():
                self._factor = _factorized(self._rows, weight, diagonal)
                yield self._factor, _FACTORED_STEPS

        def solve(rhs: np.ndarray, tolerance: float) -> np.ndarray:
            take_off_sums(rhs, *self._components, diagonal)  # Rounding left them; heavy nodes pay.
            system = ConjugateGradients(multiply, rhs, tolerance)
            for preconditioner, n_steps in preconditioners():
                if system.improve(preconditioner.solve, n_steps):
                    break
            return system.solution

        return solve


def _factorized(rows: Rows, weight: np.ndarray, diagonal: np.ndarray) -> Any:
    owner = rows.owners()
    kept = np.flatnonzero(weight > _NEGLIGIBLE * np.minimum(diagonal[owner], diagonal[rows.nodes]))
    ends = owner[kept], rows.nodes[kept]
    return approximate_factor(ends, weight[kept], diagonal * (1 + GROUNDING))


class SchurComplement:
    """Eliminates nodes, and leaves any that remain to conjugate gradients."""

    def __init__(self, plan: Elimination, component: np.ndarray, scratch: Scratch) -> None:
        self._plan, self._inner = plan, None
        if plan.edges_left.size:
            edges, one, other = plan.edges_left
            kept, number = np.flatnonzero(plan.is_left), plan.is_left.cumsum(dtype=np.int32) - 1
            layout = laid_out(len(kept), number[one], number[other])
            self._kept, self._edges = kept[layout.nodes], edges[layout.edges].astype(np.intp)
            self._inner = Iterative(layout.rows, component[self._kept], scratch, is_fine=True)

    def prepare(self, weight: np.ndarray, is_like_last: bool = False) -> Solve:
        """Do as `Iterative.prepare` does."""
        weight = self._plan.factorise(weight)
        solve_rest = (
            None if self._inner is None else self._inner.prepare(weight[self._edges], is_like_last)
        )

        def solve(rhs: np.ndarray, tolerance: float) -> np.ndarray:
            rhs, solution = self._plan.forward(rhs), np.zeros(len(rhs))
            if solve_rest is not None:
                solution[self._kept] = solve_rest(rhs[self._kept], tolerance)
            self._plan.backward(rhs, solution)
            return solution

        return solve
