"""Flows with convex costs, and the Laplacian systems that their steps solve.

`dual` is Newton's method, `sweeps` a quicker method for entropies, and `interior` a slower one for
numbers of any range.
"""
