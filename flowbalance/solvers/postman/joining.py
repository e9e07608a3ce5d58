"""Joining the pieces of a route, in the directed rural postman problem: a search and a bound.

The cheapest flow that balances the required arcs may fall into several components. A *connector* is
a path that is forced into the flow to join two of them. Each trial frees the connectors around one
place, joins what falls apart by new ones, and is undone if the flow then costs more.

The flow is always the cheapest with its connectors: no reduced cost is negative, and an arc carries
more than it must only at a reduced cost of 0. So each change is mended by a few short searches.

The bound is Wong's dual ascent (1984). A route must enter each set of nodes that holds some pieces
but not all. The set may be charged for that, if the charge comes off each arc that enters it.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.flowbalance.compiled.machine import as_i64, as_u8, i64, i64s, new_i64, u8s

from flowbalance.solvers.network import Flow, as_int64

FAR = cython.declare(i64, 1 << 62)
NONE = cython.declare(i64, -1)
NOISE = cython.declare(i64, 4)
# Between two questions: the work, in arcs that are looked at, and the trials for each connector.
_BATCH, _ROUND = 300_000, 5


def connect(
    arcs: tuple[np.ndarray, np.ndarray, np.ndarray],
    is_required: np.ndarray,
    is_terminal: np.ndarray,
    is_on_cycle: np.ndarray,
    flow: Flow,
    connectors: np.ndarray,
    goes_on: Callable[[np.ndarray, int, int], bool],
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return a flow that connects the terminals with the required arcs, and its connectors' arcs.

    `arcs` are tails, heads and costs, and `flow` is the cheapest one beyond the required arcs. The
    search starts from the arcs `connectors`. Now and then it asks if it `goes_on`, with its flow,
    its trials for each connector, and its work. Return None if a component cannot be joined.
    """
    search = _Search(arcs, is_required, is_terminal, is_on_cycle, flow)
    if not search.start(as_int64(connectors)):
        return None
    n_trials, count, first_work = 0, search.n_connectors, search.work
    while count and goes_on(
        search.values[: len(is_required)], n_trials // count, search.work - first_work
    ):
        if not (made := search.improve(_ROUND * count, search.work + _BATCH)):
            break
        n_trials += made
    return search.answer()


def ascend(
    arcs: tuple[np.ndarray, np.ndarray, np.ndarray],
    is_required: np.ndarray,
    piece: np.ndarray,
    order: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Return the least cost of joining the pieces, as far as it is proved, and the costs left.

    A piece is connected by required arcs. `order` has a node of each, and `piece` names that node
    for all of them; it is -1 at nodes that the route need not visit.
    """
    ascent = _Ascent(arcs, is_required, len(piece))
    charged = sum(ascent.charge(as_int64(piece), as_int64(order), side) for side in (1, 0))
    return charged, ascent.arrays[3]


@cython.cclass
class _Dijkstra:
    """Arc a has the half ``2 * a`` at its tail, and the next one at its head.

    A search reaches a node at a `distance`, `via` a half at the node before it.
    """

    arrays = cython.declare(list, visibility="readonly")
    work = cython.declare(i64, visibility="readonly")
    n_nodes: i64
    n_arcs: i64
    first: i64s
    halves: i64s
    end: i64s
    cost: i64s
    is_required: u8s
    distance: i64s
    via: i64s
    seen: i64s
    n_seen: i64
    keys: i64s
    heap: i64s
    n_heaped: i64

    def __init__(self, arcs: tuple, is_required: np.ndarray, n: i64) -> None:
        end, m = as_int64(np.column_stack(arcs[:2]).ravel()), len(is_required)
        first = as_int64(np.append(0, np.bincount(end, minlength=n).cumsum()))
        own = self.arrays = [end, first, as_int64(np.argsort(end, kind="stable"))]
        own += [np.array(arcs[2], np.int64), is_required, np.full(n, FAR, np.int64)]
        self.end, self.first, self.halves = as_i64(end), as_i64(first), as_i64(own[2])
        self.cost, self.is_required, self.distance = as_i64(own[3]), as_u8(own[4]), as_i64(own[5])
        self.via, self.seen = new_i64(own, n), new_i64(own, n)
        self.keys, self.heap = new_i64(own, 2 * m + n + 1), new_i64(own, 2 * m + n + 1)
        self.n_nodes, self.n_arcs = n, m
        self.work = self.n_seen = self.n_heaped = 0

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reach(self, v: i64, distance: i64, half: i64) -> cython.void:
        if distance >= self.distance[v]:
            return
        if self.distance[v] == FAR:
            self.seen[self.n_seen] = v
            self.n_seen += 1
        self.distance[v], self.via[v] = distance, half
        at = self.n_heaped
        self.n_heaped += 1
        while at and self.keys[(at - 1) >> 1] > distance:
            above = (at - 1) >> 1
            self.keys[at], self.heap[at], at = self.keys[above], self.heap[above], above
        self.keys[at], self.heap[at] = distance, v

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def nearest(self) -> i64:
        """Take the nearest node off the heap, or return NONE."""
        keys, heap = self.keys, self.heap
        while self.n_heaped:
            self.n_heaped -= 1
            key, v, size, at = keys[0], heap[0], self.n_heaped, 0
            while 2 * at + 1 < size:
                below = 2 * at + 1
                if below + 1 < size and keys[below + 1] < keys[below]:
                    below += 1
                if keys[below] >= keys[size]:
                    break
                keys[at], heap[at], at = keys[below], heap[below], below
            keys[at], heap[at] = keys[size], heap[size]
            if key == self.distance[v]:
                self.work += self.first[v + 1] - self.first[v]
                return v
        return NONE

    @cython.final
    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forget_search(self) -> cython.void:
        for i in range(self.n_seen):
            self.distance[self.seen[i]] = FAR
        self.n_seen = self.n_heaped = 0


@cython.final
@cython.cclass
class _Ascent(_Dijkstra):
    def charge(self, pieces: np.ndarray, order: np.ndarray, side: i64) -> int:
        """Grow a set from each piece but the last, until it meets one whose turn is yet to come.

        With `side` 1 the arcs that enter pay, and with 0 those that leave.
        """
        piece, starts, count = as_i64(pieces), as_i64(order), len(order)
        is_grown = new_i64(self.arrays, self.n_nodes)
        charged: i64 = 0
        with cython.nogil:
            for turn in range(count - 1):
                is_grown[starts[turn]] = 1
                self.reach(starts[turn], 0, NONE)
                u = self.nearest()
                while u != NONE and (piece[u] == NONE or is_grown[piece[u]]):
                    for i in range(self.first[u], self.first[u + 1]):
                        half = self.halves[i]
                        if self.is_required[half >> 1] or half & 1 == side:
                            length = 0 if self.is_required[half >> 1] else self.cost[half >> 1]
                            self.reach(self.end[half ^ 1], self.distance[u] + length, half)
                    u = self.nearest()
                if u != NONE:
                    charged += self.distance[u]
                    self.pay(self.distance[u], side)
                self.forget_search()
        return charged

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pay(self, radius: i64, side: i64) -> cython.void:
        for k in range(self.n_seen):
            u = self.seen[k]
            for i in range(self.first[u], self.first[u + 1]):
                half = self.halves[i]
                if half & 1 == side:
                    outer = min(self.distance[self.end[half ^ 1]], radius)
                    self.cost[half >> 1] -= max(outer - self.distance[u], 0)


@cython.final
@cython.cclass
class _Search(_Dijkstra):
    """`state` holds all that a trial changes, so that one log can undo it.

    That is each arc's `amount` and the `next` arc round its connector, and each node's `potential`
    and its `degree` in arcs that are in use, which is one more at a terminal. `price` is what the
    trial has added to the cost.
    """

    n_connectors = cython.declare(i64, visibility="readonly")
    values = cython.declare(object, visibility="readonly")
    seed: i64
    price: i64
    is_first: cython.bint
    is_on_cycle: u8s

    state: i64s
    amount: i64s
    next: i64s
    potential: i64s
    degree: i64s
    saved: i64s
    log: i64s
    is_logged: i64s
    n_logged: i64

    excess: i64s
    touched: i64s
    is_touched: i64s
    n_touched: i64

    queue: i64s
    n_queued: i64
    group: i64s
    pending: i64s
    member: i64s

    def __init__(
        self,
        arcs: tuple,
        is_required: np.ndarray,
        is_terminal: np.ndarray,
        is_on_cycle: np.ndarray,
        flow: Flow,
    ) -> None:
        n, m = len(is_terminal), len(is_required)
        _Dijkstra.__init__(self, arcs, is_required, n)
        own, in_use = self.arrays, np.repeat(is_required | (flow.amount > 0), 2)
        degree = np.bincount(own[0][in_use], minlength=n) + is_terminal
        state = as_int64(np.concatenate([flow.amount, np.full(m, NONE), flow.potential, degree]))
        own += [is_on_cycle, np.full(n, NONE, np.int64)]
        self.values, self.is_on_cycle, self.group = state, as_u8(is_on_cycle), as_i64(own[-1])
        self.state, self.amount, self.next = as_i64(state), as_i64(state), as_i64(state[m:])
        self.potential, self.degree = as_i64(state[2 * m :]), as_i64(state[2 * m + n :])
        self.saved, self.log = new_i64(own, len(state)), new_i64(own, len(state))
        self.is_logged, self.excess = new_i64(own, len(state)), new_i64(own, n)
        self.touched, self.is_touched = new_i64(own, n), new_i64(own, n)
        self.queue, self.pending, self.member = new_i64(own, n), new_i64(own, n), new_i64(own, n)
        self.price = self.n_logged = self.n_touched = self.n_queued = self.n_connectors = 0
        self.seed = 1

    def start(self, connectors: np.ndarray) -> bool:
        """Force these arcs, and join all components. Say whether that could be done."""
        given, count = as_i64(connectors), len(connectors)
        with cython.nogil:
            self.is_first, last = True, NONE
            for i in range(count):  # Arcs that meet are one connector.
                u, v = self.end[2 * given[i]], self.end[2 * given[i] + 1]
                meets: i64 = last != NONE and (
                    self.end[2 * last + 1] == u or self.end[2 * last] == v
                )
                last = self.force(given[i], last if meets else NONE)
            for v in range(self.n_nodes):
                self.touch(v)
            is_done: i64 = self.rebalance() and self.join_all()
            self.is_first = False
            self.finish_trial(True)
        return bool(is_done)

    def improve(self, n_trials: i64, most_work: i64) -> int:
        """Make trials while the work allows and there are connectors, and count them."""
        made: i64 = 0
        with cython.nogil:
            while made < n_trials and self.work < most_work and self.free_some():
                made += 1
                self.finish_trial(self.rebalance() and self.join_all() and self.price <= 0)
        return made

    def answer(self) -> tuple:
        """Return the amounts, and the arcs of each connector in their order."""
        amount, onward = self.values[: 2 * self.n_arcs].reshape(2, -1).copy()
        ordered = []
        for arc in np.flatnonzero(onward != NONE).tolist():
            while onward[arc] != NONE:
                ordered.append(arc)
                onward[arc], arc = NONE, onward[arc]
        return amount, np.array(ordered, np.int64)

    # Changes to the flow.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def change(self, place: i64, value: i64) -> cython.void:
        if not self.is_logged[place]:
            self.is_logged[place], self.saved[place] = 1, self.state[place]
            self.log[self.n_logged] = place
            self.n_logged += 1
        self.state[place] = value

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish_trial(self, is_kept: cython.bint) -> cython.void:
        for i in range(self.n_logged):
            place = self.log[i]
            self.is_logged[place] = 0
            if not is_kept:
                self.state[place] = self.saved[place]
        for i in range(self.n_touched):
            self.is_touched[self.touched[i]] = self.excess[self.touched[i]] = 0
        self.n_logged = self.n_touched = self.price = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def touch(self, v: i64) -> cython.void:
        if not self.is_touched[v]:
            self.is_touched[v], self.touched[self.n_touched] = 1, v
            self.n_touched += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def send(self, arc: i64, units: i64) -> cython.void:
        """Add one unit to an arc, or take one off."""
        u, v, old = self.end[2 * arc], self.end[2 * arc + 1], self.amount[arc]
        self.change(arc, old + units)
        self.price += units * self.cost[arc]
        self.excess[u] -= units
        self.excess[v] += units
        self.touch(u)
        self.touch(v)
        if not self.is_required[arc] and (old == 0 or old + units == 0):
            degrees = 2 * self.n_arcs + self.n_nodes
            self.change(degrees + u, self.degree[u] + units)
            self.change(degrees + v, self.degree[v] + units)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reduced_cost(self, arc: i64) -> i64:
        rise = self.potential[self.end[2 * arc + 1]] - self.potential[self.end[2 * arc]]
        return self.cost[arc] - rise

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def force(self, arc: i64, last: i64) -> i64:
        """Put an arc in a connector after its arc `last`, or in a new one. Return the new last."""
        if self.is_required[arc] or self.next[arc] != NONE:
            return last
        self.change(self.n_arcs + arc, arc if last == NONE else self.next[last])
        if last != NONE:
            self.change(self.n_arcs + last, arc)
        else:
            self.n_connectors += self.is_first
        if not self.amount[arc]:
            self.send(arc, 1)
        return arc

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def free(self, arc: i64) -> cython.void:
        """Dissolve the connector that has this arc."""
        while self.next[arc] != NONE:
            onward = self.next[arc]
            self.change(self.n_arcs + arc, NONE)
            if self.reduced_cost(arc) > 0:
                self.send(arc, -1)
            arc = onward

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def draw(self, count: i64) -> i64:
        self.seed = (self.seed * 48271 + 1) % 2147483647
        return self.seed % count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def free_some(self) -> cython.bint:
        """Free a connector at random, and up to three of the nearest. Say if there was one."""
        arc = NONE
        for step in range(9 * self.n_arcs):  # A sweep follows the draws, so as to miss none.
            arc = self.draw(self.n_arcs) if step < 8 * self.n_arcs else step - 8 * self.n_arcs
            self.work += 1
            if self.next[arc] != NONE:
                break
        if self.next[arc] == NONE:
            return False
        self.free(arc)
        left, done = self.draw(4), 0
        self.reach(self.end[2 * arc], 0, NONE)
        while left and done < self.n_seen:
            u, done = self.seen[done], done + 1
            self.work += self.first[u + 1] - self.first[u]
            for i in range(self.first[u], self.first[u + 1]):
                half = self.halves[i]
                if left and self.next[half >> 1] != NONE:
                    self.free(half >> 1)
                    left -= 1
                self.reach(self.end[half ^ 1], 0, half)
        self.forget_search()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rebalance(self) -> cython.bint:
        """Send each excess to the nearest deficit. Say whether all could be sent."""
        for i in range(self.n_touched):
            while self.excess[self.touched[i]] > 0:
                if not self.augment(self.touched[i]):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def augment(self, start: i64) -> cython.bint:
        self.reach(start, 0, NONE)
        u = self.nearest()
        while u != NONE and self.excess[u] >= 0:
            for i in range(self.first[u], self.first[u + 1]):
                half = self.halves[i]
                arc, v = half >> 1, self.end[half ^ 1]
                if not half & 1:
                    self.reach(v, self.distance[u] + self.reduced_cost(arc), half)
                elif self.amount[arc] > (self.next[arc] != NONE):
                    self.reach(v, self.distance[u], half)
            u = self.nearest()
        if u != NONE:
            for i in range(self.n_seen):
                v = self.seen[i]
                if (slack := self.distance[u] - self.distance[v]) > 0:
                    self.change(2 * self.n_arcs + v, self.potential[v] - slack)
            v = u
            while v != start:
                half = self.via[v]
                self.send(half >> 1, 1 - 2 * (half & 1))
                v = self.end[half]
        self.forget_search()
        return u != NONE

    # Components. A `group` is a tree of nodes, and its `member`s are a ring.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def root(self, v: i64) -> i64:
        while self.group[v] != v:
            self.group[v] = self.group[self.group[v]]
            v = self.group[v]
        return v

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enter(self, v: i64) -> cython.void:
        self.group[v] = self.member[v] = self.queue[self.n_queued] = v
        self.pending[v] = 1
        self.n_queued += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unite(self, a: i64, b: i64) -> cython.void:
        """Put the group of the root `b` into that of the root `a`."""
        self.group[b] = a
        self.pending[a] += self.pending[b]
        self.member[a], self.member[b] = self.member[b], self.member[a]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_components(self) -> i64:
        """Count the components but one, and leave each as a group with nothing `pending`.

        Each has a touched node. The searches from those go on side by side until just one is left,
        so the large component is never searched whole.
        """
        for i in range(self.n_touched):
            if self.degree[self.touched[i]]:
                self.enter(self.touched[i])
        n_open, n_closed, done = self.n_queued, 0, 0
        while n_open > 1:
            u, done = self.queue[done], done + 1
            own = self.root(u)
            self.work += self.first[u + 1] - self.first[u]
            for i in range(self.first[u], self.first[u + 1]):
                half = self.halves[i]
                if self.is_required[half >> 1] or self.amount[half >> 1]:
                    v = self.end[half ^ 1]
                    if self.group[v] == NONE:
                        self.enter(v)
                        self.unite(own, v)
                    elif self.root(v) != own:
                        self.unite(own, self.root(v))
                        n_open -= 1
            self.pending[own] -= 1
            if not self.pending[own] and n_open > 1:
                n_open, n_closed = n_open - 1, n_closed + 1
            elif not self.pending[own]:
                self.pending[own] = 1
        return n_closed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join_all(self) -> cython.bint:
        """Add connectors until there is one component. Say whether that could be done."""
        is_done: i64 = True
        n_closed: i64 = 1
        while is_done and n_closed:
            n_closed, offset = self.find_components(), self.draw(1 << 30)
            for i in range(self.n_queued if n_closed else 0):
                v = self.queue[(i + offset) % self.n_queued]
                if is_done and self.group[v] == v and not self.pending[v]:
                    is_done = self.join(v) and self.rebalance()
                    is_done = is_done and (self.is_first or self.price <= 0)
            for i in range(self.n_queued):
                self.group[self.queue[i]] = NONE
            self.n_queued = 0
        return is_done

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join(self, own: i64) -> cython.bint:
        """Force a short path out of a group, or into it, to another node that is in use.

        Trials add noise to the lengths, so that they find different paths.
        """
        side, noise = self.draw(2), 0 if self.is_first else self.draw(NOISE)
        v = own
        while v != NONE:
            if self.degree[v]:
                self.reach(v, 0, NONE)
            v = NONE if self.member[v] == own else self.member[v]
        if not self.n_seen:
            return True
        u = self.nearest()
        while u != NONE:
            if self.degree[u] and (self.group[u] == NONE or self.root(u) != own):
                break
            for i in range(self.first[u], self.first[u + 1]):
                half = self.halves[i]
                arc = half >> 1
                if half & 1 == side and (self.is_on_cycle[arc] or not self.is_first):
                    length = self.reduced_cost(arc) + self.cost[arc] * noise * self.draw(8) // 8
                    self.reach(self.end[half ^ 1], self.distance[u] + length, half)
            u = self.nearest()
        if u != NONE:
            v, last = u, NONE
            while self.via[v] != NONE:
                # The path is read from its far end, which is its start only if it leads inwards.
                newest = self.force(self.via[v] >> 1, last)
                last, v = newest if side or last == NONE else last, self.end[self.via[v]]
            self.pending[own] = 1
            if self.group[u] != NONE:
                self.pending[self.root(u)] = 1
        self.forget_search()
        return u != NONE
