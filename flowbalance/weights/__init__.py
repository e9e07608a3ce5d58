"""Balancing by changing weights."""

from flowbalance.weights.construction import cycle_construction
from flowbalance.weights.decomposition import cycle_decomposition
from flowbalance.weights.feasibility import Feasibility, weight_feasibility
from flowbalance.weights.result import WeightBalance
from flowbalance.weights.solve import balance_weights

__all__ = [
    "Feasibility",
    "WeightBalance",
    "balance_weights",
    "cycle_construction",
    "cycle_decomposition",
    "weight_feasibility",
]
