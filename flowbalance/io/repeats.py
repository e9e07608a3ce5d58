"""Merging links that repeat an ordered pair."""

from dataclasses import replace
from secrets import randbits
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance import threads
from flowbalance.graph.numbers import are_whole_floats, as_weights
from flowbalance.graph.tables.amounts import EXACT_FLOATS
from flowbalance.io import bulk
from flowbalance.io.records import Links


def merge_repeats(links: Links, count: bool) -> Links:
    """Keep the first link of each pair, with its attributes and the pair's total weight.

    With `count`, links that have no weight each weigh 1, so that a repeat is not lost. The arrays
    of `links` may be overwritten.
    """
    n_links = len(links.source)
    exact = _as_integers(links.weight)
    has_more = exact is not None or links.attributes.links or links.attributes.typed
    pairs = links.source * len(links.labels) + links.target if has_more else None
    source, target = _writable(links.source, np.int64), _writable(links.target, np.int64)
    weight = np.ones(n_links) if links.weight is None else _writable(links.weight, np.float64)
    before = weight
    if pairs is not None:  # An attribute may be the same array.
        weight = weight.copy()
    merge = _by_sorting if n_links < bulk.COMPILED_ROWS else _by_hashing
    source, target, weight = merge(source, target, weight)
    if len(source) == n_links:
        return links
    if pairs is not None:
        _, first, pair = np.unique(pairs, return_index=True, return_inverse=True)
        firsts = np.sort(first)
        repeated = np.flatnonzero(weight != before[firsts])
        if exact is not None:
            np.add.at(sums := np.zeros(len(first), object), pair, exact)
            weight = as_weights(sums[pair[firsts]], "the weights")
        attributes = links.attributes.of_links(firsts).with_weights(weight, repeated)
        links = replace(links, attributes=attributes)
    is_weighted = count or links.weight is not None
    return replace(links, source=source, target=target, weight=weight if is_weighted else None)


def _as_integers(weight: NDArray[Any] | None) -> NDArray[Any] | None:
    """Return whole weights as Python's integers, if floats could round their sums."""
    if weight is None or weight.dtype.kind != "f":
        return weight if weight is None else weight.astype(object)
    is_large = float(weight.max(initial=0)) * len(weight) >= EXACT_FLOATS <= weight.sum()
    return weight.astype(np.int64).astype(object) if is_large and are_whole_floats(weight) else None


def _writable(column: NDArray[Any], dtype: type[np.number]) -> NDArray[Any]:
    return np.require(column, dtype, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])


def _by_sorting(
    source: NDArray[np.int64], target: NDArray[np.int64], weight: NDArray[np.float64]
) -> list[NDArray[Any]]:
    pairs = source * (target.max(initial=0) + 1) + target
    if np.diff(np.sort(pairs)).all():
        return [source, target, weight]
    _, first, pair = np.unique(pairs, return_index=True, return_inverse=True)
    kept = np.sort(first)
    return [source[kept], target[kept], np.bincount(pair, weight)[pair[kept]]]


def _by_hashing(
    source: NDArray[np.int64], target: NDArray[np.int64], weight: NDArray[np.float64]
) -> list[NDArray[Any]]:
    from flowbalance.io.bulk import kernels

    n_links, salt = len(source), randbits(63)
    dropped = np.zeros(n_links, dtype=bool)

    def fold(half: int) -> None:
        slots = np.zeros(n_links + 1, np.uint32 if n_links < 2**30 else np.uint64)
        kernels.fold_repeats(source, target, weight, dropped, slots, half, salt)

    threads.map_blocks(fold, (0, 1), worth=2)
    n_kept = n_links - np.count_nonzero(dropped)

    def shortened(column: NDArray[Any]) -> NDArray[Any]:
        kernels.close_gaps(column.view(np.int64), dropped)
        # A view keeps the whole array alive.
        return column[:n_kept] if 4 * n_kept > 3 * n_links else column[:n_kept].copy()

    columns: list[NDArray[Any]] = [source, target, weight]
    return columns if n_kept == n_links else threads.map_blocks(shortened, columns, worth=2)
