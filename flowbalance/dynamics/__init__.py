"""Consensus dynamics ``dx/dt = coupling * L @ x``: how it starts, how it runs and where it ends."""

from flowbalance.dynamics.consensus import consensus_value, has_spanning_tree
from flowbalance.dynamics.decay import consensus_rate
from flowbalance.dynamics.growth import most_reactive_state, reactivity
from flowbalance.dynamics.simulation import Trajectory, simulate_consensus

__all__ = [
    "Trajectory",
    "consensus_rate",
    "consensus_value",
    "has_spanning_tree",
    "most_reactive_state",
    "reactivity",
    "simulate_consensus",
]
