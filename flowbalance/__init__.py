"""Balance a directed network with the least change, and prove it optimal."""

from flowbalance.errors import (
    ConvergenceError,
    FlowBalanceError,
    GraphError,
    GraphWarning,
    InfeasibleError,
    LimitError,
    ReadError,
    VerificationError,
)
from flowbalance.graph import Digraph, as_digraph, imbalance, is_balanced
from flowbalance.io import read_graph, write_graph
from flowbalance.links import LinkBalance, balance_links, structural_reactivity, symmetrize

__version__ = "0.1.0"

__all__ = [
    "ConvergenceError",
    "Digraph",
    "FlowBalanceError",
    "GraphError",
    "GraphWarning",
    "InfeasibleError",
    "LimitError",
    "LinkBalance",
    "ReadError",
    "VerificationError",
    "as_digraph",
    "balance_links",
    "imbalance",
    "is_balanced",
    "read_graph",
    "structural_reactivity",
    "symmetrize",
    "write_graph",
]
