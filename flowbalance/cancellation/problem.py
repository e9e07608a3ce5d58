"""The amounts to cancel, in whole units."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import LimitError
from flowbalance.flow.units import Numbers, Unit, as_numbers, unit_for
from flowbalance.graph import GraphLike, Origin, adopt, checked_weights

_MAX_TOTAL = 2**61


class Problem(NamedTuple):
    """The weights as `given`, and as `whole` multiples of `unit`, rounded down."""

    origin: Origin
    given: Numbers
    whole: NDArray[np.int64]
    unit: Unit


def state_problem(graph: GraphLike, weight: str | None) -> Problem:
    """Check the weights, and choose their unit."""
    origin = adopt(graph, weight=weight)
    given: Numbers = checked_weights(origin.digraph)
    largest, total = float(given.max(initial=0)), float(given.sum())
    if largest > 2**53 and weight is not None:  # A float may have rounded a whole amount.
        given = as_numbers(origin.link_column(weight), "the weights", 1)
        if given.dtype.kind == "i" and total >= _MAX_TOTAL:
            raise LimitError(f"whole weights must add up to under 2**61, not {total:.3g}")
    limit = _MAX_TOTAL * (largest / total if total else 1)
    unit = unit_for([given], largest, limit, limit)
    return Problem(origin, given, unit.whole(given, np.floor), unit)
