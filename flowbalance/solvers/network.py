"""The interface of the solvers whose arcs are listed: ``solve(network, report) -> Flow``.

The *reduced cost* of an arc u -> v is ``cost + potential[u] - potential[v]``. A flow is the
cheapest exactly if some potentials leave each arc of positive reduced cost empty, and each arc of
negative reduced cost full. An arc of reduced cost 0 is *admissible*: flow may move on it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Report = Callable[[int], None]
"""A solver calls this now and then with the units of flow that are still to move."""


class Arrays(NamedTuple):
    """A network as the min-cost flow kernels take it: contiguous, with a finite capacity an arc."""

    supply: NDArray[np.int64]
    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    cost: NDArray[np.int64]
    capacity: NDArray[np.int64]


class Network(NamedTuple):
    """A min-cost flow problem in whole numbers. Each node must send out its supply.

    `cost` and `capacity` are one number, or one per arc; a capacity of None is unlimited. Each
    array of `tie_breaks` is a further cost, which chooses among the optima of those before it.
    """

    supply: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray | int
    capacity: np.ndarray | int | None
    tie_breaks: Sequence[np.ndarray] = ()

    def arrays(self) -> Arrays:
        """Give each arc its own cost and capacity."""

        def per_arc(values: np.ndarray | int) -> NDArray[np.int64]:
            is_array = isinstance(values, np.ndarray) and values.ndim
            return as_int64(values) if is_array else as_int64(values).repeat(len(self.tail))

        capacity = int(self.supply.clip(0).sum()) + 1 if self.capacity is None else self.capacity
        return Arrays(*map(per_arc, (self.supply, self.tail, self.head, self.cost, capacity)))


class Flow(NamedTuple):
    """The amount on each arc, and potentials that prove it the cheapest.

    If there is no flow, `shortfall` units are left over. `min_cost_flow` then lists nodes that they
    cannot leave as `stuck`.
    """

    amount: np.ndarray
    potential: np.ndarray
    stuck: np.ndarray = np.empty(0, np.int64)
    shortfall: int = 0


class Overrun(Exception):
    """A solver has used up its budget of work. A unit of work is about one arc that is priced."""


def is_dense(n_nodes: int, n_arcs: int) -> bool:
    """Tell whether a tree is so small a part of the arcs that most will never matter."""
    return n_arcs > 16 * n_nodes


def as_int64(array: np.ndarray | int) -> NDArray[np.int64]:
    """Return whole numbers as a kernel takes them: contiguous, and 64 bits wide."""
    return np.ascontiguousarray(array, np.int64)
