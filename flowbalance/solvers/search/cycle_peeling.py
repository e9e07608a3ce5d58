"""Taking cycles off an exactly balanced flow, whose amounts are integers of any length.

A walk follows the flow until it meets itself. It looks at a few exits of each node for one that
leads back to the walk, which keeps the cycles short.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbalance.compiled.decorators import bare_kernel, inner

_BITS = 62  # Of a digit.
_BASE = 1 << _BITS
_LOOK = 24
_BATCH = 1 << 16


class _Walk(NamedTuple):
    """Node u has flow on the arcs from `first[u]` to `last[u]`, and lies at `place[u]` or nowhere.

    `flow` has the digits of each arc, the highest first. The walk's i-th step leaves `nodes[i]` by
    `arcs[i]`. `at` holds its length, and the first node that may still have flow.
    """

    first: np.ndarray
    last: np.ndarray
    head: np.ndarray
    flow: np.ndarray
    place: np.ndarray
    nodes: np.ndarray
    arcs: np.ndarray
    at: np.ndarray


def peel_cycles(
    n_nodes: int, tail: np.ndarray, head: np.ndarray, flow: np.ndarray
) -> Iterator[tuple[np.ndarray, list[int], np.ndarray]]:
    """Yield batches of cycles: their nodes in a row, where each ends there, and their amounts."""
    arcs = np.flatnonzero(flow)
    arcs = arcs[np.argsort(tail[arcs], kind="stable")]
    shifts = range(0, flow.max(initial=0).bit_length() or 1, _BITS)[::-1]
    digits = np.column_stack([((flow >> s) & (_BASE - 1)).astype(np.int64)[arcs] for s in shifts])
    first = np.searchsorted(tail[arcs], np.arange(n_nodes + 1))
    place, nodes, steps = np.full((3, n_nodes + 1), -1, np.int32)
    heads, at = head[arcs].astype(np.uint32), np.zeros(2, np.int64)
    walk = _Walk(first[:-1], first[1:].copy(), heads, digits, place, nodes, steps, at)
    members, ends = np.empty(n_nodes + _BATCH, np.int64), np.empty(_BATCH, np.int64)
    found = np.empty((_BATCH, len(shifts)), np.int64)
    while count := _peel(walk, members, ends, found):
        total = sum(found[:count, i].astype(object) << s for i, s in enumerate(shifts))
        yield members[: ends[count - 1]], ends[:count].tolist(), np.asarray(total)


@bare_kernel
def _peel(walk: _Walk, members: np.ndarray, ends: np.ndarray, amounts: np.ndarray) -> int:
    """Find cycles until they fill a batch, and count them."""
    first, last, head, flow, place, nodes, arcs, at = walk
    count = n_members = 0
    length, start = at[0], at[1]
    while n_members < _BATCH:
        if length == 0:
            while start < len(first) and first[start] == last[start]:
                start += 1
            if start == len(first):
                break
        # The flow is balanced, so a walk can leave each node that it has entered.
        u = np.int64(head[arcs[length - 1]]) if length else start
        while place[u] < 0:
            nodes[length], place[u], best = u, length, last[u] - 1
            latest = place[head[best]]
            for arc in range(np.uint32(max(first[u], best + 1 - _LOOK)), np.uint32(best)):
                if place[head[arc]] > latest:
                    best, latest = np.int64(arc), place[head[arc]]
            arcs[length], u, length = best, np.int64(head[best]), length + 1
        begin, least = np.int64(place[u]), arcs[length - 1]
        for i in range(begin, length):
            least = arcs[i] if _is_less(flow, arcs[i], least) else least
        for digit in range(flow.shape[1]):
            amounts[count, digit] = flow[least, digit]
        for i in range(begin, length):
            u, arc = np.int64(nodes[i]), arcs[i]
            members[n_members], place[u], n_members = u, -1, n_members + 1
            if not _subtract(flow, arc, amounts, count):
                last[u] -= 1
                head[arc] = head[last[u]]
                for digit in range(flow.shape[1]):
                    flow[arc, digit] = flow[last[u], digit]
        ends[count], count, length = n_members, count + 1, begin
    at[0], at[1] = length, start
    return count


@inner
def _is_less(flow: np.ndarray, arc: int, other: int) -> bool:
    digit = 0
    while digit < flow.shape[1] - 1 and flow[arc, digit] == flow[other, digit]:
        digit += 1
    return bool(flow[arc, digit] < flow[other, digit])


@inner
def _subtract(flow: np.ndarray, arc: int, amounts: np.ndarray, cycle: int) -> bool:
    """Take a cycle's amount off an arc, and say whether any flow is left."""
    borrow = left = 0
    for digit in range(flow.shape[1] - 1, -1, -1):
        value = flow[arc, digit] - amounts[cycle, digit] - borrow
        borrow, flow[arc, digit] = int(value < 0), value & (_BASE - 1)
        left |= flow[arc, digit]
    return left != 0
