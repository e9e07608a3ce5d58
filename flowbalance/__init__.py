"""Balance a directed network with the least change, and prove it optimal."""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from flowbalance import oracle as oracle
    from flowbalance import plot as plot
    from flowbalance import testing as testing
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
    from flowbalance.reconciliation import Reconciliation, reconcile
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

__version__ = "1.0.0"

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
    "Reconciliation",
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
    "reconcile",
    "simulate_consensus",
    "structural_reactivity",
    "sweep_random_graphs",
    "symmetrize",
    "weight_feasibility",
    "write_graph",
]

# Each name is imported when it is first used, so a program loads only the problems that it solves.
_NAMES = {
    "cancellation": ("Cancellation", "cancel_cycles"),
    "dynamics": (
        "Trajectory",
        "consensus_rate",
        "consensus_value",
        "has_spanning_tree",
        "most_reactive_state",
        "reactivity",
        "simulate_consensus",
    ),
    "ensembles": ("Sweep", "sweep_random_graphs"),
    "errors": (
        "ConvergenceError",
        "FlowBalanceError",
        "GraphError",
        "GraphWarning",
        "InfeasibleError",
        "LimitError",
        "ReadError",
        "UnboundedError",
        "VerificationError",
    ),
    "flow": ("Flow", "min_cost_flow"),
    "graph": ("Digraph", "as_digraph", "imbalance", "is_balanced", "laplacian"),
    "io": ("read_graph", "write_graph"),
    "links": ("LinkBalance", "balance_links", "structural_reactivity", "symmetrize"),
    "reconciliation": ("Reconciliation", "reconcile"),
    "result": ("Result",),
    "routes": ("Eulerization", "eulerize"),
    "weights": (
        "Feasibility",
        "WeightBalance",
        "balance_weights",
        "cycle_construction",
        "cycle_decomposition",
        "weight_feasibility",
    ),
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_NAMES})


if not _typing.TYPE_CHECKING:  # A type checker would take any misspelt name for one of these.

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            home = _importlib.import_module(f"{__name__}.{_HOMES[name]}")
            return globals().setdefault(name, getattr(home, name))
        if name.isidentifier() and not name.startswith("_"):
            try:
                return _importlib.import_module(f"{__name__}.{name}")
            except ModuleNotFoundError as error:
                if error.name != f"{__name__}.{name}":
                    raise
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
