"""Min-cost flow."""

from flowbalance.flow.result import Flow
from flowbalance.flow.solve import min_cost_flow

__all__ = ["Flow", "min_cost_flow"]
