"""Compiled flow kernels: arrays in, flow and potentials out.

Importing a kernel module imports Numba, so callers do it inside the function that needs it. Nothing
here checks bounds or knows of labels: callers validate first.
"""
