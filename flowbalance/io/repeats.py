"""Merging links that repeat an ordered pair."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from flowbalance.io.records import Links


def merge_repeats(links: Links, count: bool) -> Links:
    """Keep the first link of each pair, in its place, with the pair's total weight.

    With `count`, links that have no weight each weigh 1, so that a repeat is not lost.
    """
    n_nodes = len(links.labels)
    suspects = _suspects(links)
    if not len(suspects):
        return links

    _, first, pair = np.unique(
        links.source[suspects] * n_nodes + links.target[suspects],
        return_index=True,
        return_inverse=True,
    )
    keep = np.ones(len(links.source), dtype=bool)
    keep[suspects] = False
    keep[suspects[first]] = True

    weight = None
    if links.weight is not None or count:
        weight = np.ones(len(keep)) if links.weight is None else links.weight.copy()
        weight[suspects[first]] = np.bincount(pair, weights=weight[suspects])
        weight = weight[keep]
    return replace(links, source=links.source[keep], target=links.target[keep], weight=weight)


def _suspects(links: Links) -> NDArray[np.intp]:
    """Return the links whose ends both take part in a repeat, which are mostly few.

    SciPy finds the repeats by a counting sort, far quicker than positions can be sorted.
    """
    from scipy import sparse

    n_nodes, n_links = len(links.labels), len(links.source)
    index = np.int32 if max(n_nodes, n_links) < 2**31 else np.int64
    ends = links.source.astype(index), links.target.astype(index)
    counts = sparse.csr_array((np.ones(n_links, np.uint8), ends), shape=(n_nodes, n_nodes))
    if counts.data.sum(dtype=np.int64) != n_links:  # a count overflowed its byte
        return np.arange(n_links)
    repeated = np.flatnonzero(counts.data > 1)
    if not len(repeated):
        return repeated
    is_source, is_target = np.zeros((2, n_nodes), dtype=bool)
    is_source[np.searchsorted(counts.indptr, repeated, side="right") - 1] = True
    is_target[counts.indices[repeated]] = True
    suspects = np.flatnonzero(is_source[links.source])
    return suspects[is_target[links.target[suspects]]]
