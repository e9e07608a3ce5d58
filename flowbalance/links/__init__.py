"""Balancing by adding and removing links."""

from flowbalance.links.result import LinkBalance
from flowbalance.links.solve import balance_links, structural_reactivity
from flowbalance.links.symmetric import symmetrize

__all__ = [
    "LinkBalance",
    "balance_links",
    "structural_reactivity",
    "symmetrize",
]
