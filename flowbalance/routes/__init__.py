"""Routes that cover streets."""

from flowbalance.routes.result import Eulerization
from flowbalance.routes.solve import eulerize

__all__ = ["Eulerization", "eulerize"]
