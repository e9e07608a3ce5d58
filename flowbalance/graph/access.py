"""What the other packages may do with a Digraph, beyond its public members."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbalance.errors import GraphError
from flowbalance.graph.attributes import Attributes
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.labels import find_nodes, label_array, show
from flowbalance.phrases import option

trusted_digraph = Digraph._trusted
"""Wrap valid, contiguous arrays without copy or check, and make them read-only."""


def with_links(
    graph: Digraph,
    source: NDArray[np.int64],
    target: NDArray[np.int64],
    weight: NDArray[Any] | None,
    attributes: Attributes | None = None,
) -> Digraph:
    """Return a graph with the same nodes, and these valid arrays as its links.

    Without `attributes`, the links must be the old ones and then any added ones.
    """
    other = trusted_digraph(source, target, weight, graph.n_nodes, graph._labels)
    other._notes.update(graph._notes)
    other._attributes = attributes or graph._attributes
    if attributes is None and len(source) > graph.n_links:
        other._attributes = graph._attributes.of_links(slice(None), len(source) - graph.n_links)
    return other


def attributes_of(graph: Digraph) -> Attributes:
    """Return what a graph carries besides its links and weights."""
    return graph._attributes


def with_attributes(graph: Digraph, attributes: Attributes) -> Digraph:
    """Return the same graph with these attributes."""
    return with_links(graph, graph.source, graph.target, graph._given, attributes)


def given_weights(graph: Digraph) -> NDArray[Any] | None:
    """Return the weights, as integers if floats would round them."""
    return graph._given


def reading_notes(graph: Digraph) -> dict[str, str]:
    """Return the choices that were made in reading a graph, by topic. They may be added to."""
    return graph._notes


def labels_of(graph: Digraph, numbers: ArrayLike) -> NDArray[Any]:
    """Return a new array with the label of each node number."""
    if graph._labels is None:
        return np.array(numbers, dtype=np.int64)
    return graph._labels[np.asarray(numbers, dtype=np.int64)]


def numbers_of(graph: Digraph, labels: Iterable[Any], what: str) -> NDArray[np.int64]:
    """Return the node number of each label, which the caller gave in the argument `what`."""
    wanted = label_array(labels)
    if graph._labels is None and wanted.dtype != object:
        numbers = np.where(wanted < graph.n_nodes, wanted, -1)
    else:
        numbers = find_nodes(wanted, graph.labels)
    if (unknown := numbers < 0).any():
        label = show(wanted[unknown.argmax()])
        raise GraphError(option(what) + f" names the node {label}, which is not in the graph")
    return numbers


def describe_link(graph: Digraph, link: int) -> str:
    """Write the link with this index for a message."""
    return " -> ".join(map(show, labels_of(graph, [graph.source[link], graph.target[link]])))
