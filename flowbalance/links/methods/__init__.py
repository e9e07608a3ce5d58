"""The choice of method for a link balancing problem."""

import numpy as np

from flowbalance.graph import Digraph
from flowbalance.links.certificate import Certificate
from flowbalance.links.edits import Edits
from flowbalance.links.pairs import is_dense
from flowbalance.links.problem import Rules
from flowbalance.solvers import Network, Report, nearby_paths, push_relabel


def cheapest_edits(graph: Digraph, rules: Rules, report: Report) -> tuple[Edits, Certificate]:
    """Solve without regard to connectivity."""
    if rules.mode == "remove" and rules.is_plain:
        # The links that stay are the largest circulation.
        network = Network(np.zeros(graph.n_nodes, np.int64), graph.source, graph.target, -1, 1)
        kept = nearby_paths.solve(network) or push_relabel.solve(network, report)
        removed = (kept.amount == 0).nonzero()[0]
        return Edits(removed, np.empty((0, 2), np.int64)), Certificate(kept.potential)
    if (
        rules.mode == "remove"
        or rules.candidates is not None
        or (is_dense(graph) and not rules.is_plain)
    ):
        from flowbalance.links.methods.candidate_arcs import cheapest_on_candidates

        return cheapest_on_candidates(graph, rules, report)
    from flowbalance.links.methods.absent_pairs import cheapest_on_absent_pairs

    return cheapest_on_absent_pairs(graph, rules, report)
