"""Compiled flow kernels: arrays in, flow and potentials out.

Importing a kernel module imports Numba, so callers do it inside the function that needs it. Nothing
here checks bounds or knows of labels: callers validate first.
"""

from collections.abc import Callable

Report = Callable[[int], None]
"""A solver calls this now and then with the units of flow that are still to move."""
