"""Cancelling weight around cycles."""

from flowbalance.cancellation.cancel import cancel_cycles
from flowbalance.cancellation.result import Cancellation

__all__ = ["Cancellation", "cancel_cycles"]
