"""The choice of a solver for a sequence of Laplacian systems on one graph."""

import numpy as np

from flowbalance.solvers.newton.conjugate_gradients import LaplacianSolver
from flowbalance.solvers.newton.elimination import Elimination
from flowbalance.solvers.newton.rows import Rows, laid_out
from flowbalance.solvers.newton.scratch import Scratch

_FEWEST_EDGES, _SPARSE = 2000, 3  # In all, and per node.
_NO_HUB = 64  # Each elimination looks through the edges of the node's neighbours.
_MAX_DEGREE = 5  # On a large graph, a node of higher degree adds more edges than it is worth.
_SMALL_UPDATES = 30_000  # These take about as long as the calls of a few conjugate gradient steps.


def solver_for(
    rows: Rows, component: np.ndarray, scratch: Scratch, is_mild: bool
) -> "LaplacianSolver | Shrunk":
    """Take the arguments of `LaplacianSolver`, and shrink the graph first if that pays.

    Small systems are solved exactly if their weights are mild. Where those span many orders of
    magnitude, Newton's method converges more often on the rough steps of conjugate gradients.
    """
    n_nodes, n_edges = len(component), len(rows.nodes)
    if n_edges < _FEWEST_EDGES and is_mild:
        plan = Elimination(rows, n_nodes, _SMALL_UPDATES)
        if not plan.edges_left.size:
            return Shrunk(plan, component, scratch)
    elif _FEWEST_EDGES <= n_edges <= _SPARSE * n_nodes:
        degree = np.diff(rows.firsts) + np.bincount(rows.nodes, minlength=n_nodes)
        if degree.max() <= _NO_HUB:
            n_updates = n_nodes * _MAX_DEGREE * (_MAX_DEGREE - 1) // 2
            return Shrunk(Elimination(rows, _MAX_DEGREE, n_updates), component, scratch)
    return LaplacianSolver(rows, component, scratch)


class Shrunk:
    """Eliminates nodes, and leaves any that remain to conjugate gradients."""

    def __init__(self, plan: Elimination, component: np.ndarray, scratch: Scratch) -> None:
        self._plan, self._inner = plan, None
        if plan.edges_left.size:
            edges, one, other = plan.edges_left
            kept, number = np.flatnonzero(plan.is_left), plan.is_left.cumsum(dtype=np.int32) - 1
            layout = laid_out(len(kept), number[one], number[other])
            self._kept, self._edges = kept[layout.nodes], edges[layout.edges].astype(np.intp)
            self._inner = LaplacianSolver(layout.rows, component[self._kept], scratch, is_fine=True)

    def solve(
        self, weight: np.ndarray, rhs: np.ndarray, tolerance: float, is_like_last: bool = False
    ) -> np.ndarray:
        """Take the arguments of `LaplacianSolver.solve`."""
        rhs, solution = rhs.copy(), np.zeros(len(rhs))
        weight = self._plan.eliminate(weight, rhs)
        if self._inner is not None:
            left = weight[self._edges], rhs[self._kept]
            solution[self._kept] = self._inner.solve(*left, tolerance, is_like_last)
        self._plan.substitute(rhs, solution)
        return solution
