"""Closed routes that cover every link."""

from flowbalance.routes.postman import eulerize
from flowbalance.routes.result import Eulerization

__all__ = ["Eulerization", "eulerize"]
