"""Integer arithmetic that cannot overflow, for the checks of certificates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import VerificationError

Numbers = NDArray[Any]
"""64-bit integers if the caller gave integers, and otherwise floats."""

UNLIMITED = 2**63 - 1
"""The integer that stands for infinity."""

_LARGEST = 2**61


def checked_integers(values: Any, count: int, what: str, item: str) -> NDArray[np.int64]:
    """Return `count` integers that can be added without overflow, or raise VerificationError."""
    array = np.asarray(values)
    if array.shape != (count,) or array.dtype.kind not in "iu":
        raise VerificationError(f"{what} must be {count:,} integers, one a {item}")
    if _magnitude(array) >= _LARGEST:
        raise VerificationError(f"{what} are too large to be checked")
    return array.astype(np.int64, copy=False)


def exact_sum(values: NDArray[np.int64]) -> int:
    """Add up without overflow."""
    if _magnitude(values) * len(values) < 2**63:
        return int(values.sum())
    return (int((values >> 31).sum()) << 31) + int((values & (2**31 - 1)).sum())


def exact_dot(left: NDArray[Any], right: NDArray[Any]) -> int:
    """Multiply and add up without overflow."""
    if _magnitude(left) * _magnitude(right) < 2**63:
        return exact_sum(left * right)
    return int(left.astype(object) @ right.astype(object))


def _magnitude(values: NDArray[Any]) -> int:
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def net_outflow(
    n_nodes: int, tail: NDArray[Any], head: NDArray[Any], amount: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Return what leaves each node minus what enters it. A sum on the way may wrap round."""
    net = np.zeros(n_nodes, np.int64)
    np.add.at(net, tail, amount)
    np.subtract.at(net, head, amount)
    return net
