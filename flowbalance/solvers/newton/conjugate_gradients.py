"""Solving a sequence of weighted Laplacian systems on one graph, by conjugate gradients.

Symmetric Gauss-Seidel preconditioning is nearly free, and enough on a good expander. When
it falls behind, an approximate Cholesky factor takes over. A factor costs hundreds of plain
iterations, so it is kept for later systems until it too falls behind. Every choice rests on counts
and none on the clock, which keeps results repeatable.
"""

from typing import Any, NamedTuple

import numpy as np

from flowbalance.compiled.decorators import inner, kernel

_GROUNDING = 1e-14  # Of each diagonal entry; it makes the matrix definite.
_NEGLIGIBLE = 1e-5  # Of the lighter end's diagonal; such an edge stays out of the factor.
_PLAIN_STEPS = 160
_FIRST_STEPS = 25  # A solve that needs more has the graph looked at.
_DEEP = 20  # From this many links across, as on roads, a factor has little fill and is cheap.
_STALE_STEPS = 20
_FACTORED_STEPS = 200


class Triangle(NamedTuple):
    """Edges listed at their higher end: u has those to ``node[first[u]:first[u + 1]]``."""

    first: np.ndarray
    node: np.ndarray
    weight: np.ndarray


class LaplacianSolver:
    """Solves ``L x = b`` for edges that stay while their weights change."""

    def __init__(
        self, tail: np.ndarray, head: np.ndarray, component: np.ndarray, is_flat: bool = False
    ) -> None:
        """Take edges that are sorted by their higher end, and each node's connected component.

        A graph that `is_flat` is known to have a cheap factor, so it gets one at once.
        """
        n_nodes, self._component = len(component), component
        self._patience = 0 if is_flat else _FIRST_STEPS
        self._higher, self._lower = np.maximum(tail, head), np.minimum(tail, head)
        self._first = np.searchsorted(self._higher, np.arange(n_nodes + 1)).astype(np.uint32)
        self._factor: Any = None

    def solve(self, weight: np.ndarray, rhs: np.ndarray, tolerance: float) -> np.ndarray:
        """Cut the residual to `tolerance` of its size. A rougher answer is a descent direction.

        What rounding leaves in the sum of `rhs` is first taken off it, mostly at the heavy nodes.
        """
        edges = Triangle(self._first, self._lower, weight)
        diagonal = _diagonal(edges) * (1 + _GROUNDING)
        if self._component.any():
            left, total = (np.bincount(self._component, values) for values in (rhs, diagonal))
            rhs -= diagonal * (left / np.where(total > 0, total, 1))[self._component]
        else:
            rhs -= diagonal * (rhs.sum() / diagonal.sum())
        solution = np.zeros(len(rhs))
        goal = tolerance**2 * _inner_product(rhs, rhs / diagonal)
        if self._factor is None:
            if _gauss_seidel_cg(edges, diagonal, rhs, tolerance, self._patience, solution):
                return solution
            if self._patience == _FIRST_STEPS and not self.is_deep():
                self._patience = _PLAIN_STEPS
                return self.solve(weight, rhs, tolerance)
        elif self._factored_cg(edges, diagonal, rhs, goal, _STALE_STEPS, solution):
            return solution
        self._factorize(edges.weight, diagonal)
        self._factored_cg(edges, diagonal, rhs, goal, _FACTORED_STEPS, solution)
        return solution

    def is_deep(self) -> bool:
        """Tell whether half the nodes of a search lie far from its start."""
        from scipy.sparse import csgraph, csr_array

        rows = np.ones(len(self._lower)), self._lower.astype(np.int32), self._first.astype(np.int32)
        graph = csr_array(rows, shape=(len(self._component),) * 2)
        start = self._lower[len(self._lower) // 2]
        order, parent = csgraph.breadth_first_order(graph, start, directed=False)
        node = order[len(order) // 2]
        return all((node := parent[node]) >= 0 for _ in range(_DEEP))

    def _factorize(self, weight: np.ndarray, diagonal: np.ndarray) -> None:
        import approx_chol
        from scipy.sparse import csr_array, diags_array

        lighter = np.minimum(diagonal[self._higher], diagonal[self._lower])
        kept = np.flatnonzero(weight > _NEGLIGIBLE * lighter)
        ends = self._higher[kept].astype(np.int32), self._lower[kept].astype(np.int32)
        half = csr_array((weight[kept], ends), shape=(len(diagonal), len(diagonal)))
        self._factor = approx_chol.factorize(csr_array(diags_array(diagonal) - half - half.T))

    def _factored_cg(
        self,
        edges: Triangle,
        diagonal: np.ndarray,
        rhs: np.ndarray,
        goal: float,
        n_steps: int,
        solution: np.ndarray,
    ) -> bool:
        """Improve `solution` in place, and say whether the residual met the goal."""
        residual = rhs - _multiply(edges, diagonal, solution)
        direction, previous = np.zeros(len(rhs)), 1.0
        for _ in range(n_steps):
            guess = self._factor.solve(residual)
            energy = _inner_product(residual, guess)
            direction = guess + energy / previous * direction
            product = _multiply(edges, diagonal, direction)
            curvature, previous = _inner_product(direction, product), energy
            if not (curvature > 0 and energy > 0):
                return False
            solution += energy / curvature * direction
            residual -= energy / curvature * product
            if _inner_product(residual, residual / diagonal) <= goal:
                return True
        return False


@kernel
def _inner_product(left: np.ndarray, right: np.ndarray) -> float:
    """Unlike BLAS, this gives the same sum with any number of threads."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def _diagonal(edges: Triangle) -> np.ndarray:
    first, node, weight = edges
    diagonal = np.zeros(len(first) - 1)
    for u in range(len(diagonal)):
        for e in range(first[u], first[u + 1]):
            diagonal[u] += weight[e]
            diagonal[node[e]] += weight[e]
    return diagonal


@kernel
def _multiply(edges: Triangle, diagonal: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Work on differences across edges, which stay accurate where x is large and nearly level."""
    first, node, weight = edges
    product = np.empty(len(x))
    for u in range(len(x)):
        total = _GROUNDING * diagonal[u] * x[u]
        for e in range(first[u], first[u + 1]):
            current = weight[e] * (x[u] - x[node[e]])
            total += current
            product[node[e]] -= current
        product[u] = total
    return product


@kernel
def _gauss_seidel_cg(
    edges: Triangle,
    diagonal: np.ndarray,
    rhs: np.ndarray,
    tolerance: float,
    n_steps: int,
    solution: np.ndarray,
) -> bool:
    """Fill `solution`, and say whether it met the tolerance.

    Scaled to a unit diagonal, the matrix is F + B - I for its forward and backward triangles. CG
    runs on inv(F) (F + B - I) inv(B), which by Eisenstat's identity costs just the two sweeps.
    """
    first, node, weight = edges
    n_nodes = len(rhs)
    scale, residual, direction = np.empty(n_nodes), np.empty(n_nodes), np.zeros(n_nodes)
    back, product = np.empty(n_nodes), np.empty(n_nodes)
    unit = Triangle(first, node, np.empty(len(weight)))
    for u in range(n_nodes):
        scale[u] = 1 / np.sqrt(diagonal[u])
        residual[u] = rhs[u] * scale[u]
        for e in range(first[u], first[u + 1]):
            unit.weight[e] = weight[e] * scale[u] * scale[node[e]]
    _sweep_forward(unit, residual)
    energy = previous = _inner_product(residual, residual)
    goal = tolerance**2 * energy
    for _ in range(n_steps):
        if energy <= goal:
            break
        for u in range(n_nodes):
            back[u] = direction[u] = residual[u] + energy / previous * direction[u]
        _sweep_backward(unit, back)
        for u in range(n_nodes):
            product[u] = direction[u] - back[u]
        _sweep_forward(unit, product)
        curvature = 0.0
        for u in range(n_nodes):
            product[u] += back[u]
            curvature += direction[u] * product[u]
        if not curvature > 0:
            break
        length, previous, energy = energy / curvature, energy, 0.0
        for u in range(n_nodes):
            solution[u] += length * back[u] * scale[u]
            residual[u] -= length * product[u]
            energy += residual[u] * residual[u]
    return energy <= goal


@inner
def _sweep_forward(edges: Triangle, x: np.ndarray) -> None:
    first, node, weight = edges
    for u in range(len(x)):
        total = x[u]
        for e in range(first[u], first[u + 1]):
            total += weight[e] * x[node[e]]
        x[u] = total


@inner
def _sweep_backward(edges: Triangle, x: np.ndarray) -> None:
    first, node, weight = edges
    for u in range(len(x) - 1, -1, -1):
        value = x[u]
        for e in range(first[u], first[u + 1]):
            x[node[e]] += weight[e] * value
