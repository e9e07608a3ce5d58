"""Loops over whole columns of integers: numbering their values, and finding repeated pairs."""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    as_i64,
    as_u8,
    i64,
    new_i32,
    new_i64,
    new_u64,
    prefetch,
    u64,
)

COMPILED = cython.compiled

BATCH = cython.declare(i64, 4096)  # links whose hashes stay in the nearest caches
AHEAD = cython.declare(i64, 32)  # rows between asking for a slot and using it
# Odd numbers with evenly mixed bits. The first is 2**64 over the golden ratio.
GOLDEN = cython.declare(u64, 0x9E3779B97F4A7C15)
SCRAMBLER = cython.declare(u64, 0xD6E8FEB86659FD93)


def order_of_appearance(lefts: np.ndarray, rights: np.ndarray, n_values: i64) -> np.ndarray:
    """Rank the values below `n_values` by where two columns first have them, row after row."""
    ranks = np.full(n_values, -1, np.int64)
    left, right, rank = as_i64(lefts), as_i64(rights), as_i64(ranks)
    n_cells: i64 = 2 * len(lefts)
    count: i64 = 0
    with cython.nogil:
        for cell in range(n_cells):
            value = right[cell >> 1] if cell & 1 else left[cell >> 1]
            if rank[value] < 0:
                rank[value] = count
                count += 1
                if count == n_values:
                    break
    return ranks


def replace_by_position(values: np.ndarray, distinct: np.ndarray, salt: u64) -> None:
    """Replace each value by its position in `distinct`, which must hold it.

    A slot of the hash table has 1 more than a position. A quarter of the slots are taken, since
    with half of them a read took over a tenth longer.
    """
    value, known = as_i64(values), as_i64(distinct)
    n_values: i64 = len(values)
    n_known: i64 = len(distinct)
    size: i64 = 4 * n_known
    owner: list = []
    slot = new_i32(owner, size)
    with cython.nogil:
        for i in range(n_known):
            prefetch(slot, scaled(mixed(known[min(i + AHEAD, n_known - 1)], salt), size))
            at = scaled(mixed(known[i], salt), size)
            while slot[at]:
                at = at + 1 if at + 1 < size else 0
            slot[at] = i + 1
        for i in range(n_values):
            prefetch(slot, scaled(mixed(value[min(i + 2 * AHEAD, n_values - 1)], salt), size))
            soon = scaled(mixed(value[min(i + AHEAD, n_values - 1)], salt), size)
            prefetch(known, slot[soon] - 1)
            at = scaled(mixed(value[i], salt), size)
            while known[slot[at] - 1] != value[i]:
                at = at + 1 if at + 1 < size else 0
            value[i] = slot[at] - 1


def sum_duplicates(
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    flags: np.ndarray,
    half: u64,
    salt: u64,
) -> None:
    """Flag each of under 2**30 links that repeats an earlier one, and add its weight to that one's.

    Only pairs that hash to `half`, 0 or 1, are looked at, so two threads write to different links.
    A slot has 1 more than a link's position in its low bits, and in the rest some of the hash.
    """
    source, target, weight = as_i64(sources), as_i64(targets), as_f64(weights)
    dropped = as_u8(flags)
    n_links: i64 = len(sources)
    size: i64 = n_links + 1
    low: i64 = 2 ** (len(sources) + 1).bit_length() - 1
    high: i64 = 0x7FFFFFFF & ~low
    owner: list = []
    slot, rows, hashes = new_i32(owner, size), new_i64(owner, BATCH), new_u64(owner, BATCH + AHEAD)
    start: i64 = 0
    with cython.nogil:
        while start < n_links:
            count: i64 = 0
            for i in range(start, min(start + BATCH, n_links)):
                rows[count], hashes[count] = i, mixed(source[i] << 32 ^ target[i], salt)
                count += hashes[count] & 1 == half
            for k in range(AHEAD):
                prefetch(slot, scaled(hashes[k], size))
            for k in range(count):
                prefetch(slot, scaled(hashes[k + AHEAD], size))
                row, at = rows[k], scaled(hashes[k], size)
                tag: i64 = hashes[k] & high
                while slot[at]:
                    first = (slot[at] & low) - 1
                    is_alike: cython.bint = slot[at] & high == tag
                    if is_alike and source[first] == source[row] and target[first] == target[row]:
                        weight[first] += weight[row]
                        dropped[row] = 1
                        break
                    at = at + 1 if at + 1 < size else 0
                else:
                    slot[at] = tag | (row + 1)
            start += BATCH


def close_gaps(values: np.ndarray, flags: np.ndarray) -> None:
    """Move the values that are not flagged to the front, in order."""
    value, dropped = as_i64(values), as_u8(flags)
    n_values: i64 = len(values)
    count: i64 = 0
    with cython.nogil:
        for i in range(n_values):
            value[count] = value[i]
            count += not dropped[i]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def mixed(value: u64, salt: u64) -> u64:
    value = (value ^ salt) * GOLDEN
    value = (value ^ (value >> 32)) * SCRAMBLER
    return value ^ (value >> 32)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def scaled(hashed: u64, size: u64) -> i64:
    """Map the leading half of a hash to a position below `size`."""
    return ((hashed >> 32) * size) >> 32
