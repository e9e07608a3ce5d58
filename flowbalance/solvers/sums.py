"""Sums of real numbers, and the other passes over vectors that iterative solvers repeat.

Unlike BLAS, these round the same with any number of threads.
"""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    as_i32,
    as_i64,
    f64,
    f64s,
    i64,
    i64s,
)

from flowbalance.solvers.network import as_int64


def net_and_strength(
    n_nodes: i64, tail: np.ndarray, head: np.ndarray, flow: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's out less in, accurate even where they cancel, and the larger of them."""
    tail, head, flow = as_int64(tail), as_int64(head), np.ascontiguousarray(flow, float)
    n_arcs: i64 = len(flow)
    start, end, amount = as_i64(tail), as_i64(head), as_f64(flow)
    sums_out, sums_in = np.zeros(2 * n_nodes), np.zeros(2 * n_nodes)
    leaving, entering = as_f64(sums_out), as_f64(sums_in)
    nets, strengths = np.empty(n_nodes), np.empty(n_nodes)
    net, strength = as_f64(nets), as_f64(strengths)
    with cython.nogil:
        _add_up(n_arcs, start, amount, leaving)
        _add_up(n_arcs, end, amount, entering)
        for u in range(n_nodes):
            lost = leaving[2 * u + 1] - entering[2 * u + 1]
            net[u] = (leaving[2 * u] - entering[2 * u]) + lost
            strength[u] = max(leaving[2 * u], entering[2 * u])
    return nets, strengths


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_up(n_arcs: i64, node: i64s, flow: f64s, total: f64s) -> cython.void:
    """A node's total is a rounded sum, and after it all that the rounding lost."""
    for arc in range(n_arcs):
        at, amount = 2 * node[arc], flow[arc]
        old = total[at]
        new = old + amount
        added = new - old
        total[at] = new
        total[at + 1] += (old - (new - added)) + (amount - added)


def inner_product(left: np.ndarray, right: np.ndarray) -> float:
    """Return the sum of the products of two equally long vectors."""
    length: i64 = len(left)
    x, y = as_f64(left), as_f64(right)
    a = b = c = d = 0.0  # Four sums, so that no addition waits for the one before.
    with cython.nogil:
        for i in range(length // 4):
            a += x[4 * i] * y[4 * i]
            b += x[4 * i + 1] * y[4 * i + 1]
            c += x[4 * i + 2] * y[4 * i + 2]
            d += x[4 * i + 3] * y[4 * i + 3]
        for i in range(length - length % 4, length):
            a += x[i] * y[i]
    return float((a + b) + (c + d))


def add_multiple(total: np.ndarray, factor: f64, values: np.ndarray) -> None:
    """Add `factor` times `values` to `total`."""
    length: i64 = len(total)
    y, x = as_f64(total), as_f64(values)
    with cython.nogil:
        for i in range(length):
            y[i] += factor * x[i]


def take_off_sums(
    values: np.ndarray, groups: np.ndarray, n_groups: i64, shares: np.ndarray | None = None
) -> None:
    """Make the values of each group sum to 0, by changes that are equal or go by `shares`."""
    length: i64 = len(values)
    is_even: cython.bint = shares is None
    excesses, sizes = np.zeros(n_groups), np.zeros(n_groups)
    value, group, share = as_f64(values), as_i32(groups), as_f64(values if is_even else shares)
    excess, size = as_f64(excesses), as_f64(sizes)
    i: i64 = 0
    with cython.nogil:
        while i < length:  # A run of one group is summed in registers, without waiting for memory.
            current, total, weight = group[i], 0.0, 0.0
            while i < length and group[i] == current:
                total += value[i]
                weight += 1.0 if is_even else share[i]
                i += 1
            excess[current] += total
            size[current] += weight
        for i in range(n_groups):
            excess[i] /= size[i] if size[i] > 0 else 1.0
        for i in range(length):
            value[i] -= excess[group[i]] * (1.0 if is_even else share[i])
