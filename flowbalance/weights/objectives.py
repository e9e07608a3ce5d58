"""What a change of weight costs.

Each objective is a convex `term` of a link's change, which is then multiplied by the link's
*stiffness*. Its `response` is the weight that is best if each unit of change earns twice the
`tension`, which is the drop in potential along the link.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Objective = Literal["laplacian", "links", "relative", "absolute", "entropy"]


class Squares:
    """The squared change."""

    def term(self, old: Floats, new: Floats) -> Floats:
        return (new - old) ** 2

    def response(self, old: Floats, tension: Floats) -> Floats:
        return old + tension


class Absolute:
    """The size of the change."""

    def term(self, old: Floats, new: Floats) -> Floats:
        return np.abs(new - old)

    def response(self, old: Floats, tension: Floats) -> Floats:
        return np.where(np.abs(2 * tension) <= 1, old, np.copysign(np.inf, tension))


class Entropy:
    """The relative entropy ``new * log(new / old) - new + old``."""

    def term(self, old: Floats, new: Floats) -> Floats:
        change, term = new - old, new / old
        close = np.flatnonzero((term > 1 - 1e-3) & (term < 1 + 1e-3))
        np.log(np.maximum(term, np.finfo(float).tiny, out=term), out=term)
        term *= new
        term -= change
        # Near 1 the two parts cancel, and the series keeps the digits.
        small = change[close] / old[close]
        series = 1 / 2 - small * (1 / 6 - small * (1 / 12 - small / 20))
        term[close] = change[close] * small * series
        return term

    def response(self, old: Floats, tension: Floats) -> Floats:
        return old * np.exp(np.minimum(2 * tension, 300))


Shape = Squares | Absolute | Entropy
SHAPES: dict[str, Shape] = {
    "laplacian": Squares(),
    "links": Squares(),
    "relative": Squares(),
    "absolute": Absolute(),
    "entropy": Entropy(),
}
BY_PAIRS = ("laplacian", "links")
"""These see the matrix, in which parallel links are one entry. They never cut a link by default."""
