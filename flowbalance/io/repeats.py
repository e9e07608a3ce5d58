"""Merging links that repeat an ordered pair."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance import threads
from flowbalance.graph.adapters.direction import Links
from flowbalance.graph.numbers import are_whole_floats, as_weights
from flowbalance.graph.tables.amounts import EXACT_FLOATS
from flowbalance.graph.tables.edges import partners
from flowbalance.io import bulk
from flowbalance.io.bulk import kernels

_MOST_HASHED = 2**30  # links whose positions fit in the slots of `sum_duplicates`


def merge_repeats(links: Links, count: bool) -> Links:
    """Keep the first link of each pair, with its attributes and the pair's total weight.

    With `count`, links that have no weight each weigh 1, so that a repeat is not lost. The arrays
    of `links` may be overwritten.
    """
    n_links = len(links.source)
    exact = _as_integers(links.weight)
    has_more = exact is not None or links.attributes.links or links.attributes.verbatim
    source, target = _writable(links.source, np.int64), _writable(links.target, np.int64)
    weight = np.ones(n_links) if links.weight is None else _writable(links.weight, np.float64)
    before = weight
    if has_more:  # An attribute may be the same array.
        weight = weight.copy()
    add_up = _sum_by_hashing if bulk.COMPILED and n_links < _MOST_HASHED else _sum_by_sorting
    if not (dropped := add_up(source, target, weight)).any():
        return links
    edges = _edges_by_pair(links, dropped)
    pair = None if exact is None else _pairs(source, target)[1]
    source, target, weight = _without(dropped, [source, target, weight])
    if has_more:
        firsts = np.flatnonzero(~dropped)
        repeated = np.flatnonzero(weight != before[firsts])
        if exact is not None and pair is not None:
            np.add.at(sums := np.zeros(len(firsts), object), pair, exact)
            weight = as_weights(sums[pair[firsts]], "the weights")
        attributes = links.attributes.of_links(firsts).with_weights(weight, repeated)
        links = replace(links, attributes=attributes)
    links = links.with_attributes(edges=edges)
    is_weighted = count or links.weight is not None
    return replace(links, source=source, target=target, weight=weight if is_weighted else None)


def _edges_by_pair(links: Links, dropped: NDArray[np.bool_]) -> NDArray[np.int64] | None:
    """Return the edges of the links that stay. Two-way edges between two nodes become one."""
    if (edges := links.attributes.edges) is None:
        return None
    ends = np.minimum(links.source, links.target), np.maximum(links.source, links.target)
    is_two_way = partners(edges, links.source, links.target) >= 0
    return np.where(is_two_way, edges.max() + 1 + _pairs(*ends)[1], edges)[~dropped]


def _as_integers(weight: NDArray[Any] | None) -> NDArray[Any] | None:
    """Return whole weights as Python's integers, if floats could round their sums."""
    if weight is None or weight.dtype.kind != "f":
        return weight if weight is None else weight.astype(object)
    with np.errstate(all="ignore"):  # Weights may be infinite, with either sign.
        is_large = float(weight.max(initial=0)) * len(weight) >= EXACT_FLOATS <= weight.sum()
    return weight.astype(np.int64).astype(object) if is_large and are_whole_floats(weight) else None


def _writable(column: NDArray[Any], dtype: type[np.number]) -> NDArray[Any]:
    return np.require(column, dtype, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])


def _pairs(source: NDArray[np.int64], target: NDArray[np.int64]) -> tuple[NDArray[Any], ...]:
    """Return the first link of each distinct pair, and the pair of each link."""
    keys = source * (target.max(initial=0) + 1) + target
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _sum_by_sorting(
    source: NDArray[np.int64], target: NDArray[np.int64], weight: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Give the first link of each pair the total weight, and mark the others."""
    first, pair = _pairs(source, target)
    dropped = np.ones(len(source), dtype=bool)
    dropped[first] = False
    np.add.at(weight, first[pair[dropped]], weight[dropped])
    return dropped


def _sum_by_hashing(
    source: NDArray[np.int64], target: NDArray[np.int64], weight: NDArray[np.float64]
) -> NDArray[np.bool_]:
    dropped, salt = np.zeros(len(source), dtype=bool), bulk.new_salt()
    threads.map_blocks(
        lambda half: kernels.sum_duplicates(source, target, weight, dropped, half, salt),
        (0, 1),
        bulk.sides_worth(len(source)),
    )
    return dropped


def _without(dropped: NDArray[np.bool_], columns: list[NDArray[Any]]) -> list[NDArray[Any]]:
    """Shorten the columns, in place unless that would leave much of their memory unused.

    Copies would add about a tenth to the time of a read.
    """
    n_kept = len(dropped) - np.count_nonzero(dropped)
    if not bulk.COMPILED or 4 * n_kept <= 3 * len(dropped):
        return [column[~dropped] for column in columns]
    threads.map_blocks(
        lambda column: kernels.close_gaps(column.view(np.int64), dropped),
        columns,
        bulk.sides_worth(len(dropped)),
    )
    return [column[:n_kept] for column in columns]
