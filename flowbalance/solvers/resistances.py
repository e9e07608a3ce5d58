"""Effective resistances and currents, from one sparse factorisation of a graph's Laplacian.

Eliminating a node joins its later neighbours to each other. A pivot is a sum of conductances, and
the way back works on differences between neighbours, not on potentials against a far ground. So
conductances of any range keep their digits. `resistances` is the selected inverse of Takahashi,
Fagan and Chen (1973) in that form.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    as_i64,
    f64,
    f64s,
    i64,
    i64s,
    new_f64,
    new_i64,
)


def _sparse_order(n_nodes: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Return each node's turn by minimum degree. SuperLU finds it, and drops all of its fill."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import spilu

    if len(tails) < 2:
        return np.arange(n_nodes, dtype=np.int64)
    nodes = np.arange(n_nodes)
    ends = np.array([np.r_[tails, heads, nodes], np.r_[heads, tails, nodes]], np.int32)
    values = np.append(np.ones(2 * len(tails)), np.full(n_nodes, 1e12))
    options = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    matrix = csc_array((values, ends), shape=(n_nodes, n_nodes))
    return spilu(matrix, drop_tol=1, fill_factor=1, **options).perm_c.astype(np.int64)


@cython.final
@cython.cclass
class Factor:
    """The Laplacian of a graph without loops. Call `factorise` before any other method.

    Nodes are numbered by their `turn`. Column k lists the later neighbours of k in `row`, in rising
    order, with the `share` of each in the `pivot` of k. The last node of a component has none.
    """

    arrays: list
    turn: Any
    signs: Any
    entries: Any
    n_nodes: i64
    n_entries: i64
    first: i64s
    row: i64s
    share: f64s
    pivot: f64s

    def __init__(self, n_nodes: i64, tails: np.ndarray, heads: np.ndarray) -> None:
        self.arrays, self.n_nodes = [], n_nodes
        self.turn = _sparse_order(n_nodes, tails, heads)
        one, other = self.turn[tails], self.turn[heads]
        early, late = np.minimum(one, other), np.maximum(one, other)
        self.signs = np.where(one < other, 1.0, -1.0)
        self.first, self.pivot = new_i64(self.arrays, n_nodes + 1), new_f64(self.arrays, n_nodes)
        self.entries = self._lay_out(early, late)
        self.share = new_f64(self.arrays, self.n_entries)

    def _lay_out(self, early: np.ndarray, late: np.ndarray) -> np.ndarray:
        """Find the fill, and return each edge's entry. A first pass counts, and a second lists."""
        order, entries = np.argsort(late, kind="stable"), np.zeros(len(late), np.int64)
        work = [np.searchsorted(late[order], np.arange(self.n_nodes + 1)).astype(np.int64)]
        work += [early[order], order.astype(np.int64)]
        begin, column, edge = as_i64(work[0]), as_i64(work[1]), as_i64(work[2])
        parent, seen = new_i64(work, self.n_nodes), new_i64(work, self.n_nodes)
        filled, entry = new_i64(work, self.n_nodes), as_i64(entries)
        for is_listing in range(2):
            for i in range(self.n_nodes):
                seen[i] = i
                for at in range(begin[i], begin[i + 1]):
                    k = column[at]
                    while seen[k] != i:  # Row i is in each column on the tree's path up to i.
                        seen[k] = i
                        if is_listing:
                            self.row[filled[k]] = i
                        elif filled[k] == 0:
                            parent[k] = i
                        filled[k] += 1
                        k = parent[k]
                    entry[edge[at]] = filled[column[at]] - 1
            if not is_listing:
                for i in range(self.n_nodes):
                    self.first[i + 1] = self.first[i] + filled[i]
                    filled[i] = self.first[i]
                self.n_entries = self.first[self.n_nodes]
                self.row = new_i64(self.arrays, self.n_entries)
        return entries

    def factorise(self, conductances: np.ndarray) -> None:
        """Take a positive conductance for each edge."""
        work = [np.bincount(self.entries, conductances, self.n_entries).astype(np.float64)]
        joined, first, row, share = as_f64(work[0]), self.first, self.row, self.share
        with cython.nogil:
            for k in range(self.n_nodes):
                total: f64 = 0.0
                for a in range(first[k], first[k + 1]):
                    total += joined[a]
                self.pivot[k] = total
                for a in range(first[k], first[k + 1]):
                    share[a] = part = joined[a] / total
                    at = first[row[a]]
                    for b in range(a + 1, first[k + 1]):
                        while row[at] != row[b]:
                            at += 1
                        joined[at] += part * joined[b]
                        at += 1

    def potentials(self, supplies: np.ndarray) -> np.ndarray:
        """Return the potentials at which each node sends its supply."""
        values = self._passed_on(supplies)
        value, first, row, share = as_f64(values), self.first, self.row, self.share
        with cython.nogil:
            for k in range(self.n_nodes - 1, -1, -1):
                for a in range(first[k], first[k + 1]):
                    value[k] += share[a] * value[row[a]]
        return values[self.turn]

    def drops(self, supplies: np.ndarray) -> np.ndarray:
        """Return the fall of those potentials along each edge, accurate even where it is tiny."""
        values, drops = self._passed_on(supplies), np.zeros(self.n_entries)
        value, drop = as_f64(values), as_f64(drops)
        with cython.nogil:
            for k in range(self.n_nodes - 1, -1, -1):
                self.average(k, drop, -1.0)
                for a in range(self.first[k], self.first[k + 1]):
                    drop[a] += value[k]
        return drops[self.entries] * self.signs

    def resistances(self) -> np.ndarray:
        """Return the effective resistance between the ends of each edge."""
        found = np.zeros(self.n_entries)
        resistance = as_f64(found)
        with cython.nogil:
            for k in range(self.n_nodes - 1, -1, -1):
                self.average(k, resistance, 1.0)
                spread: f64 = 0.0
                for a in range(self.first[k], self.first[k + 1]):
                    spread += self.share[a] * resistance[a]
                for a in range(self.first[k], self.first[k + 1]):
                    resistance[a] += 1 / self.pivot[k] - spread / 2
        return found[self.entries]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def average(self, k: i64, between: f64s, mirror: f64) -> cython.void:
        """Give each neighbour of k the mean, by shares, of the values from the others to it.

        A value from a later node to an earlier one is `mirror` times that the other way.
        """
        first, row, share = self.first, self.row, self.share
        for a in range(first[k], first[k + 1]):
            at = first[row[a]]
            total: f64 = 0.0
            for b in range(a + 1, first[k + 1]):
                while row[at] != row[b]:
                    at += 1
                between[b] += share[a] * between[at]
                total += share[b] * between[at]
                at += 1
            between[a] += mirror * total

    def _passed_on(self, supplies: np.ndarray) -> np.ndarray:
        """Hand each supply on to the later neighbours, and return what each had over its pivot."""
        values = np.empty(self.n_nodes)
        values[self.turn] = supplies
        value, first, row, share = as_f64(values), self.first, self.row, self.share
        with cython.nogil:
            for k in range(self.n_nodes):
                for a in range(first[k], first[k + 1]):
                    value[row[a]] += share[a] * value[k]
                value[k] = value[k] / self.pivot[k] if self.pivot[k] > 0 else 0.0
        return values

    def energies(self, firsts: np.ndarray, nodes: np.ndarray, supplies: np.ndarray) -> np.ndarray:
        """Return ``b @ potentials(b)`` for each row b of a sparse matrix, given by its arrays."""
        found = np.zeros(len(firsts) - 1)
        work = [firsts.astype(np.int64), self.turn[nodes], supplies.astype(np.float64)]
        begin, node, supply = as_i64(work[0]), as_i64(work[1]), as_f64(work[2])
        value, energy = new_f64(work, self.n_nodes), as_f64(found)
        first, row, share = self.first, self.row, self.share
        n_rows: i64 = len(found)
        with cython.nogil:
            for i in range(n_rows):
                least = self.n_nodes
                for at in range(begin[i], begin[i + 1]):
                    value[node[at]] += supply[at]
                    least = min(least, node[at])
                for k in range(least, self.n_nodes):
                    if value[k] != 0:  # Only the paths from the supplies up the tree are reached.
                        amount, value[k] = value[k], 0.0
                        for a in range(first[k], first[k + 1]):
                            value[row[a]] += share[a] * amount
                        if self.pivot[k] > 0:
                            energy[i] += amount * amount / self.pivot[k]
        return found
