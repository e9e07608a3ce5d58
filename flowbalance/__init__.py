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
from flowbalance.graph import Digraph, as_digraph, imbalance, is_balanced, laplacian
from flowbalance.io import read_graph, write_graph
from flowbalance.links import LinkBalance, balance_links, structural_reactivity, symmetrize
from flowbalance.weights import (
    Feasibility,
    WeightBalance,
    balance_weights,
    cycle_construction,
    cycle_decomposition,
    weight_feasibility,
)

__version__ = "0.1.0"

__all__ = [
    "ConvergenceError",
    "Digraph",
    "Feasibility",
    "FlowBalanceError",
    "GraphError",
    "GraphWarning",
    "InfeasibleError",
    "LimitError",
    "LinkBalance",
    "ReadError",
    "VerificationError",
    "WeightBalance",
    "as_digraph",
    "balance_links",
    "balance_weights",
    "cycle_construction",
    "cycle_decomposition",
    "imbalance",
    "is_balanced",
    "laplacian",
    "read_graph",
    "structural_reactivity",
    "symmetrize",
    "weight_feasibility",
    "write_graph",
]
