"""The trivial way to balance a graph: make it symmetric."""

import numpy as np

from flowbalance.errors import GraphError, InfeasibleError
from flowbalance.graph import G, GraphOf, adopt
from flowbalance.graph.access import describe_link, labels_of
from flowbalance.links.pairs import link_keys
from flowbalance.links.problem import Edit, Rules
from flowbalance.links.result import LinkBalance
from flowbalance.phrases import advise


def symmetrize(graph: GraphOf[G], mode: Edit) -> LinkBalance[G]:
    """Balance a graph by adding the reverse of every one-way link, or by removing every such link.

    This is the baseline that `balance_links` improves on. It claims no optimality, so the result
    has no `potentials`.

    Parameters
    ----------
    graph : GraphLike
    mode : {"add", "remove"}

    Raises
    ------
    InfeasibleError
        If ``"add"`` would have to put a second link on an ordered pair, to match parallel links.

    Examples
    --------
    >>> symmetrize([(0, 1), (1, 0), (1, 2)], "add").added.tolist()
    [[2, 1]]
    """
    if not isinstance(mode, str) or mode not in ("add", "remove"):
        raise GraphError(f"mode must be 'add' or 'remove', not {mode!r}")
    origin = adopt(graph, weight=None)
    digraph = origin.digraph
    keys = link_keys(digraph)
    by_key = np.argsort(keys, kind="stable")
    keys = keys[by_key]
    reversed_keys = np.sort(digraph.target * digraph.n_nodes + digraph.source)
    place = np.arange(len(keys))
    copy = place - np.maximum.accumulate(np.where(np.diff(keys, prepend=-1), place, 0))
    answer = np.searchsorted(reversed_keys, keys) + copy  # The k-th copy needs a k-th reverse link.
    unanswered = np.append(reversed_keys, -1).take(answer, mode="clip") != keys
    one_way = np.sort(by_key[unanswered])
    if mode == "remove":
        return LinkBalance(
            origin, Rules.plain(mode), one_way, np.empty((0, 2), np.int64), None, least=False
        )
    if len(parallel := by_key[unanswered & (copy > 0)]):
        link = parallel[0]
        raise InfeasibleError(
            f"adding links cannot make this graph symmetric: {describe_link(digraph, link)} has "
            "parallel links, and the reverse pair may not get as many. "
            + advise("Use {mode}.", mode="remove"),
            [tuple(labels_of(digraph, [digraph.source[link], digraph.target[link]]).tolist())],
        )
    added = np.column_stack([digraph.target[one_way], digraph.source[one_way]])
    return LinkBalance(origin, Rules.plain(mode), one_way[:0], added, None, least=False)
