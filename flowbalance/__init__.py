"""Balance a directed network with the least change, and prove it optimal."""

import importlib as _importlib
from types import ModuleType as _ModuleType

from flowbalance.cancellation import Cancellation, cancel_cycles
from flowbalance.dynamics import (
    Trajectory,
    consensus_rate,
    consensus_value,
    has_spanning_tree,
    most_reactive_state,
    reactivity,
    simulate_consensus,
)
from flowbalance.ensembles import Sweep, sweep_random_graphs
from flowbalance.errors import (
    ConvergenceError,
    FlowBalanceError,
    GraphError,
    GraphWarning,
    InfeasibleError,
    LimitError,
    ReadError,
    UnboundedError,
    VerificationError,
)
from flowbalance.flow import Flow, min_cost_flow
from flowbalance.graph import Digraph, as_digraph, imbalance, is_balanced, laplacian
from flowbalance.io import read_graph, write_graph
from flowbalance.links import LinkBalance, balance_links, structural_reactivity, symmetrize
from flowbalance.result import Result
from flowbalance.routes import Eulerization, eulerize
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
    "Cancellation",
    "ConvergenceError",
    "Digraph",
    "Eulerization",
    "Feasibility",
    "Flow",
    "FlowBalanceError",
    "GraphError",
    "GraphWarning",
    "InfeasibleError",
    "LimitError",
    "LinkBalance",
    "ReadError",
    "Result",
    "Sweep",
    "Trajectory",
    "UnboundedError",
    "VerificationError",
    "WeightBalance",
    "as_digraph",
    "balance_links",
    "balance_weights",
    "cancel_cycles",
    "consensus_rate",
    "consensus_value",
    "cycle_construction",
    "cycle_decomposition",
    "eulerize",
    "has_spanning_tree",
    "imbalance",
    "is_balanced",
    "laplacian",
    "min_cost_flow",
    "most_reactive_state",
    "reactivity",
    "read_graph",
    "simulate_consensus",
    "structural_reactivity",
    "sweep_random_graphs",
    "symmetrize",
    "weight_feasibility",
    "write_graph",
]


def __getattr__(name: str) -> _ModuleType:
    """Import a public submodule when it is first used."""
    if name in ("oracle", "plot", "testing"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
