"""A set of link edits in node numbers, and the checks that it is legal and balances a graph."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, VerificationError
from flowbalance.exact import Numbers, exact_sum
from flowbalance.graph import Digraph
from flowbalance.graph.access import describe_link
from flowbalance.graph.balance import surplus
from flowbalance.graph.labels import show
from flowbalance.links.pairs import (
    contains,
    describe_pair,
    is_dense,
    link_keys,
    number_pairs,
    pair_keys,
)
from flowbalance.links.problem import Prices, Rules, cost_at


class Edits(NamedTuple):
    """The indices of the removed links, and the (k, 2) node numbers of the added ones."""

    removed: NDArray[np.int64]
    added: NDArray[np.int64]


def edits_from_labels(graph: Digraph, added: Any, removed: Any) -> Edits:
    """Find the edits that these pairs of labels mean. Parallel links are removed in their order."""
    try:
        new, gone = number_pairs(graph, added, "added"), number_pairs(graph, removed, "removed")
    except GraphError as error:
        raise VerificationError(str(error)) from None
    keys = link_keys(graph)
    by_key = np.argsort(keys, kind="stable")
    keys, wanted = keys[by_key], np.sort(pair_keys(graph, gone))
    place = np.searchsorted(keys, wanted) + np.arange(len(wanted)) - np.searchsorted(wanted, wanted)
    if (lacking := place >= np.searchsorted(keys, wanted, side="right")).any():
        key = wanted[lacking.argmax()]
        fault = "more often than it occurs" if key in keys else "but is not a link"
        raise VerificationError(f"{describe_pair(graph, key)} is removed {fault}")
    return Edits(np.sort(by_key[place]), new)


def costs_of(graph: Digraph, rules: Rules, costs: Prices, edits: Edits) -> tuple[Numbers, Numbers]:
    """Return the cost of each removal and of each addition, which must be legal."""
    chosen = np.arange(len(edits.added))
    if rules.candidates is not None:
        chosen = np.searchsorted(rules.candidates, pair_keys(graph, edits.added))
    return cost_at(costs.remove, edits.removed), cost_at(costs.add, chosen)


def price_of(graph: Digraph, rules: Rules, edits: Edits) -> int:
    """Return the total of the whole prices of some legal edits."""
    return sum(map(exact_sum, costs_of(graph, rules, rules.prices, edits)))


def check_legal(graph: Digraph, rules: Rules, edits: Edits) -> None:
    """Raise VerificationError for the first edit that the rules or the graph do not allow."""
    (removed, added), mode = edits, rules.mode
    if len(removed):
        if mode == "add":
            link = describe_link(graph, removed[0])
            raise VerificationError(f"{link} is removed, but mode 'add' removes no link")
        if (np.diff(removed) <= 0).any() or removed[0] < 0 or removed[-1] >= graph.n_links:
            raise VerificationError("the removed links are not distinct links of the graph")
        if (loops := graph.source[removed] == graph.target[removed]).any():
            link = describe_link(graph, removed[loops.argmax()])
            raise VerificationError(f"the loop {link} is removed, but loops are never touched")
        if rules.locked is not None and (locked := rules.locked[removed]).any():
            link = describe_link(graph, removed[locked.argmax()])
            raise VerificationError(f"{link} is removed, but is locked")
    if len(added):
        keys = pair_keys(graph, added)
        twice, linked = _clashes(graph, added, keys)
        strangers = (
            keys[:0] if rules.candidates is None else keys[~contains(rules.candidates, keys)]
        )
        for illegal, fault in (
            (keys if mode == "remove" else keys[:0], "but mode 'remove' adds no link"),
            (keys[added[:, 0] == added[:, 1]], "but is a loop"),
            (twice, "twice"),
            (linked, "but is already a link"),
            (strangers, "but is no candidate"),
        ):
            if len(illegal):
                pair = describe_pair(graph, int(illegal.min()))
                raise VerificationError(f"{pair} is added {fault}")


def _clashes(
    graph: Digraph, added: NDArray[np.int64], keys: NDArray[np.int64]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the `keys` of the additions that are made twice, and of those that are links."""
    if is_dense(graph):  # A matrix nearly halves the time of `verify` on a tournament.
        taken = np.zeros(graph.n_nodes**2, dtype=bool)
        taken[link_keys(graph)] = True
        n_before = np.count_nonzero(taken)
        taken[keys] = True
        if np.count_nonzero(taken) == n_before + len(keys):
            return keys[:0], keys[:0]
    sends, receives = np.zeros((2, graph.n_nodes), dtype=bool)
    sends[added[:, 0]] = receives[added[:, 1]] = True
    rivals = np.flatnonzero(sends[graph.source] & receives[graph.target])
    # Links become even numbers and additions odd ones, so one sort puts each clash side by side.
    marked = np.concatenate([graph.source[rivals] * graph.n_nodes + graph.target[rivals], keys])
    marked = marked.astype(np.min_scalar_type(2 * graph.n_nodes**2), copy=False) * 2
    marked[len(rivals) :] += 1
    marked.sort()
    difference = marked[1:] ^ marked[:-1]
    twice, linked = marked[1:][difference == 0], marked[1:][difference == 1]
    return twice[twice & 1 == 1] // 2, linked // 2


def check_balanced(graph: Digraph, edits: Edits, before: NDArray[np.int64]) -> None:
    """Raise VerificationError unless the edits cancel the surplus `before` at every node."""
    removed, added = edits
    after = before + surplus(graph.n_nodes, added[:, 0], added[:, 1])
    after -= surplus(graph.n_nodes, graph.source[removed], graph.target[removed])
    if after.any():
        node = np.flatnonzero(after)[0]
        source, target = edited_links(graph, edits)
        raise VerificationError(
            f"node {show(graph.labels[node])} is unbalanced after the edits: "
            f"{np.count_nonzero(source == node)} out, {np.count_nonzero(target == node)} in"
        )


def edited_links(graph: Digraph, edits: Edits) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the sources and targets of the graph after the edits."""
    kept = np.ones(graph.n_links, dtype=bool)
    kept[edits.removed] = False
    return (
        np.concatenate([graph.source[kept], edits.added[:, 0]]),
        np.concatenate([graph.target[kept], edits.added[:, 1]]),
    )
