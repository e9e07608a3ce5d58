"""Compiled algorithms, each under the name that the literature gives it: arrays in, arrays out.

Nothing here checks bounds or knows of labels: callers validate first.
"""

import flowbalance.compiled  # noqa: F401
from flowbalance.solvers.network import Flow, Network, Report

__all__ = ["Flow", "Network", "Report"]
