"""Weights and directions, as the readers of all formats treat them."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flowbalance.graph.tables.amounts import warn_of_nan
from flowbalance.io.records import Links, Request

_DECIMAL_COMMA = re.compile(r"\s*[+-]?[0-9]*,[0-9]+(?:[eE][+-]?[0-9]+)?\s*")
_HEXADECIMAL = re.compile(
    r"(?i)\s*[+-]?0x[0-9a-f](?:\.[0-9a-f]*)?p[+-]?[0-9]{1,3}\s*"
)  # graph-tool
_FORTRAN = re.compile(r"[+-]?[0-9.]+[dD][+-][0-9]+")


def is_number(cell: str) -> bool:
    """Whether a value is written as a number."""
    return not math.isnan(_number(cell))


def exact_number(cell: str) -> int | float | None:
    """Return an integer as such, since a float could round it; None for what is no number."""
    if not is_number(cell):
        return None
    return int(cell) if re.fullmatch(r"\s*[+-]?[0-9]{1,30}\s*", cell) else _number(cell)


def weights_from_text(
    cells: Sequence[str], lines: Sequence[int], request: Request
) -> NDArray[np.float64]:
    """Convert weights; one that is no number becomes NaN, which only weighted work refuses."""
    weight = np.fromiter(map(_number, cells), np.float64, len(cells))
    bad = np.flatnonzero(np.isnan(weight))
    commas = [i for i in bad.tolist() if _DECIMAL_COMMA.fullmatch(cells[i])]
    if commas and not any("." in cell for cell in cells):
        request.warnings.append(f"took the comma in {cells[commas[0]]!r} for a decimal comma")
        weight[commas] = [float(cells[i].replace(",", ".")) for i in commas]
    warn_of_nan(weight, cells, lines, request)
    return weight


def both_ways(links: Links, undirected: NDArray[np.bool_], request: Request) -> Links:
    """Add the reverse of each undirected link, and note that."""
    if not undirected.any():
        return links
    request.notes["direction"] = (
        "undirected, so a link each way"
        if undirected.all()
        else f"a link each way for the undirected edges ({undirected.sum():,})"
    )
    return links.mirrored(undirected)


def _number(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(cell)
    except ValueError:
        if _FORTRAN.fullmatch(cell):
            return _number(cell.lower().replace("d", "e"))
        if _HEXADECIMAL.fullmatch(cell):
            return float.fromhex(cell)
        return math.nan
