"""Numba plumbing: the decorators of kernels, their cache, threads, and processor instructions."""
