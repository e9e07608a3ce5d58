"""Integer arithmetic that cannot overflow, for the checks of certificates."""

from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError

Numbers = NDArray[Any]
"""64-bit integers if the caller gave integers, and otherwise floats."""

Amounts = NDArray[np.int64 | np.float64]
"""Numbers in a result: whole if those that were given are, and otherwise floats."""

UNLIMITED = 2**63 - 1
"""The integer that stands for infinity."""

_LARGEST = 2**61
# A NumPy reduction costs 2 us on any array. Up to these sizes, a search or Python is quicker.
_SHORT, _TINY = 4000, 100


def checked_integers(values: Any, count: int, what: str, item: str) -> NDArray[np.int64]:
    """Return `count` integers that can be added without overflow, or raise VerificationError."""
    array = np.asarray(values)
    if array.shape != (count,) or array.dtype.kind not in "iu":
        raise VerificationError(f"{what} must be {count:,} integers, one a {item}")
    if magnitude(array) >= _LARGEST:
        raise VerificationError(f"{what} are too large to be checked")
    return array.astype(np.int64, copy=False)


def span(values: NDArray[Any]) -> tuple[Any, Any]:
    """Return the least and the greatest of some numbers, or zeros. A NaN makes both NaN."""
    if values.strides == (0,):
        values = values[:1]
    if values.size > _SHORT:
        return values.min().item(), values.max().item()
    return (values.item(values.argmin()), values.item(values.argmax())) if values.size else (0, 0)


def magnitude(values: NDArray[Any]) -> Any:
    """Return the largest size of some numbers, or 0."""
    least, greatest = span(values)
    return max(greatest, -least)


def exact_sum(values: NDArray[np.int64]) -> int:
    """Add up without overflow."""
    if values.size < _TINY:
        return sum(values.ravel().tolist())
    if magnitude(values) * len(values) < 2**63:
        return int(values.sum())
    return (int((values >> 31).sum()) << 31) + int((values & (2**31 - 1)).sum())


def exact_dot(left: NDArray[Any], right: NDArray[Any]) -> int:
    """Multiply and add up without overflow."""
    if len(left) >= _TINY and magnitude(left) * magnitude(right) < 2**63:
        return exact_sum(np.multiply(left, right, dtype=np.int64))
    return sum(map(mul, left.tolist(), right.tolist()))


def net_outflow(
    n_nodes: int, tail: NDArray[Any], head: NDArray[Any], amount: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Return what leaves each node minus what enters it. A sum on the way may wrap round."""
    net = np.zeros(n_nodes, np.int64)
    np.add.at(net, tail, amount)
    np.subtract.at(net, head, amount)
    return net


def repeated(value: Any, count: int) -> Numbers:
    """Return one number `count` times. The array is only to be read: a long one takes no memory."""
    if count > _SHORT:
        return np.broadcast_to(value, count)
    return np.asarray(value).repeat(count)


def distinct(values: NDArray[np.int64]) -> NDArray[np.int64]:
    """Sort integers and drop repeats; on large arrays this is far quicker than `numpy.unique`."""
    ordered, is_first = np.sort(values), np.ones(len(values), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:])
    return ordered[is_first]
