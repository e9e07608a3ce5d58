"""The measurements and their conditions, in the caller's own numbers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, warn
from flowbalance.graph import Digraph, GraphLike, Origin, adopt, per_link, per_node
from flowbalance.graph.access import describe_link
from flowbalance.graph.arguments import boundary_nodes
from flowbalance.graph.labels import show
from flowbalance.graph.tables.names import find_name
from flowbalance.phrases import advise
from flowbalance.units import as_written

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

_LARGEST = 1e60  # The square of an amount over a variance is then an ordinary float.


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the flow from `lower` to `upper` that meets `supply`, and is nearest to `measured`.

    `measured` is NaN on a link without a meter. An exact meter has both bounds at its reading. The
    `boundary` nodes need not balance, and in `tail` and `head` the first stands for them all.
    """

    origin: Origin
    measured: Floats
    sigma: Floats
    lower: Floats
    upper: Floats
    supply: Floats
    boundary: Indices

    @property
    def graph(self) -> Digraph:
        return self.origin.digraph

    @property
    def n_nodes(self) -> int:
        return self.graph.n_nodes

    @cached_property
    def merged(self) -> Indices:
        """The node that stands for each node."""
        number = np.arange(self.n_nodes)
        number[self.boundary] = self.boundary[:1]
        return number

    @cached_property
    def tail(self) -> Indices:
        return self.merged[self.graph.source]

    @cached_property
    def head(self) -> Indices:
        return self.merged[self.graph.target]

    @cached_property
    def is_unmeasured(self) -> Flags:
        return np.isnan(self.measured)

    @cached_property
    def is_metered(self) -> Flags:
        """Marks the links whose meter may err, which are those that count in the cost."""
        return self.sigma > 0

    def without(self, meters: list[int]) -> "Problem":
        """Return the problem in which these links are not measured."""
        measured, sigma = self.measured.copy(), self.sigma.copy()
        measured[meters] = sigma[meters] = np.nan
        return replace(self, measured=measured, sigma=sigma)

    def unsent(self, flow: Floats) -> Floats:
        """Return the part of each node's supply that a flow does not take away."""
        leaving = np.bincount(self.tail, flow, self.n_nodes)
        return self.supply - leaving + np.bincount(self.head, flow, self.n_nodes)

    def sizes(self, flow: Floats) -> Floats:
        """Return the sum of the amounts at each node, beside which its rounding is judged."""
        size = np.fmax(np.abs(flow), np.abs(self.measured)) * (self.tail != self.head)
        leaving = np.bincount(self.tail, size, self.n_nodes)
        entering = np.bincount(self.head, size, self.n_nodes)
        return np.asarray(np.abs(self.supply) + leaving + entering, np.float64)


class Solution(NamedTuple):
    """A best `flow`, with a value even where many would do, and the `potential`s that prove it.

    A link `is_held` if its bounds are equal, or if one of them keeps it from a lower cost.
    """

    flow: Floats
    potential: Floats
    is_held: Flags


def state_problem(
    graph: GraphLike, weight: Any, sigma: Any, supply: Any, boundary: Any, lower: Any, upper: Any
) -> Problem:
    """Read and check the arguments of `reconcile`."""
    if weight is None:
        raise GraphError("weight must name or give the measurements, and cannot be None")
    origin = adopt(_with_gaps(graph), weight=None)
    digraph = origin.digraph
    if origin.are_two_way().any():
        warn(
            "each undirected edge is read as two meters, one each way, with the same reading. "
            "For one flow that may run either way, give a directed link and "
            + advise("pass {lower}", lower=-np.inf)
        )

    def read(given: Any, what: str, default: float) -> Floats:
        count, values = len(origin.readings), per_link(origin, given, what, default)
        if values.dtype.kind == "f" and len(origin.readings) > count:
            values = as_written(values, origin.readings[-1].precision)
        return np.broadcast_to(values, digraph.n_links).astype(float)

    measured = read(weight, "weight", math.nan)
    name = find_name(origin.link_names(), weight) if isinstance(weight, str) else None
    origin.weight_name = name or "weight"
    origin.weigh(measured.copy())
    # A mapping may list only the special meters, but a gap in a column is a mistake.
    errors = read(sigma, "sigma", 1.0 if isinstance(sigma, Mapping) else math.nan)
    least, most = read(lower, "lower", 0), read(upper, "upper", math.inf)
    _check_links(digraph, measured, errors, least, most)
    errors[np.isnan(measured)] = np.nan
    least, most = (np.where(errors == 0, measured, bound) for bound in (least, most))
    ends = boundary_nodes(digraph, boundary)
    return Problem(origin, measured, errors, least, most, _supplies(origin, supply, ends), ends)


def _with_gaps(graph: Any) -> Any:
    """Mark a pair without a reading as unmeasured, since elsewhere it would weigh 1."""
    if not isinstance(graph, list | tuple):
        return graph
    return [(*row, None) if type(row) is tuple and len(row) == 2 else row for row in graph]


def _check_links(
    graph: Digraph, measured: Floats, sigma: Floats, lower: Floats, upper: Floats
) -> None:
    is_measured = ~np.isnan(measured)
    is_extreme = (sigma > _LARGEST) | ((sigma > 0) & (sigma < 1 / _LARGEST))
    for is_faulty, fault in (
        (np.abs(measured) > _LARGEST, "the measurement {y}, which must be under {most} in size"),
        (
            (sigma < 0) | (is_measured & np.isnan(sigma)),
            "sigma {sigma}, but a standard deviation must be positive, or 0 for an exact meter",
        ),
        (
            is_measured & is_extreme,
            "sigma {sigma}, which must be 0, or from {least} to {most}. For a link without a "
            "meter, make its measurement NaN",
        ),
        (~(lower <= _LARGEST), "the lower bound {lower}, which must be -inf or under {most}"),
        (~(upper >= -_LARGEST), "the upper bound {upper}, which must be a number or inf"),
        (lower > upper, "the lower bound {lower}, which is above its upper bound {upper}"),
        (
            (sigma == 0) & ((measured < lower) | (measured > upper)),
            "the exact measurement {y}, which is {excess} outside its bounds {lower} and {upper}",
        ),
    ):
        for at in np.flatnonzero(is_faulty)[:1]:
            y, low, high = float(measured[at]), float(lower[at]), float(upper[at])
            numbers = {"y": y, "sigma": sigma[at], "lower": low, "upper": high}
            numbers |= {"excess": max(low - y, y - high), "least": 1 / _LARGEST, "most": _LARGEST}
            said = fault.format(**{name: f"{value:,.12g}" for name, value in numbers.items()})
            raise GraphError(f"the link {describe_link(graph, at)} has {said}")


def _supplies(origin: Origin, given: Any, boundary: Indices) -> Floats:
    labels = origin.digraph.labels
    if given is None:
        return np.zeros(len(labels))
    values = per_node(origin, given, "supply", 0)
    supply = as_written(values, origin.readings[-1].precision).astype(float)
    for node in np.flatnonzero(~(np.abs(supply) <= _LARGEST))[:1]:
        raise GraphError(
            f"the supply of node {show(labels[node])} is {supply[node]:g}, but must be a number "
            f"under {_LARGEST:g} in size. A node whose supply is unknown belongs in the boundary"
        )
    for node in boundary[supply[boundary] != 0][:1]:
        warn(
            f"node {show(labels[node])} is in the boundary, so its supply of {supply[node]:,.12g} "
            "is not used. To use it, list the boundary without that node"
        )
    supply[boundary] = 0
    return supply
