"""The same problems on generic solvers: slow, and a check that shares no solver code."""

from flowbalance.oracle.flow import FlowProblem, flow_problem
from flowbalance.oracle.linear_program import min_cost_flow
from flowbalance.oracle.links import balance_links
from flowbalance.oracle.routes import eulerize
from flowbalance.oracle.weights import balance_weights

__all__ = [
    "FlowProblem",
    "balance_links",
    "balance_weights",
    "eulerize",
    "flow_problem",
    "min_cost_flow",
]
