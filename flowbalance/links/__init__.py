"""Balancing by adding and removing links."""

from flowbalance.links.balance import balance_links, structural_reactivity
from flowbalance.links.eulerization import Eulerization
from flowbalance.links.postman import eulerize
from flowbalance.links.result import LinkBalance
from flowbalance.links.trivial import symmetrize

__all__ = [
    "Eulerization",
    "LinkBalance",
    "balance_links",
    "eulerize",
    "structural_reactivity",
    "symmetrize",
]
