"""What every format's reader is given."""

import math
import os
from dataclasses import dataclass

from flowbalance.errors import ReadError
from flowbalance.graph.tables.choices import Choices
from flowbalance.io.limits import MAX_UNPACKED_BYTES, Budget
from flowbalance.phrases import advise

PathLike = str | os.PathLike[str]


@dataclass
class Request(Choices):
    """The caller's options, and what the steps of one read have to tell the caller."""

    format: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    directed: bool | None = None
    spells_weights: bool = False  # keep the text of the weights too, to write them as they were
    keeps_gaps: bool = False  # An edge that lacks the attribute of the weights gets NaN, not 1.
    size_on_disk: int | None = None

    def budget(self, data: bytes, is_text: bool = False) -> Budget:
        """Return what the file of this `data` may unpack to. Plain text has no upper limit."""
        size = min(self.size_on_disk or len(data), len(data))
        return Budget(size, math.inf if is_text and size == len(data) else MAX_UNPACKED_BYTES)

    def refuse_columns(self, kind: str) -> None:
        """Raise if a column was chosen, for a `kind` of file that has no columns."""
        if (self.source, self.target) != (None, None):
            raise ReadError(
                advise("{source} and {target} choose columns") + f", and a {kind} file has none"
            )
        if self.weight not in (None, "auto", "weight"):
            raise ReadError(
                f"a {kind} file has no column {self.weight!r}" + advise("; leave {weight} out")
            )
