"""Loops over whole columns of integers: numbering their values, and finding repeated pairs."""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_f64,
    as_i32,
    as_i64,
    as_u8,
    i64,
    i64s,
    new_i32,
    new_i64,
    new_u64,
    prefetch,
    trailing_zeros,
    u64,
)

COMPILED = cython.compiled

BATCH = cython.declare(i64, 4096)  # links whose hashes stay in the nearest caches
AHEAD = cython.declare(i64, 32)  # rows between asking for a slot and using it
# Odd numbers with evenly mixed bits. The first is 2**64 over the golden ratio.
GOLDEN = cython.declare(u64, 0x9E3779B97F4A7C15)
SCRAMBLER = cython.declare(u64, 0xD6E8FEB86659FD93)


def mark_used(values: np.ndarray, flags: np.ndarray) -> int:
    """Set ``flags[value]`` for each and return the largest, or -1 once one is out of range."""
    value, used = as_i64(values), as_u8(flags)
    n_values: i64 = len(values)
    n_flags: i64 = len(flags)
    top: i64 = 0
    with cython.nogil:
        for i in range(n_values):
            if not 0 <= value[i] < n_flags:
                top = -1
                break
            if not used[value[i]]:  # A store would take the cache line from the other thread.
                used[value[i]] = 1
            top = max(top, value[i])
    return top


def translate(values: np.ndarray, table: np.ndarray) -> None:
    """Replace each value by ``table[value]``."""
    value, entry = as_i64(values), as_i32(table)
    n_values: i64 = len(values)
    with cython.nogil:
        for i in range(n_values):
            value[i] = entry[value[i]]


def order_of_appearance(lefts: np.ndarray, rights: np.ndarray, n_values: i64) -> np.ndarray:
    """Rank the values below `n_values` by where two columns first have them, row after row."""
    ranks = np.full(n_values, -1, np.int32)
    left, right, rank = as_i64(lefts), as_i64(rights), as_i32(ranks)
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


def place_values(values: np.ndarray, slots: np.ndarray, room: i64, salt: u64) -> tuple[int, int]:
    """Replace values by their places in the hash table `slots`, which takes `room` new ones.

    The table is a power of two of buckets of four slots, each filled from its front, with 0 for an
    empty slot. One more slot at the end stands for the value 0, and is 1 once that occurs. Returns
    how many values were done before the room ran out, and the room that is left.
    """
    value, slot = as_i64(values), as_i64(slots)
    n_values: i64 = len(values)
    last: i64 = len(slots) - 1
    mask: i64 = last - 4
    done: i64 = 0
    with cython.nogil:
        while done < n_values:
            prefetch(slot, mixed(value[min(done + AHEAD, n_values - 1)], salt) & mask)
            at = last
            if value[done] == 0:
                slot[last] = 1
            else:
                at = slot_for(slot, value[done], mixed(value[done], salt) & mask, mask)
                if not slot[at]:
                    if not room:
                        break
                    slot[at] = value[done]
                    room -= 1
            value[done] = at
            done += 1
    return done, room


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def slot_for(slot: i64s, value: i64, bucket: i64, mask: i64) -> i64:
    """Return the first slot from `bucket` on that holds `value` or is empty."""
    while True:
        # A bit for each slot, so that there is no branch on which of them it is.
        found: u64 = 0
        for k in range(4):
            held = slot[bucket + k]
            found |= cython.cast(u64, (held == value) | (held == 0)) << k
        if found:
            return bucket + trailing_zeros(found)
        bucket = (bucket + 4) & mask


def fold_repeats(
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
