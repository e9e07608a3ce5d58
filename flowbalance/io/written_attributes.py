"""A graph's attributes, as the writers need them."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph import Digraph
from flowbalance.graph.access import attributes_of, given_weights
from flowbalance.graph.attributes import Columns, column_of
from flowbalance.graph.labels import listed, show


def graph_columns(graph: Digraph) -> Columns:
    """Return the graph's own attributes, each as a column of one value."""
    return {name: column_of([value]) for name, value in attributes_of(graph).graph.items()}


def link_columns(graph: Digraph, reserved: Collection[str] = ("weight",)) -> Columns:
    """Return the link attributes. One that only repeats the weights is no news if it is alone."""
    links, _, _, weight_name = attributes_of(graph)[:4]
    if graph.weight is not None and list(links) == [weight_name]:
        return {}
    return renamed(links, reserved if graph.weight is not None else set(reserved) - {"weight"})


def verbatim_columns(graph: Digraph, columns: Columns) -> Columns:
    """Return those `link_columns`, and the weights, whose numbers have a text of their own."""
    attributes, weights = attributes_of(graph), given_weights(graph)
    names = dict(zip(attributes.links, columns, strict=False))
    if weights is not None and (not columns or attributes.weight_name is None):
        names[attributes.weight_name or "weight"] = "weight"
    verbatim = {}
    for name in names.keys() & attributes.verbatim.keys():
        values = np.asarray(columns.get(names[name], weights)).tolist()
        cells = [c.decode() if type(c) is bytes else c for c in attributes.verbatim[name].tolist()]
        verbatim[names[name]] = np.array(
            [c or v for c, v in zip(cells, values, strict=True)], object
        )
    return verbatim


def renamed(columns: Columns, reserved: Collection[str] = ()) -> Columns:
    """Name each by text, with an underscore after a name that is taken."""
    named: Columns = {}
    for name, values in columns.items():
        text = str(name)
        while text.lower() in reserved or text in named:
            text += "_"
        named[text] = values
    return named


def type_of(values: NDArray[Any]) -> str:
    """Return the type of a column's values, under the name that GraphML and GEXF give it."""
    items = values.tolist() if values.dtype == object else values[:1].tolist()
    kinds = {type(item) for item in items if item is not None}
    if kinds == {bool}:
        return "boolean"
    if kinds == {int} and all(abs(item) < 2**63 for item in items if item is not None):
        return "long"
    return "double" if float in kinds and kinds <= {int, float} else "string"


def left_out(graph: Digraph, links: bool = False, nodes: bool = True) -> list[str]:
    """Return a warning if the graph has attributes of the kinds that a format cannot hold.

    The graph's own attributes always count, since only GraphML and GML hold them.
    """
    attributes = attributes_of(graph)
    names = [
        f"{kind} attribute {show(name)}"
        for kind, columns in (
            ("graph", [name for name, value in attributes.graph.items() if value != ""]),
            ("node", attributes.nodes if nodes else {}),
            ("link", link_columns(graph) if links else {}),
        )
        for name in columns
    ]
    message = f"this format has no room for the {listed(names, 8)}. GraphML keeps them"
    return [message] if names else []


def linked_nodes(graph: Digraph, losses: list[str]) -> NDArray[np.bool_]:
    """Mark the nodes that have links, and add to `losses` that a table leaves out the others."""
    linked = np.zeros(graph.n_nodes, dtype=bool)
    linked[graph.source] = linked[graph.target] = True
    if isolated := graph.labels[~linked].tolist():
        losses.append(
            f"an edge list cannot hold nodes without links: left out {len(isolated):,} isolated "
            f"node{'s, such as' if len(isolated) > 1 else ','} {show(isolated[0])}. "
            "GraphML, GML, GEXF and Pajek keep them"
        )
    return linked
