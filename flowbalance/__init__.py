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

__version__ = "0.1.0"

__all__ = [
    "ConvergenceError",
    "Digraph",
    "FlowBalanceError",
    "GraphError",
    "GraphWarning",
    "InfeasibleError",
    "LimitError",
    "ReadError",
    "VerificationError",
    "as_digraph",
    "imbalance",
    "is_balanced",
]
