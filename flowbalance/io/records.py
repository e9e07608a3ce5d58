"""What every format's reader is given, and what it returns."""

import math
import os
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from flowbalance.errors import ReadError
from flowbalance.graph.attributes import NO_ATTRIBUTES, Attributes
from flowbalance.graph.tables.choices import Choices
from flowbalance.io.limits import MAX_UNPACKED_BYTES, Allowance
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

    def allowance(self, data: bytes, is_text: bool = False) -> Allowance:
        """Return what the file of this `data` may unpack to. Plain text has no upper limit."""
        size = min(self.size_on_disk or len(data), len(data))
        return Allowance(size, math.inf if is_text and size == len(data) else MAX_UNPACKED_BYTES)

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


@dataclass(frozen=True)
class Links:
    """Links between node numbers, each a valid index into `labels`."""

    source: NDArray[np.int64]
    target: NDArray[np.int64]
    weight: NDArray[Any] | None  # integers if floats would round them
    labels: NDArray[Any]
    attributes: Attributes = NO_ATTRIBUTES

    def both_ways(self, undirected: NDArray[np.bool_], request: Request) -> Self:
        """Append the reverse of each link marked `undirected`; a loop is its own reverse."""
        if not undirected.any():
            return self
        request.notes["direction"] = (
            "undirected, so a link each way"
            if undirected.all()
            else f"a link each way for the undirected edges ({undirected.sum():,})"
        )
        back = undirected & (self.source != self.target)
        edges, own = np.arange(len(back)), self.attributes.edges
        stated = np.where(undirected, edges, -1 if own is None else own)
        return replace(
            self,
            source=np.concatenate([self.source, self.target[back]]),
            target=np.concatenate([self.target, self.source[back]]),
            weight=None if self.weight is None else np.append(self.weight, self.weight[back]),
            attributes=self.attributes._replace(edges=stated).of_links(
                np.append(edges, edges[back])
            ),
        )
