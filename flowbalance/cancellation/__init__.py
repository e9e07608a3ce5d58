"""Cancelling weight around cycles."""

from flowbalance.cancellation.result import Cancellation
from flowbalance.cancellation.solve import cancel_cycles

__all__ = ["Cancellation", "cancel_cycles"]
