"""The paper's programs on a generic solver: slow, and a check that shares no solver code."""

from flowbalance.oracle.links import balance_links
from flowbalance.oracle.weights import balance_weights

__all__ = ["balance_links", "balance_weights"]
