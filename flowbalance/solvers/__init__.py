"""Compiled algorithms, each under the name that the literature gives it: arrays in, arrays out.

Importing a solver imports Numba, so callers do it inside the function that needs it. Nothing here
checks bounds or knows of labels: callers validate first.
"""

from flowbalance.solvers.network import Flow, Network, Report

__all__ = ["Flow", "Network", "Report"]
