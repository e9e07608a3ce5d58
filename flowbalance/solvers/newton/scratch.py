"""Arrays that every step writes before it reads them."""

import numpy as np
from numpy.typing import DTypeLike

SPARE = "spare"  # Holds in turn the flows, the edges between clusters, and the moves of a step.


class Scratch:
    """Keeps arrays by name, since fresh memory makes a large solve up to a fifth slower."""

    def __init__(self) -> None:
        self._arrays: dict[tuple[str, int], np.ndarray] = {}

    def __call__(self, name: str, length: int, dtype: DTypeLike = np.float64) -> np.ndarray:
        """Return the array of this name and length. A name always has the same type."""
        if (name, length) not in self._arrays:
            self._arrays[name, length] = np.empty(length, dtype)
        return self._arrays[name, length]

    def release(self) -> None:
        """Give the memory back, until it is next asked for."""
        self._arrays.clear()
