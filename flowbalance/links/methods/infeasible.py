"""The error for a graph that the allowed edits cannot balance."""

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import InfeasibleError
from flowbalance.graph import Digraph
from flowbalance.graph.access import labels_of
from flowbalance.graph.labels import show
from flowbalance.links.problem import Rules
from flowbalance.phrases import Text, advise

_SHOWN = 5


def trapped_excess(
    graph: Digraph, rules: Rules, stuck: NDArray[np.int64], shortfall: int
) -> InfeasibleError:
    """Describe nodes that take in `shortfall` more links than they can send out after any edits.

    The other nodes lack as many incoming links, so whichever set is smaller is the witness.
    """
    kind = "outgoing"
    if 2 * len(stuck) > graph.n_nodes:
        stuck, kind = np.delete(np.arange(graph.n_nodes), stuck), "incoming"
    witness = labels_of(graph, stuck).tolist()
    names = ", ".join(map(show, witness[:_SHOWN]))
    if len(witness) > _SHOWN:
        names += f" and {len(witness) - _SHOWN:,} more"
    subject = f"node {names} is" if len(witness) == 1 else f"the nodes {names} are together"
    links = f"{shortfall:,} {kind} link{'s' * (shortfall != 1)}"
    return InfeasibleError(
        f"this graph cannot be balanced: after every allowed edit that helps, {subject} {links} "
        "short. " + _advice(rules) + ".",
        witness,
        shortfall,
    )


def _advice(rules: Rules) -> str:
    remedies = [
        *(["unlock some of their links"] if rules.locked is not None else []),
        *([advise("give more {candidates}")] if rules.candidates is not None else []),
        *([advise("use {mode}", mode="both")] if rules.mode != "both" else []),
    ]
    if rules.locked is None and rules.candidates is None:
        return "Parallel links each count, and a pair gets one new link at most: " + remedies[0]
    return Text("To allow more, ", remedies[0], *(", or " + other for other in remedies[1:]))
