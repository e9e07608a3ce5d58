"""The linear solver of Newton's method, beside dense solves."""

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from flowbalance.solvers.newton import laplacian
from flowbalance.solvers.newton.elimination import Elimination
from flowbalance.solvers.newton.rows import laid_out
from flowbalance.solvers.newton.scratch import Scratch


def blocks(rng):
    """Dense blocks in a chain, whose links to each other are far lighter than those within."""
    one = rng.integers(200, size=1500)
    other, bridges = one // 20 * 20 + rng.integers(20, size=1500), np.arange(19, 199, 20)
    weight = np.append(rng.lognormal(size=1500), 10 ** rng.uniform(-8, -3, len(bridges)))
    return np.append(one, bridges), np.append(other, bridges + 1), weight


def path(rng):
    return np.arange(299), np.arange(1, 300), np.ones(299)


def star(rng):
    return np.zeros(50, int), np.arange(1, 51), rng.lognormal(0, 4, 50)


def pieces(rng):
    one, other = np.tile(np.arange(0, 120, 3), 3), np.tile(np.arange(0, 120, 3), 3)
    return one + np.repeat([0, 1, 1], 40), other + np.repeat([1, 0, 2], 40), rng.random(120)


class System:
    def __init__(self, make):
        self.rng = np.random.default_rng(0)
        one, other, weight = make(self.rng)
        ends, n_nodes = np.array([one, other], np.uint32)[:, one != other], other.max() + 1
        layout = laid_out(n_nodes, *ends)
        self.rows, self.weight = layout.rows, weight[one != other][layout.edges]
        assert (np.sort(layout.number[ends][:, layout.edges], 0) == np.sort(self.ends, 0)).all()
        self.component = csgraph.connected_components(self.matrix(self.weight))[1]

    @property
    def ends(self):
        return np.array([self.rows.owners(), self.rows.nodes], np.int32)

    def matrix(self, weight):
        half = csr_array((weight, self.ends), shape=(len(self.rows.firsts) - 1,) * 2).toarray()
        return csr_array(np.diag((half + half.T).sum(0)) - half - half.T)

    def error(self, solver, weight, is_like_last=False):
        """The error of a solve in the energy norm, as a part of the solution's."""
        matrix = self.matrix(weight)
        size = np.sqrt(matrix.diagonal())
        rhs = self.rng.normal(size=len(size)) * size
        rhs -= (np.bincount(self.component, rhs) / np.bincount(self.component))[self.component]
        free = np.delete(np.arange(len(rhs)), np.unique(self.component, return_index=True)[1])
        exact = np.zeros(len(rhs))
        exact[free] = np.linalg.solve(matrix.toarray()[np.ix_(free, free)], rhs[free])
        wrong = solver.prepare(weight, is_like_last)(rhs.copy(), 1e-4) - exact
        return np.sqrt(weight @ np.subtract(*wrong[self.ends]) ** 2 / (exact @ rhs))


SHAPES = pytest.mark.parametrize("make", [blocks, path, star, pieces])


@SHAPES
@pytest.mark.parametrize("skipped", [[], ["_ROUGH_STEPS"], ["_ROUGH_STEPS", "_FINE_STEPS"]])
def test_each_preconditioner_solves(monkeypatch, make, skipped):
    for name in skipped:
        monkeypatch.setattr(laplacian, name, 0)
    system = System(make)
    solver = laplacian.Iterative(system.rows, system.component, Scratch())
    assert system.error(solver, system.weight) < 0.01
    changed = system.weight * system.rng.uniform(0.5, 2, len(system.weight))
    assert system.error(solver, changed, is_like_last=True) < 0.01


@SHAPES
@pytest.mark.parametrize(("max_degree", "max_updates"), [(5, 10**4), (300, 10**5), (300, 40)])
def test_eliminating_nodes_first_solves(make, max_degree, max_updates):
    system = System(make)
    solver = laplacian.SchurComplement(
        Elimination(system.rows, max_degree, max_updates), system.component, Scratch()
    )
    assert system.error(solver, system.weight) < 0.01


@pytest.mark.parametrize("is_fine", [False, True])
def test_clusters_alone_handle_weights_of_any_range(monkeypatch, is_fine):
    monkeypatch.delattr(laplacian, "_factorized")
    monkeypatch.setattr(laplacian, "_FINE_STEPS", 30)
    system = System(blocks)
    solver = laplacian.Iterative(system.rows, system.component, Scratch(), is_fine)
    assert system.error(solver, system.weight) < 0.01
