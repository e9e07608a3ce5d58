"""Checking the arguments of the dynamics, and turning them into arrays."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import GraphError
from flowbalance.graph import Digraph, laplacian, per_node
from flowbalance.graph.adapters.origin import DigraphOrigin
from flowbalance.graph.labels import show
from flowbalance.graph.numbers import real_numbers

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats: TypeAlias = NDArray[np.float64]
State: TypeAlias = ArrayLike | Mapping[Any, float]

LARGE = 2000  # Nodes or links from which one call into compiled code may outlast a Ctrl-C.


def is_large(digraph: Digraph) -> bool:
    return max(digraph.n_nodes, digraph.n_links) > LARGE


def link_rates(digraph: Digraph) -> tuple[csr_array, float]:
    """Return the Laplacian without its diagonal, scaled to row sums under 2, and the scale.

    The scale is a power of two, so that it rounds nothing.
    """
    rates = laplacian(digraph)
    scale = binary_scale(rates.data)
    rates.data = np.maximum(rates.data, 0) / scale
    rates.eliminate_zeros()
    return rates, scale


def binary_scale(values: Floats) -> float:
    """Return the power of two that divides the largest magnitude into the range from 1 to 2."""
    return math.ldexp(1, math.frexp(np.abs(values).max(initial=0))[1] - 1)


def checked_coupling(coupling: float) -> float:
    if not isinstance(coupling, Real) or not 0 < float(coupling) < math.inf:
        raise GraphError(f"coupling must be a positive, finite number, not {show(coupling)}")
    return float(coupling)


def checked_state(digraph: Digraph, state: Any) -> Floats:
    """Return one finite value a node, in the order of the labels."""
    values = per_node(DigraphOrigin(digraph), state, "the state", None).astype(float)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        label = show(digraph.labels[bad[0]])
        raise GraphError(f"the state must be finite, but node {label} has {values[bad[0]]}")
    return values


def checked_times(times: ArrayLike) -> Floats:
    values = np.array(real_numbers(times, "times"))
    if values.ndim != 1:
        raise GraphError(
            f"times must be a flat sequence such as [0, 1, 2], but has shape {values.shape}"
        )
    if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
        raise GraphError(f"times must be finite and not negative, but one is {values[bad[0]]}")
    if len(bad := np.flatnonzero(np.diff(values) < 0)):
        raise GraphError(f"times must increase, but {values[bad[0] + 1]} follows {values[bad[0]]}")
    return values
