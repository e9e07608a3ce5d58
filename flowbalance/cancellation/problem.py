"""The amounts to cancel, in whole units."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import LimitError
from flowbalance.exact import Numbers
from flowbalance.graph import GraphLike, Origin, adopt, checked_weights
from flowbalance.graph.access import given_weights
from flowbalance.graph.adapters.unused import warn_if_unweighted
from flowbalance.units import Unit, exact_unit, rounding_unit

MAX_TOTAL = 2**61


class Problem(NamedTuple):
    """The weights as `given`, and as `whole` multiples of `unit`, rounded down."""

    origin: Origin
    given: Numbers
    whole: NDArray[np.int64]
    unit: Unit


def state_problem(graph: GraphLike, weight: Any) -> Problem:
    """Check the weights, and choose their unit."""
    origin = adopt(graph, weight=weight)
    warn_if_unweighted(origin)
    given: Numbers = checked_weights(origin.digraph)
    total, exact = float(given.sum()), given_weights(origin.digraph)
    if exact is not None and exact.dtype.kind != "f":
        if total >= MAX_TOTAL:
            raise LimitError(f"whole weights must add up to under 2**61, not {total:.3g}")
        given = exact
    unit = exact_unit([given], total, MAX_TOTAL) or rounding_unit(total, MAX_TOTAL, base=2)
    return Problem(origin, given, unit.whole(given, np.floor), unit)
