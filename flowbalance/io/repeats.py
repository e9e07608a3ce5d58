"""Merging links that repeat an ordered pair."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.io.ranks import MIXER
from flowbalance.io.records import Links
from flowbalance.io.threads import BLOCK, map_blocks, slices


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
    if len(first) == len(suspects):
        return links
    keep = np.ones(len(links.source), dtype=bool)
    keep[suspects] = False
    keep[suspects[first]] = True
    columns: list[NDArray[Any]] = [links.source, links.target]
    if links.weight is not None:
        columns.append(links.weight)
    worth = 2 if len(keep) > 8 * BLOCK else len(columns) + 1
    source, target, *kept = map_blocks(lambda column: column[keep], columns, worth)

    weight = None
    if kept or count:
        weight = kept[0] if kept else np.ones(len(source))
        shares = None if links.weight is None else links.weight[suspects]
        dropped = suspects[~keep[suspects]]
        places = suspects[first] - dropped.searchsorted(suspects[first])
        weight[places] = np.bincount(pair, weights=shares)
    return replace(links, source=source, target=target, weight=weight)


def _suspects(links: Links) -> NDArray[np.intp]:
    """Return the links whose pair hashes as another's does: all repeats, and few besides.

    Short hashes are sorted far more quickly than the positions of the pairs could be.
    """
    n_nodes, blocks = len(links.labels), slices(len(links.source))
    hashes = np.empty(len(links.source), dtype=np.uint32)

    def hash_pairs(at: slice) -> None:
        pairs = (links.source[at].astype(np.int64, copy=False) * n_nodes).view(np.uint64)
        pairs += links.target[at].astype(np.uint64)
        pairs *= MIXER
        hashes[at] = pairs >> np.uint64(32)

    map_blocks(hash_pairs, blocks)
    ordered = np.sort(hashes)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(shared):
        return np.empty(0, dtype=np.intp)
    # The table is indexed by a hash's leading bits, and sized to flag few links by chance.
    bits = min((256 * len(shared)).bit_length(), 26)
    is_shared = np.zeros(1 << bits, dtype=bool)
    is_shared[shared >> (32 - bits)] = True
    return np.concatenate(
        map_blocks(
            lambda at: np.flatnonzero(is_shared.take(hashes[at] >> (32 - bits))) + at.start, blocks
        )
    )
