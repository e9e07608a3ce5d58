"""Min-cost flow when every arc has capacity 1 and cost 1: primal-dual phases with push-relabel.

The *slack* of an arc u -> v is ``1 + potential[u] - potential[v]``. The invariant is that an arc
with positive slack is empty and one with negative slack is full, so the flow is the cheapest for
what it has moved. Flow moves only on *tight* arcs, those of slack 0. Each phase

1. shifts the potentials by shortest distances, until tight paths join excesses to deficits,
2. copies the tight arcs into a compact residual graph, and
3. moves what it can there.

Phases take turns to start from the excesses (``way = 1``) and from the deficits (``way = -1``),
which on deep graphs needs a third as many as either alone. A *source* is a node where
``way * excess`` is positive, and a *sink* one where it is negative.
"""

import numpy as np

from flowbalance.flow import Report
from flowbalance.flow.adjacency import Adjacency, reversed_arcs
from flowbalance.flow.unit.search import shift_potentials
from flowbalance.flow.unit.state import Buckets, Network, Scratch, Tight
from flowbalance.flow.unit.tight import collect_tight, push_on_tight, store_flow
from flowbalance.flow.unit.warm import warm_start


def move_excess(
    arcs: Adjacency, excess: np.ndarray, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Return the cheapest flow, in the order of `arcs`, and its potentials. A flow must exist."""
    n_nodes, n_arcs = len(excess), len(arcs.node)
    flow, potential = np.empty(n_arcs, np.uint8), np.empty(n_nodes, np.int32)
    network = Network(arcs, reversed_arcs(arcs), flow, excess, potential)
    left = warm_start(network, np.zeros(n_nodes, np.int8))
    if not left:
        return flow, potential
    tight, buckets = Tight.empty(n_nodes, n_arcs), Buckets.empty(n_nodes, n_arcs)
    scratch, way = Scratch.empty(n_nodes), 1
    collect_tight(network, tight)
    while left:
        report(left)
        if shift_potentials(network, tight, buckets, scratch, way, left):
            store_flow(tight, flow)
            collect_tight(network, tight)
        left = push_on_tight(tight, excess, scratch, way, left)
        way = -way
    store_flow(tight, flow)
    return flow, potential
