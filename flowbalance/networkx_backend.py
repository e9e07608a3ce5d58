"""networkx's min-cost flow functions, for calls with ``backend="flowbalance"``.

They keep networkx's conventions: a missing weight is 0, flows are nested dictionaries, and the
errors are its own.
"""

import math
import struct
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import GraphError, InfeasibleError, LimitError, UnboundedError
from flowbalance.flow.problem import Problem, Terms, checked, is_infinite
from flowbalance.flow.result import Flow
from flowbalance.flow.solve import solve_problem
from flowbalance.flow.whole import MAX_AMOUNT
from flowbalance.graph import Digraph, adopt
from flowbalance.graph.adapters.records import integer_pairs
from flowbalance.graph.numbers import as_numbers

FlowDict = dict[Hashable, dict[Hashable, Any]]


class Graph:
    """A view of a networkx graph. Each call reads it afresh, so it is never out of date."""

    __networkx_backend__ = "flowbalance"

    def __init__(self, graph: Any) -> None:
        self.viewed = graph

    def is_directed(self) -> bool:
        return self.viewed.is_directed()

    def is_multigraph(self) -> bool:
        return self.viewed.is_multigraph()


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> Graph:
    """Wrap a graph."""
    return Graph(graph)


def convert_to_nx(result: Any, **_: Any) -> Any:
    """Unwrap a graph, and leave any other result as it is."""
    return result.viewed if isinstance(result, Graph) else result


def network_simplex(
    G: Graph,
    demand: Hashable = "demand",
    capacity: Hashable = "capacity",
    weight: Hashable = "weight",
) -> tuple[int | float, FlowDict]:
    """Return the least cost and the flow."""
    edges = _Edges(G, capacity, weight)
    flow = edges.solve(edges.supplies(demand))
    return flow.cost, edges.nested(flow.flow)


def capacity_scaling(
    G: Graph,
    demand: Hashable = "demand",
    capacity: Hashable = "capacity",
    weight: Hashable = "weight",
    heap: Any = None,
) -> tuple[int | float, FlowDict]:
    """Return the least cost and the flow. An edge whose capacity is not positive carries none."""
    edges = _Edges(G, capacity, weight, may_be_empty=True)
    edges.capacity = edges.capacity.clip(0)
    supply = edges.supplies(demand)
    try:
        flow = edges.solve(supply, if_not_finite=nx.NetworkXUnfeasible)
    except nx.NetworkXUnfeasible:
        # networkx reports an unbounded cost first.
        edges.solve(np.zeros_like(supply), if_not_finite=nx.NetworkXUnfeasible)
        raise
    return flow.cost, edges.nested(flow.flow)


def min_cost_flow(
    G: Graph,
    demand: Hashable = "demand",
    capacity: Hashable = "capacity",
    weight: Hashable = "weight",
) -> FlowDict:
    """Return the flow."""
    return network_simplex(G, demand, capacity, weight)[1]


def min_cost_flow_cost(
    G: Graph,
    demand: Hashable = "demand",
    capacity: Hashable = "capacity",
    weight: Hashable = "weight",
) -> int | float:
    """Return the least cost."""
    edges = _Edges(G, capacity, weight)
    return edges.solve(edges.supplies(demand)).cost


def max_flow_min_cost(
    G: Graph, s: Hashable, t: Hashable, capacity: Hashable = "capacity", weight: Hashable = "weight"
) -> FlowDict:
    """Return the cheapest of the largest flows from s to t."""
    if G.is_multigraph():
        raise nx.NetworkXError("MultiGraph and MultiDiGraph not supported (yet).")
    edges = _Edges(G, capacity, weight, may_be_undirected=True)
    for node in s, t:
        if node not in edges.number:
            raise nx.NetworkXError(f"node {node} not in graph")
    if s == t:
        raise nx.NetworkXError("source and sink are the same node")
    ends, supply = [edges.number[s], edges.number[t]], edges.supplies("demand")
    supply[ends] = 0
    # Only a path without a capacity can carry more than all capacities together.
    total = float(edges.capacity[~is_infinite(edges.capacity)].clip(0).sum(dtype=float))
    ample = np.zeros(len(supply), edges.capacity.dtype)
    plenty = 2 * total or 1
    if ample.dtype != float:
        plenty = min(plenty, MAX_AMOUNT // 4)
    ample[ends] = plenty, -plenty
    flow = edges.solve(ample, is_free=bool(supply.any()), partial=True)
    if flow.moved > 1.5 * total:
        raise nx.NetworkXUnbounded("Infinite capacity path, flow unbounded above.")
    if flow.moved >= ample[ends[0]].item():
        raise NotImplementedError("the largest flow is 2**60 or more")
    if supply.any():  # networkx finds the amount without the other nodes' demands, then meets them.
        supply = supply.astype(np.result_type(supply, flow.moved))
        supply[ends] = flow.moved, -flow.moved
        flow = edges.solve(supply)
    return edges.nested(flow.flow)


class _Edges:
    """A graph's edges as arrays, in the order of its adjacency."""

    def __init__(
        self,
        wrapped: Graph,
        capacity: Hashable,
        weight: Hashable,
        may_be_empty: bool = False,
        may_be_undirected: bool = False,
    ) -> None:
        self.graph = graph = wrapped.viewed
        # networkx caches the view, and would warn at the next call that it may be out of date.
        cache = getattr(graph, "__networkx_cache__", None) or {}
        cache.get("backends", {}).pop("flowbalance", None)
        if not (graph.is_directed() or may_be_undirected):
            raise nx.NetworkXNotImplemented("not implemented for undirected type")
        if not (len(graph) or may_be_empty):
            raise nx.NetworkXError("graph has no nodes")
        self.adjacency = dict(graph.adjacency())
        self.number = {node: i for i, node in enumerate(self.adjacency)}
        neighbours = self.adjacency.values()
        self.tail = np.repeat(np.arange(len(neighbours)), np.fromiter(map(len, neighbours), int))
        data = _values(_values(neighbours)) if graph.is_multigraph() else _values(neighbours)
        self.cost, self.capacity = _weights_and_capacities(list(data), weight, capacity)
        heads: Iterator[Any] = chain.from_iterable(neighbours)
        # Nodes that are their own numbers need no look-up, which saves up to a third of a call.
        if not all(type(node) is int and node == i for node, i in self.number.items()):
            heads = map(self.number.__getitem__, heads)
        self.head = _numbers(tuple(heads), "node", 0).astype(np.int64, copy=False)
        if graph.is_multigraph():
            counts = np.fromiter(map(len, _values(neighbours)), int)
            self.tail, self.head = np.repeat(self.tail, counts), np.repeat(self.head, counts)

    def supplies(self, demand: Hashable) -> NDArray[Any]:
        nodes = self.graph.nodes
        return 0 - _numbers([nodes[node].get(demand, 0) for node in self.number], "demand", 0)

    def solve(
        self,
        supply: NDArray[Any],
        if_not_finite: type[Exception] = nx.NetworkXError,
        is_free: bool = False,
        partial: bool = False,
    ) -> Flow[Any]:
        """Solve, without costs if the flow `is_free`, and raise what networkx would."""
        cost = np.zeros_like(self.tail) if is_free else self.cost
        origin = adopt(Digraph(self.tail, self.head, labels=self.number), weight=None)
        try:
            if np.isinf(cost).any():  # Here that does not forbid a link.
                raise GraphError("a weight is infinite")
            terms = Terms(supply, cost, np.zeros(len(cost), int), self.capacity)
            return solve_problem(checked(Problem(origin, terms, partial=partial)), progress=False)
        except GraphError as error:
            raise self._refusal(supply, if_not_finite) or nx.NetworkXError(str(error)) from error
        except InfeasibleError as error:
            raise nx.NetworkXUnfeasible("no flow satisfies all node demands") from error
        except UnboundedError as error:
            raise nx.NetworkXUnbounded("negative cycle with infinite capacity found") from error
        except LimitError as error:
            raise NotImplementedError(str(error)) from None  # networkx has no such limit.

    def _refusal(self, supply: NDArray[Any], if_not_finite: type[Exception]) -> Exception | None:
        """Word what is wrong with the numbers as networkx does, since programs match its words."""
        nodes = list(self.number)
        for node in np.flatnonzero(np.isinf(supply))[:1]:
            return if_not_finite(f"node {nodes[node]!r} has infinite demand")
        for faulty, kind, fault in (
            (np.isinf(self.cost), if_not_finite, "infinite weight"),
            (self.capacity < 0, nx.NetworkXUnfeasible, "negative capacity"),
        ):
            for at in np.flatnonzero(faulty)[:1]:
                return kind(f"edge {nodes[self.tail[at]], nodes[self.head[at]]!r} has {fault}")
        if any(np.isnan(values).any() for values in (supply, self.cost, self.capacity)):
            return None
        return nx.NetworkXUnfeasible("total node demand is not zero")

    def nested(self, flow: NDArray[Any]) -> FlowDict:
        if not self.graph.is_multigraph():
            # Few edges carry anything, and a row of zeros is made without hashing its keys again.
            zero, used = flow.dtype.type(0).item(), np.flatnonzero(flow)
            rows = [dict.fromkeys(row, zero) for row in self.adjacency.values()]
            nodes, columns = list(self.number), (self.tail[used], self.head[used], flow[used])
            for u, v, amount in zip(*(column.tolist() for column in columns), strict=True):
                rows[u][nodes[v]] = amount
            return dict(zip(self.adjacency, rows, strict=True))
        amounts = iter(flow.tolist())
        return {
            u: {
                v: dict(zip(keys, islice(amounts, len(keys)), strict=True))
                for v, keys in row.items()
            }
            for u, row in self.adjacency.items()
        }


def _values(mappings: Iterable[Any]) -> Iterator[Any]:
    return chain.from_iterable(mapping.values() for mapping in mappings)


def _weights_and_capacities(
    data: list[Any], weight: Hashable, capacity: Hashable
) -> list[NDArray[Any]]:
    # For integers, the kernel saves a fifth to a half of a call.
    if (pairs := integer_pairs(data, weight, capacity)) is not None:
        return list(pairs)
    return [
        _numbers([edge.get(name, missing) for edge in data], what, missing)
        for name, what, missing in ((weight, "weight", 0), (capacity, "capacity", math.inf))
    ]


def _numbers(values: Sequence[Any], what: str, missing: float) -> NDArray[Any]:
    with suppress(struct.error, TypeError):  # For integers, this is faster than NumPy.
        return np.frombuffer(bytearray(struct.Struct(f"{len(values)}q").pack(*values)), np.int64)
    try:
        return as_numbers(values, what, missing)
    except GraphError as error:
        raise nx.NetworkXError(str(error)) from None
    except LimitError as error:
        raise NotImplementedError(str(error)) from None
