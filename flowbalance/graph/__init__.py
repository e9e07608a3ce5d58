"""The Digraph, its conversions from and to other libraries' graphs, and measures of balance."""

from flowbalance.graph.adapters.origin import Origin
from flowbalance.graph.arguments import PerLink, PerNode, per_link, per_node
from flowbalance.graph.balance import checked_weights, imbalance, is_balanced, laplacian
from flowbalance.graph.components import strong_components
from flowbalance.graph.convert import G, GraphLike, GraphOf, adopt, as_digraph
from flowbalance.graph.digraph import Digraph
from flowbalance.graph.tables.names import find_endpoints

__all__ = [
    "Digraph",
    "G",
    "GraphLike",
    "GraphOf",
    "Origin",
    "PerLink",
    "PerNode",
    "adopt",
    "as_digraph",
    "checked_weights",
    "find_endpoints",
    "imbalance",
    "is_balanced",
    "laplacian",
    "per_link",
    "per_node",
    "strong_components",
]
