"""The paper's programs on a generic solver: slow, and a check that shares no solver code."""

from flowbalance.oracle.flow import FlowProblem, flow_problem
from flowbalance.oracle.links import balance_links
from flowbalance.oracle.weights import balance_weights

__all__ = ["FlowProblem", "balance_links", "balance_weights", "flow_problem"]
