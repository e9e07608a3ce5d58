"""Min-cost flow."""

from flowbalance.flow.cheapest import min_cost_flow
from flowbalance.flow.result import Flow

__all__ = ["Flow", "min_cost_flow"]
