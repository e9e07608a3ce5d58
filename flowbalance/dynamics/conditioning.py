"""Two exact transformations that make the eigenvalues of ``-L`` less sensitive to rounding."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flowbalance.dynamics.elimination import entry_rows
from flowbalance.dynamics.inputs import Floats
from flowbalance.progress import Advance
from flowbalance.solvers.newton import Newton, Terms

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MAX_STEPS = 100  # The similarity is exact wherever it stops.
_SAME = 4e-15  # Sums of the same numbers in another order differ by about this part.


def balanced(
    rates: csr_array, component: NDArray[np.int64], advance: Advance
) -> tuple[csr_array, Floats]:
    """Balance by a diagonal similarity (Osborne, 1960), which makes a biased chain symmetric.

    Every link must lie within a strong `component`. Return the new rates, and the logarithm of the
    factor on each node's value, since the factors themselves may not fit a float.
    """
    rows, ones = entry_rows(rates), np.ones(rates.nnz)
    terms = Terms(0 * ones, compliance=ones, base=rates.data)
    ends = rows.astype(np.int32), rates.indices.astype(np.int32)
    newton = Newton(*ends, terms, np.zeros(len(component)), component)
    logarithm, scaled = np.zeros(len(component)), rates.copy()
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            advance(0)
            newton.step()
            found = newton.potential
            if not np.ptp(found - logarithm) > 1e-6:
                break
            logarithm = found
    scaled.data *= np.exp(logarithm[rows] - logarithm[rates.indices])
    return scaled, logarithm


def lumped(rates: csr_array, advance: Advance) -> tuple[csr_array, float]:
    """Merge twins again and again, which takes a de Bruijn graph down to one node.

    Twins have the same links in, or the same links out and the same strength. The difference of
    their unit vectors is an eigenvector, and the quotient graph has the other eigenvalues. Return
    the quotient, and the least of the eigenvalues that were split off.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    least = math.inf
    while (n_nodes := rates.shape[0]) > 1:
        advance(0)
        strength = rates.sum(axis=1)
        one, other, values = _twins(rates, strength)
        if not len(values):
            one, other, values = _twins(rates.T.tocsr(), strength)
        if not len(values):
            break
        least = min(least, float(values.min()))
        pairs = csr_array((np.ones(len(one)), (one, other)), shape=rates.shape)
        group = connected_components(pairs, directed=False)[1]
        members = csr_array((np.ones(n_nodes), (group, np.arange(n_nodes))))
        rates = members @ rates @ members.T
        rows = entry_rows(rates)
        rates.data *= (rows != rates.indices) / np.bincount(group)[rows]
        rates.eliminate_zeros()
    return rates, least


def _twins(rates: csr_array, strength: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """Find pairs of rows of ``diag(strength - c) - rates`` that are equal, each with its c.

    Rows are compared by a random hash of 64 bits. That of linked twins leaves out their links.
    """
    rows, columns = entry_rows(rates), rates.indices
    random = np.random.default_rng(0)
    of_value, of_node = (
        random.integers(2**64, size=size, dtype=np.uint64) for size in (rates.nnz, len(strength))
    )
    terms = of_value[_ranks(rates.data)] * of_node[columns]
    key = np.add.reduceat(terms, rates.indptr[:-1])
    order = np.lexsort((strength, key))
    hashed = rates.astype(np.uint64)
    hashed.data = terms
    is_linked_twin = key[rows] - terms == key[columns] - hashed[columns, rows]
    is_repeat = key[order[:-1]] == key[order[1:]]
    one = np.append(order[:-1][is_repeat], rows[is_linked_twin])
    other = np.append(order[1:][is_repeat], columns[is_linked_twin])
    if not len(one):
        return one, other, strength[one]
    values = strength[one] + rates[other, one]
    agree = np.abs(strength[other] + rates[one, other] - values) <= _SAME * values
    return one[agree], other[agree], values[agree]


def _ranks(values: Floats) -> NDArray[np.intp]:
    """Number positive values, with one number for those that differ only by rounding."""
    distinct, position = np.unique(values, return_inverse=True)
    return np.append(0, np.cumsum(np.diff(distinct) > _SAME * distinct[1:]))[position]
