"""Numba plumbing: the decorators of kernels, their cache, and processor instructions."""
