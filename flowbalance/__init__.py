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

__version__ = "0.1.0"

__all__ = [
    "ConvergenceError",
    "FlowBalanceError",
    "GraphError",
    "GraphWarning",
    "InfeasibleError",
    "LimitError",
    "ReadError",
    "VerificationError",
]
