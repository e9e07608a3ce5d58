"""The arrays of a Digraph, their size limits, and the checks of its constructor."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import GraphError, LimitError
from flowbalance.graph.labels import label_array, unique_labels
from flowbalance.graph.numbers import are_whole_floats, as_weights

MAX_NODES = 2**28
MAX_LINKS = 2**30 - 1


class Parts(NamedTuple):
    """The checked contents of a Digraph, which share no memory with the caller's data."""

    source: NDArray[np.int64]
    target: NDArray[np.int64]
    weight: NDArray[Any] | None
    n_nodes: int
    labels: NDArray[Any] | None


def check_size(n_nodes: int, n_links: int) -> None:
    """Refuse a graph whose nodes or links would overflow 32-bit indices."""
    if n_nodes > MAX_NODES:
        raise LimitError(
            f"a graph may have {MAX_NODES:,} nodes, not {n_nodes:,}. If these are ids rather "
            "than node numbers, use Digraph.from_links(zip(source, target))"
        )
    if n_links > MAX_LINKS:
        raise LimitError(f"a graph may have {MAX_LINKS:,} links, not {n_links:,}")


def from_numbers(
    source: ArrayLike,
    target: ArrayLike,
    weight: ArrayLike | None,
    n_nodes: int | None,
    labels: Iterable[Any] | None,
) -> Parts:
    """Check the arguments of the Digraph constructor."""
    tails, tail_bound = _node_numbers(source, "source")
    heads, head_bound = _node_numbers(target, "target")
    if len(tails) != len(heads):
        raise GraphError(
            f"source and target must be equally long, not {len(tails)} and {len(heads)}"
        )
    weights = None if weight is None else as_weights(weight, "weight")
    if weights is not None and weights.shape != tails.shape:
        raise GraphError(
            f"weight must have one value for each of {len(tails)} links, not shape {weights.shape}"
        )
    names = None if labels is None else unique_labels(labels)
    needed = max(tail_bound, head_bound)
    count = _node_count(n_nodes, names, needed)
    if needed > count:
        raise GraphError(f"node number {needed - 1} is out of range for a graph of {count} nodes")
    check_size(count, len(tails))
    return Parts(tails, heads, weights, count, names)


def _node_count(n_nodes: int | None, labels: NDArray[Any] | None, needed: int) -> int:
    if n_nodes is None:
        return needed if labels is None else len(labels)
    if not isinstance(n_nodes, int | np.integer) or n_nodes < 0:
        raise GraphError(f"n_nodes must be an integer of at least 0, not {n_nodes!r}")
    if labels is not None and len(labels) != n_nodes:
        raise GraphError(f"n_nodes is {n_nodes}, but there are {len(labels)} labels")
    return int(n_nodes)


def _node_numbers(values: ArrayLike, what: str) -> tuple[NDArray[np.int64], int]:
    """Return an int64 copy of node numbers, and how many nodes they call for."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise GraphError(f"{what} must be a flat sequence of node numbers") from None
    if array.ndim != 1:
        raise GraphError(f"{what} must be a 1-D array of node numbers, not of shape {array.shape}")
    check_size(0, len(array))
    if not len(array):
        return np.empty(0, dtype=np.int64), 0
    if array.dtype.kind not in "iu":
        array = _whole_numbers(array, what)
    numbers = array.astype(np.int64, order="C")
    # Seen as unsigned, a negative number is huge, so one pass checks both ends of the range.
    unsigned = numbers.view(np.uint64)
    largest = unsigned.item(unsigned.argmax())
    if largest >= 2**63:
        link = int(numbers.argmin())
        raise GraphError(
            f"{what}[{link}] is {array[link]}, which is out of range: node numbers count from 0"
        )
    return numbers, largest + 1


def _whole_numbers(array: NDArray[Any], what: str) -> NDArray[Any]:
    if are_whole_floats(array):
        return array
    if array.dtype == object and (integers := label_array(array)).dtype != object:
        return integers
    raise GraphError(
        f"{what} must hold integer node numbers, not {array.dtype}. "
        "For nodes with names, use Digraph.from_links(zip(source, target))"
    )
