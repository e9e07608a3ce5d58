"""Min-cost flow on a dense network whose arcs all cost 1, with sets of nodes held as bits.

The invariant is that an arc that climbs by less than 1 in potential is empty, and one that climbs
by more is full. A round searches the admissible arcs, which climb by exactly 1, breadth first from
the excesses, 64 arcs at a step. If it reaches a deficit it sends a blocking flow, as in Dinic's
method, and otherwise it raises all that it did not reach by 1.
"""

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import (
    as_i32,
    as_i64,
    as_u8,
    as_u64,
    i32s,
    i64,
    i64s,
    new_i32,
    new_u64,
    trailing_zeros,
    u8s,
    u64,
    u64s,
)

from flowbalance.solvers.network import Report

ONE = cython.declare(u64, 1)
ALL = cython.declare(u64, 0xFFFFFFFFFFFFFFFF)

_WORDS_PER_CALL = 50_000_000  # Between two reports.


def move_over_matrix(
    capacity: np.ndarray, excess: np.ndarray, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix of the cheapest flow, and its potentials. A flow must exist."""
    flow, potential = np.zeros(capacity.shape, np.uint8), np.ones(len(excess), np.int64)
    dinic = _Dinic(capacity, flow, excess, potential)
    while left := dinic.run_rounds(1 + _WORDS_PER_CALL // (1 + len(excess) ** 2 // 64)):
        report(left)
    return flow, potential - 1


@cython.final
@cython.cclass
class _Dinic:
    """Square byte matrices of capacity and flow, and matrices with `width` words of bits in a row.

    Row u of `ahead` holds the heads of its arcs that are not full, and of `behind` the tails of
    the arcs that bring it flow. Row p of `level` holds the nodes of potential p, and row d of
    `layer` those at depth d.
    """

    arrays: list
    n_nodes: i64
    width: i64
    capacity: u8s
    flow: u8s
    ahead: u64s
    behind: u64s
    level: u64s
    layer: u64s
    unseen: u64s
    excess: i32s
    queue: i32s
    depth: i32s
    potential: i64s

    def __init__(
        self, capacity: np.ndarray, flow: np.ndarray, excess: np.ndarray, potential: np.ndarray
    ) -> None:
        n_nodes = self.n_nodes = len(excess)
        width = self.width = (n_nodes + 63) // 64
        bits = np.zeros((4, n_nodes + 2, width), np.uint64)
        bits[0].view(np.uint8)[:n_nodes, : (n_nodes + 7) // 8] = np.packbits(capacity, 1, "little")
        bits[2, 1] = ALL
        own = self.arrays = [capacity, flow, excess, potential, bits]
        self.capacity, self.flow = as_u8(capacity), as_u8(flow)
        self.excess, self.potential = as_i32(excess), as_i64(potential)
        self.ahead, self.behind = as_u64(bits[0]), as_u64(bits[1])
        self.level, self.layer, self.unseen = as_u64(bits[2]), as_u64(bits[3]), new_u64(own, width)
        self.queue, self.depth = new_i32(own, n_nodes + 1), new_i32(own, n_nodes)

    def run_rounds(self, n_rounds: i64) -> int:
        """Run up to `n_rounds` rounds, and return the excess that is left."""
        left: i64 = 0
        with cython.nogil:
            for u in range(self.n_nodes):
                left += max(self.excess[u], 0)
            while left > 0 and n_rounds > 0:
                n_rounds -= 1
                if self.search():
                    left -= self.send_blocking_flow()
                else:
                    self.raise_unreached()
        return left

    @cython.inline
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def admissible_from(self, u: i64, word: i64) -> u64:
        """Return one word of the set of nodes to which flow can move from u."""
        own, level = u * self.width + word, self.potential[u] * self.width + word
        onward = self.ahead[own] & self.level[level + self.width]
        return onward | self.behind[own] & self.level[level - self.width]

    @cython.inline
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def mark(self, rows: u64s, row: i64, u: i64, is_member: u64) -> cython.void:
        at = row * self.width + (u >> 6)
        rows[at] = rows[at] & ~(ONE << (u & 63)) | is_member << (u & 63)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self) -> cython.bint:
        """Put the nodes in layers by depth, and say whether a deficit is among them."""
        queue, depth, unseen = self.queue, self.depth, self.unseen
        layer, width = self.layer, self.width
        for word in range(width):
            unseen[word] = ALL
        done = end = deepest = 0
        for u in range(self.n_nodes):
            if self.excess[u] > 0:
                queue[end], depth[u], end = u, 0, end + 1
                self.mark(unseen, 0, u, 0)
        found_deficit: i64 = False
        while done < end:
            u, done = queue[done], done + 1
            found_deficit = found_deficit or self.excess[u] < 0
            if depth[u] == deepest:
                deepest += 1
                for word in range(width):
                    layer[deepest * width + word] = 0
            for word in range(width):
                fresh = self.admissible_from(u, word) & unseen[word]
                unseen[word] ^= fresh
                layer[deepest * width + word] |= fresh
                while fresh:
                    v = 64 * word + trailing_zeros(fresh)
                    queue[end], depth[v], end = v, deepest, end + 1
                    fresh &= fresh - 1
        return found_deficit

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def raise_unreached(self) -> cython.void:
        for u in range(self.n_nodes):
            if self.unseen[u >> 6] >> (u & 63) & 1:
                self.mark(self.level, self.potential[u], u, 0)
                self.potential[u] += 1
                self.mark(self.level, self.potential[u], u, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def send_blocking_flow(self) -> i64:
        """Send units along paths that go one layer deeper at each step, and return how many."""
        excess, path, current, width, moved = self.excess, self.queue, self.depth, self.width, 0
        for u in range(self.n_nodes):
            current[u] = 0
        for root in range(self.n_nodes):
            length, path[0] = 0, root
            while excess[root] > 0 and length >= 0:
                u = path[length]
                if excess[u] < 0:
                    for i in range(length):
                        self.push(path[i], path[i + 1])
                    excess[root] -= 1
                    excess[u] += 1
                    moved, length = moved + 1, 0
                elif current[u] == width:
                    self.mark(self.layer, length, u, 0)
                    length -= 1
                else:
                    word = current[u]
                    deeper = self.layer[(length + 1) * width + word]
                    options = self.admissible_from(u, word) & deeper
                    if options:
                        length += 1
                        path[length] = 64 * word + trailing_zeros(options)
                    else:
                        current[u] += 1
        return moved

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, u: i64, v: i64) -> cython.void:
        forth, back = u * self.n_nodes + v, v * self.n_nodes + u
        if self.potential[v] > self.potential[u]:
            self.flow[forth] += 1
            self.mark(self.ahead, u, v, self.flow[forth] < self.capacity[forth])
            self.mark(self.behind, v, u, 1)
        else:
            self.flow[back] -= 1
            self.mark(self.behind, u, v, self.flow[back] > 0)
            self.mark(self.ahead, v, u, 1)
