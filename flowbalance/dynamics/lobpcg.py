"""Knyazev's locally optimal preconditioned iteration, on one vector.

SciPy's `lobpcg` stops only by the size of the residual. The callers here stop by the preconditioned
residual or by the value, and one has a preconditioner that depends on the value.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from flowbalance.dynamics.inputs import Floats


class Estimate(NamedTuple):
    """A unit vector with its Rayleigh quotient, its residual, and that residual preconditioned."""

    value: float
    vector: Floats
    residual: Floats
    smoothed: Floats


def lobpcg(
    times: Callable[[Floats], Floats],
    precondition: Callable[[Floats, float], Floats],
    start: Floats,
) -> Iterator[Estimate]:
    """Yield ever better estimates of the least eigenpair of a symmetric matrix."""
    basis, images = np.zeros((2, 3, len(start)))  # The vector, its last move and a new direction.
    basis[0] = start / np.linalg.norm(start)
    images[0] = times(basis[0])
    while True:
        value = float(basis[0] @ images[0])
        residual = images[0] - value * basis[0]
        direction = precondition(residual, value)
        yield Estimate(value, basis[0], residual, direction)
        for _ in range(2):
            direction = direction - basis[:2] @ direction @ basis[:2]
        if not (length := np.linalg.norm(direction)):
            return
        basis[2] = direction / length
        images[2] = times(basis[2])
        used = [0, 1, 2] if basis[1].any() else [0, 2]
        best = np.zeros(3)
        best[used] = np.linalg.eigh((basis @ images.T)[np.ix_(used, used)])[1][:, 0]
        mix = np.linalg.qr(np.column_stack([best, [1, 0, 0]]))[0].T
        basis[:2], images[:2] = mix @ basis, mix @ images
