"""The choice of method for a link balancing problem. Importing one imports Numba."""

import numpy as np

from flowbalance.flow import Report
from flowbalance.graph import Digraph
from flowbalance.links.certificate import Certificate
from flowbalance.links.edits import Edits
from flowbalance.links.pairs import is_dense
from flowbalance.links.rules import Rules

# Up to here a set of nodes is one machine word, and the matrix solver has the least to set up.
_ONE_WORD = 64


def cheapest_edits(graph: Digraph, rules: Rules, report: Report) -> tuple[Edits, Certificate]:
    """Solve without regard to connectivity."""
    if rules.mode == "remove" and rules.is_plain:
        if 0 < graph.n_nodes <= _ONE_WORD:
            from flowbalance.links.dense import fewest_on_all_pairs

            if answer := fewest_on_all_pairs(graph, rules.mode, report):
                return answer[0], Certificate(answer[1])
        from flowbalance.flow.cycles import drop_fewest_arcs

        removed, rank = drop_fewest_arcs(graph.n_nodes, graph.source, graph.target, report)
        return Edits(removed, np.empty((0, 2), np.int64)), Certificate(-rank)
    if (
        rules.mode == "remove"
        or rules.candidates is not None
        or (is_dense(graph) and not rules.is_plain)
    ):
        from flowbalance.links.listed import cheapest_listed

        return cheapest_listed(graph, rules, report)
    from flowbalance.links.unlisted import cheapest_unlisted

    return cheapest_unlisted(graph, rules, report)
