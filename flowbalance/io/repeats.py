"""Merging links that repeat an ordered pair."""

from dataclasses import replace

import numpy as np

from flowbalance.io.records import Links


def merge_repeats(links: Links) -> Links:
    """Keep the first link of each pair, in its place, with the pair's total weight."""
    n_nodes = len(links.labels)
    pairs = links.source * n_nodes
    pairs += links.target
    pairs.sort()
    repeated = pairs[1:][pairs[1:] == pairs[:-1]]
    if not len(repeated):
        return links

    # Sorting positions costs far more than sorting values, so it is done only for the links
    # whose two ends both take part in a repeat.
    is_source, is_target = np.zeros((2, n_nodes), dtype=bool)
    is_source[repeated // n_nodes] = is_target[repeated % n_nodes] = True
    suspects = np.flatnonzero(is_source[links.source])
    suspects = suspects[is_target[links.target[suspects]]]
    _, first, pair = np.unique(
        links.source[suspects] * n_nodes + links.target[suspects],
        return_index=True,
        return_inverse=True,
    )
    keep = np.ones(len(pairs), dtype=bool)
    keep[suspects] = False
    keep[suspects[first]] = True

    weight = links.weight
    if weight is not None:
        weight = weight.copy()
        weight[suspects[first]] = np.bincount(pair, weights=weight[suspects])
        weight = weight[keep]
    return replace(links, source=links.source[keep], target=links.target[keep], weight=weight)
