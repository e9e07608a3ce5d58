"""Taking cycles off an exactly balanced flow, whose amounts are integers of any length.

A walk follows the flow until it meets itself. It looks at a few exits of each node for one that
leads back to the walk, which keeps the cycles short.
"""

from collections.abc import Iterator

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import as_i32, as_i64, i32s, i64, i64s, new_i32

from flowbalance.solvers.search.adjacency import group_arcs

BITS = cython.declare(i64, 62)  # Of a digit.
DIGIT = cython.declare(i64, 0x3FFF_FFFF_FFFF_FFFF)
LOOK = cython.declare(i64, 24)  # Exits of a node.
BATCH = cython.declare(i64, 65_536)  # Nodes of cycles.


def peel_cycles(
    n_nodes: i64, tail: np.ndarray, head: np.ndarray, flow: np.ndarray
) -> Iterator[tuple[np.ndarray, list[int], np.ndarray]]:
    """Yield batches of cycles: their nodes in a row, where each ends there, and their amounts."""
    arcs = np.flatnonzero(flow)
    first, arcs = group_arcs(n_nodes, tail[arcs], arcs)
    shifts = list(range(0, flow.max(initial=0).bit_length() or 1, BITS))[::-1]
    digits = np.column_stack([((flow >> s) & DIGIT).astype(np.int64)[arcs] for s in shifts])
    walk = _Walk(first, head[arcs].astype(np.int32), digits)
    members, ends = np.empty(n_nodes + BATCH, np.int64), np.empty(BATCH, np.int64)
    found = np.empty((BATCH, len(shifts)), np.int64)
    while count := walk.fill_batch(members, ends, found):
        total = sum([found[:count, i].astype(object) << s for i, s in enumerate(shifts)])
        yield members[: ends[count - 1]], ends[:count].tolist(), np.asarray(total)


@cython.final
@cython.cclass
class _Walk:
    """Node u has flow on the arcs from `first[u]` to `last[u]`, and lies at `place[u]` or nowhere.

    `flow` has the digits of each arc, the highest first. The walk's i-th step leaves `nodes[i]` by
    `arcs[i]`. No node before `start` has flow.
    """

    arrays: list
    n_nodes: i64
    n_digits: i64
    length: i64
    start: i64
    first: i32s
    last: i32s
    head: i32s
    flow: i64s
    place: i32s
    nodes: i32s
    arcs: i32s

    def __init__(self, first: np.ndarray, head: np.ndarray, digits: np.ndarray) -> None:
        last, place = first[1:].copy(), np.full(len(first), -1, np.int32)
        self.arrays = [first, last, head, digits, place]
        self.n_nodes, self.n_digits, self.length, self.start = len(last), digits.shape[1], 0, 0
        self.first, self.last, self.head = as_i32(first), as_i32(last), as_i32(head)
        self.flow, self.place = as_i64(digits), as_i32(place)
        self.nodes, self.arcs = new_i32(self.arrays, len(first)), new_i32(self.arrays, len(first))

    def fill_batch(self, members: np.ndarray, ends: np.ndarray, amounts: np.ndarray) -> int:
        """Find cycles until they fill a batch, and count them."""
        member, end, amount = as_i64(members), as_i64(ends), as_i64(amounts)
        count: i64 = 0
        n_members: i64 = 0
        with cython.nogil:
            while n_members < BATCH and (self.length > 0 or self.find_start()):
                begin = self.walk_to_cycle()
                least = self.lightest_arc(begin)
                for digit in range(self.n_digits):
                    amount[count * self.n_digits + digit] = self.flow[least * self.n_digits + digit]
                for i in range(begin, self.length):
                    member[n_members] = self.nodes[i]
                    n_members += 1
                    self.take_off(i, amount, count)
                end[count], count, self.length = n_members, count + 1, begin
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def find_start(self) -> cython.bint:
        while self.start < self.n_nodes and self.first[self.start] == self.last[self.start]:
            self.start += 1
        return self.start < self.n_nodes

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def walk_to_cycle(self) -> i64:
        """Return where the cycle begins. The flow is balanced, so each node entered has an exit."""
        head, place, length = self.head, self.place, self.length
        u: i64 = head[self.arcs[length - 1]] if length else self.start
        while place[u] < 0:
            self.nodes[length], place[u] = u, length
            best: i64 = self.last[u] - 1
            latest = place[head[best]]
            for arc in range(max(self.first[u], best + 1 - LOOK), best):
                if place[head[arc]] > latest:
                    best, latest = arc, place[head[arc]]
            self.arcs[length], u, length = best, head[best], length + 1
        self.length = length
        return place[u]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def lightest_arc(self, begin: i64) -> i64:
        flow, size = self.flow, self.n_digits
        least: i64 = self.arcs[self.length - 1]
        for i in range(begin, self.length):
            arc: i64 = self.arcs[i]
            digit: i64 = 0
            while digit < size - 1 and flow[arc * size + digit] == flow[least * size + digit]:
                digit += 1
            least = arc if flow[arc * size + digit] < flow[least * size + digit] else least
        return least

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def take_off(self, step: i64, amount: i64s, cycle: i64) -> cython.void:
        """Take a cycle's amount off the arc of a step, and drop the arc if that empties it."""
        flow, size, u, arc = self.flow, self.n_digits, self.nodes[step], self.arcs[step]
        borrow: i64 = 0
        left: i64 = 0
        for digit in range(size - 1, -1, -1):
            value = flow[arc * size + digit] - amount[cycle * size + digit] - borrow
            borrow, flow[arc * size + digit] = value < 0, value & DIGIT
            left |= value & DIGIT
        self.place[u] = -1
        if left == 0:
            self.last[u] -= 1
            self.head[arc] = self.head[self.last[u]]
            for digit in range(size):
                flow[arc * size + digit] = flow[self.last[u] * size + digit]
