"""Min-cost flow when every arc has capacity 1 and cost 1: primal-dual phases with push-relabel.

The invariant is that an arc of positive reduced cost is empty and one of negative reduced cost is
full, so the flow is the cheapest for what it has moved. Each phase

1. shifts the potentials by shortest distances, until admissible paths join excesses to deficits,
2. copies the admissible arcs into a compact residual graph, and
3. moves what it can there.

Phases take turns to start from the excesses (``sign = 1``) and from the deficits (``sign = -1``),
which on deep graphs needs a third as many as either alone. A *source* is a node where
``sign * excess`` is positive, and a *sink* one where it is negative.
"""

import numpy as np

from flowbalance.solvers import Report
from flowbalance.solvers.push_relabel.admissible import (
    collect_admissible,
    push_on_admissible,
    store_flow,
)
from flowbalance.solvers.push_relabel.shortest_paths import shift_potentials
from flowbalance.solvers.push_relabel.state import Admissible, Buckets, Scratch, State
from flowbalance.solvers.push_relabel.warm_start import warm_start
from flowbalance.solvers.search.adjacency import Adjacency, reversed_arcs


def move_excess(
    arcs: Adjacency, excess: np.ndarray, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Return the cheapest flow, in the order of `arcs`, and its potentials. A flow must exist."""
    n_nodes, n_arcs = len(excess), len(arcs.node)
    flow, potential = np.empty(n_arcs, np.uint8), np.empty(n_nodes, np.int32)
    state = State(arcs, reversed_arcs(arcs), flow, excess, potential)
    left = warm_start(state, np.zeros(n_nodes, np.int8))
    if not left:
        return flow, potential
    admissible, buckets = Admissible.empty(n_nodes, n_arcs), Buckets.empty(n_nodes, n_arcs)
    scratch, sign = Scratch.empty(n_nodes, n_arcs), 1
    collect_admissible(state, admissible)
    while left:
        report(left)
        if shift_potentials(state, admissible, buckets, scratch, sign, left):
            store_flow(admissible, flow)
            collect_admissible(state, admissible)
        left = push_on_admissible(admissible, excess, scratch, sign, left)
        sign = -sign
    store_flow(admissible, flow)
    return flow, potential
