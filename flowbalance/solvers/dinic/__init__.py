"""Primal-dual min-cost flow with Dinic's blocking flows, over arcs that are never listed."""
