"""Min-cost flow by the primal network simplex (Dantzig, 1951; Cunningham, 1976).

A flow in which only the arcs of a spanning tree are neither empty nor full has potentials that make
those arcs admissible. A pivot brings in an arc of negative reduced cost, sends flow round the cycle
that it closes, and drops an arc that this fills or empties. An artificial root, whose arcs cost
more than any path, takes up whatever supply is not yet delivered.
"""

import math

import numpy as np

from flowbalance.compiled.decorators import bare_kernel
from flowbalance.exact import net_outflow
from flowbalance.solvers import Flow, Network, Report
from flowbalance.solvers.network import is_dense, read_only
from flowbalance.solvers.network_simplex.first_tree import first_tree
from flowbalance.solvers.network_simplex.pivots import NONE, UNLIMITED, Arcs, run_pivots
from flowbalance.solvers.network_simplex.sifting import best_arcs
from flowbalance.solvers.network_simplex.tree import NO_ARC, ROOT, Tree, number_in_preorder

_LARGEST_PENALTY = 1 << 60  # Callers keep the cost of every path under this.
# The sizes of a block, in square roots of the number of arcs, were tuned on benchmarks/flows.py.
_BLOCK, _DEEP_BLOCK = 1.5, 0.5
_DEEP = 25  # The mean depth of the first tree from which a sweep beats a random search.
_SWEEPS = 4
_QUICK = 20_000  # Arcs on which the solve is over before a report would be seen.


def solve(network: Network, report: Report) -> Flow:
    """Return the cheapest flow. Costs and capacities are arrays of 64-bit integers."""
    supply, tail, head, cost, capacity = map(np.asarray, network[:5])
    if not (full := cost < 0).any():
        return _Simplex(*map(read_only, (supply, tail, head, cost, capacity))).run(report)
    supply = supply - net_outflow(len(supply), tail[full], head[full], capacity[full])
    ends = np.where(full, head, tail), np.where(full, tail, head)
    flow = solve(Network(supply, *ends, np.abs(cost), capacity), report)
    return flow._replace(amount=np.where(full, capacity - flow.amount, flow.amount))


class _Simplex:
    """A tree and the `chosen` arcs: all, or on a dense network those that seemed worth it."""

    def __init__(self, *network: np.ndarray) -> None:
        supply, self.tail, self.head, self.cost, self.capacity = network
        n_nodes, n_arcs = len(supply) + 1, len(self.tail)
        self.number = np.arange(1, n_nodes, dtype=np.uint32)  # Of each node, in the tree.
        self.taken = np.zeros(n_arcs, np.bool_) if is_dense(len(supply), n_arcs) else None
        self.chosen = (
            self._sift(0 * supply, UNLIMITED) if self.taken is not None else _mixed(n_arcs)
        )
        self.arcs = self._arcs_of(self.chosen)
        penalty = min((int(self.cost.max(initial=0)) + 1) * n_nodes, _LARGEST_PENALTY)
        self.tree = first_tree(self.arcs, np.append(0, supply), penalty)
        self.spare, self.paths = Tree.empty(n_nodes), np.empty((2, n_nodes), np.uint32)

    def run(self, report: Report) -> Flow:
        self._renumber()
        block, start = _BLOCK, 0
        if self.tree.size.mean() > _DEEP:
            block = _DEEP_BLOCK
            self._sort_along_the_tree()
        while True:
            count = len(self.chosen)
            # Renumbering takes about as long as shifting so many runs does.
            budget = 2 * len(self.number) + count // 2 + 4000
            size = max(int(block * math.sqrt(count)), 10)
            start = run_pivots(self.arcs, self.tree, self.paths, start, size, budget)
            if start != NONE:
                self._renumber()
            elif len(more := self._sift(self.tree.potential[self.number], 0)):
                self.arcs = Arcs(*map(np.append, self.arcs, self._arcs_of(more)))
                self.chosen, start = np.append(self.chosen, more), count
            else:
                potential = self.tree.potential[self.number] - self.tree.potential[ROOT]
                return Flow(self._amounts(), potential, shortfall=self._undelivered())
            if count > _QUICK:
                report(self._undelivered())

    def _arcs_of(self, chosen: np.ndarray) -> Arcs:
        ends = self.number[self.tail[chosen]], self.number[self.head[chosen]]
        return Arcs(
            *ends, self.cost[chosen], self.capacity[chosen], np.zeros(len(chosen), np.bool_)
        )

    def _sift(self, potential: np.ndarray, limit: int) -> np.ndarray:
        if self.taken is None:
            return np.empty(0, np.int64)
        return best_arcs(self.tail, self.head, self.cost, potential, limit, self.taken)

    def _renumber(self) -> None:
        number_in_preorder(self.tree, self.spare, self.paths[0])
        self.tree, self.spare = self.spare, self.tree
        for nodes in self.arcs.tail, self.arcs.head, self.number:
            _look_up(nodes, self.paths[0])

    def _sort_along_the_tree(self) -> None:
        """On long paths, mending one region at a time takes half the pivots."""
        order = np.argsort(self.arcs.head, kind="stable")
        order = np.concatenate([order[k::_SWEEPS] for k in range(_SWEEPS)])
        place, has_arc = np.empty_like(order), self.tree.arc != NO_ARC
        place[order] = np.arange(len(order))
        self.tree.arc[has_arc] = place[self.tree.arc[has_arc]]
        self.arcs, self.chosen = Arcs(*(values[order] for values in self.arcs)), self.chosen[order]

    def _undelivered(self) -> int:
        """The root's arcs carry it once in and once out. Their other way is all but unlimited."""
        tops = np.flatnonzero(self.tree.arc == NO_ARC)[1:]
        return int(np.minimum(self.tree.up[tops], self.tree.down[tops]).sum()) // 2

    def _amounts(self) -> np.ndarray:
        tree, arcs = self.tree, self.arcs
        nodes = np.flatnonzero(tree.arc != NO_ARC)
        flow, in_tree = np.zeros(len(self.chosen), np.int64), tree.arc[nodes]
        flow[in_tree] = np.where(arcs.tail[in_tree] == nodes, tree.down[nodes], tree.up[nodes])
        amount = np.zeros(len(self.tail), np.int64)
        amount[self.chosen] = np.where(arcs.is_turned, arcs.capacity - flow, flow)
        return amount


def _mixed(count: int) -> np.ndarray:
    """Order the arcs so that each block samples them all, even if they came sorted by node."""
    stride = max(math.isqrt(count), 1)
    order = np.arange(-(-count // stride) * stride).reshape(-1, stride).T.ravel()
    return order[order < count]


@bare_kernel
def _look_up(nodes: np.ndarray, number: np.ndarray) -> None:
    for i in range(len(nodes)):
        nodes[i] = number[nodes[i]]
